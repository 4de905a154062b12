/* A decoder's ioctls for buffers, streaming and commands. */
#pragma once

#include "hwsim/virtual/ioctl.h"

extern const struct ioctl_entry decoder_stream_ioctls[];
