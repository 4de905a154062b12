/* The frame clock, which paces buffers, frame_sync and vsync while a camera streams. */
#pragma once

#include "hwsim/virtual/camera/state.h"
#include "hwsim/virtual/scene.h"

void clock_start(const struct txn *txn, struct device *device);
/* Within a transaction: no more frames come until the stream is started again. */
void clock_halt(struct device *device);

/* These three are device_ops. */
nanos clock_deadline(const struct device *device);
void clock_tick(const struct txn *txn, struct device *device);
enum starvation clock_starvation(const struct device *device);

/* What a buffer that the clock has finished is to show. */
struct picture picture_of(const struct device *device, const struct buffer *buffer);
