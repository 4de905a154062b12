/* A decoder's ioctls for formats, frame sizes and selections. */
#pragma once

#include "hwsim/virtual/ioctl.h"

extern const struct ioctl_entry decoder_format_ioctls[];
