/* The one input of a capture device, and the one output of an output device. */
#pragma once

#include "hwsim/virtual/ioctl.h"

extern const struct ioctl_entry input_ioctls[], output_ioctls[];
