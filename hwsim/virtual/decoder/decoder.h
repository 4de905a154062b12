/* The virtual stateful decoder. It reads only headers, and gives test pictures of their size. */
#pragma once

#include "hwsim/core/device.h"

extern const struct device_ops decoder_ops;
