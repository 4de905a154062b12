/*
 * A driver's own events stay in its rings until the program dequeues them, so that they overflow
 * as they would without the shim. They are drained, that is, all moved into the engine, only when
 * they have to be: for a fault, for a depth that the config sets, from a relay, or to be numbered
 * together with other events. A function that reaches the driver needs the file's turn.
 */
#pragma once

#include "hwsim/real/link.h"

/* Whether the link's events have to be drained as soon as they come. */
bool link_must_drain(const struct open_file *file, uint32_t link);
void link_drain(struct open_file *file, uint32_t link);
/* Moves the event that VIDIOC_DQEVENT is to return; returns how many stay in the driver. */
uint32_t forward_next(struct open_file *file);

/* An event that a process drained from a shared file. */
void forward_deliver(struct open_file *file, const struct message *message);
/* The device's faults may have changed at `time`. */
void forward_note_faults(struct open_file *file, nanos time);
