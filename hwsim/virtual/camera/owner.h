/*
 * Who has a camera's queue. It belongs to the open file that requested buffers, until that file
 * frees them or is closed in every process. Nobody is told of a process's death, so whoever needs
 * the queue next finds that out.
 */
#pragma once

#include "hwsim/virtual/camera/state.h"

/* Stops the stream, frees the buffers and leaves the queue with no owner. It wakes nobody. */
void owner_evict(const struct txn *txn, struct device *device);
/* Does that if the owner is closed everywhere, and wakes the waiters. */
void owner_reap(const struct txn *txn, struct device *device);
/* The same on behalf of a file. Returns -EBUSY if the queue is another file's. */
int owner_check(const struct txn *txn, const struct open_file *file);

/* A node with `input` and no scaler takes its sub-device's timings whenever it has no buffers. */
void follow_receiver(struct device *device);
