/* The ioctls for controls, which every virtual device has. */
#pragma once

#include "hwsim/virtual/ioctl.h"

extern const struct ioctl_entry control_ioctls[];
