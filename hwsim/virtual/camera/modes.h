/* The frame sizes and rates that a camera can take. */
#pragma once

#include "hwsim/virtual/camera/state.h"

/* As few as videobuf2's drivers usually ask for, and what read and write use. */
#define BUFFERS_MIN 2

/* The ioctls that list sizes and intervals, and that get and set the rate. */
extern const struct ioctl_entry mode_ioctls[];

bool camera_offers_format(const struct device *device, uint32_t fourcc);
struct v4l2_frmsize_discrete nearest_size(const struct device *device, uint32_t width,
					  uint32_t height);
