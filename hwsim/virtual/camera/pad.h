/* The one pad of a sub-device. Its size follows the timings; only the code can be chosen. */
#pragma once

#include "hwsim/virtual/ioctl.h"

extern const struct ioctl_entry pad_ioctls[];
