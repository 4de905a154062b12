/* An HDMI receiver: its DV timings and its EDID. */
#pragma once

#include "hwsim/virtual/camera/state.h"

extern const struct ioctl_entry receiver_ioctls[];

/* Within a transaction: capture this signal from now on. */
void receiver_tune(struct device *device, const struct signal *signal);
