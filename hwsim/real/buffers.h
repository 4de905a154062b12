/*
 * Faults on a real device's frames. While one is in force, the shim dequeues each capture buffer
 * before the program does, and gives it back to the driver or holds it until it is due.
 */
#pragma once

#include "hwsim/real/link.h"

/* Whether VIDIOC_DQBUF and the driver's POLLIN are the shim's business now. */
bool buffers_are_held(const struct open_file *file);
/* Takes the buffers that the driver has ready. It needs the file's turn. */
void buffers_drain(struct open_file *file);
/* The stream has stopped, so the driver has them all back. */
void buffers_forget(struct open_file *file);

/* VIDIOC_DQBUF, before the driver and after it. Each returns as a device's `request` does. */
int buffer_request(struct open_file *file, const struct request *request);
int buffer_dequeued(struct open_file *file, const struct request *request, int result);

bool buffer_is_due(const struct open_file *file);
/* When the file's watchers have to be woken for a delayed buffer, and that wake-up. */
nanos buffers_deadline(const struct open_file *file);
void buffers_wake(struct open_file *file);
