/*
 * What every virtual device keeps in the rig's shared state: this head, its controls, the payloads
 * of its string and array controls, and then whatever its kind keeps. It holds no pointers.
 */
#pragma once

#include "hwsim/core/device.h"
#include "hwsim/v4l2/control.h"

struct virtual_state {
	uint32_t priorities_used;
	uint32_t own; /* the offset of the kind's part */
	struct control controls[];
};

static inline struct virtual_state *virtual_state_of(const struct device *device)
{
	return device->kind_state;
}

static inline struct control *controls_of(const struct device *device)
{
	return virtual_state_of(device)->controls;
}

static inline void *own_state_of(const struct device *device)
{
	return (char *)device->kind_state + virtual_state_of(device)->own;
}
