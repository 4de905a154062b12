/* A camera's pixel formats, frame sizes and frame intervals. */
#pragma once

#include "hwsim/virtual/camera/state.h"

extern const struct ioctl_entry format_ioctls[];

struct frame_format current_format(const struct device *device);
