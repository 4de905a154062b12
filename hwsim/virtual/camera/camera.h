/* The virtual devices with one queue, which a frame clock paces, and the sub-device. */
#pragma once

#include "hwsim/core/device.h"

extern const struct device_ops camera_ops;
