/* What all virtual devices have, whatever their kind: a node, a name, controls and priorities. */
#pragma once

#include "hwsim/virtual/control_ioctls.h"
#include "hwsim/virtual/controls.h"
#include "hwsim/virtual/node.h"

/* Begins a kind's struct device_ops. */
#define VIRTUAL_OPS                                                               \
	.is_at = node_is_at, .access = node_access, .describe = control_describe, \
	.control = control_as_seen

/* For device_ops.state_size: `own` is the size of what the kind keeps at own_state_of. */
size_t virtual_state_size(const struct config *config, uint32_t index, size_t own);
/* Call it first in device_ops.start. */
void virtual_start(struct device *device);

/* VIDIOC_G_PRIORITY and VIDIOC_S_PRIORITY. */
extern const struct ioctl_entry priority_ioctls[];

/* Of the kernel whose behaviour the devices have. */
#define KERNEL_VERSION_MATCHED (6 << 16 | 1 << 8)

/* Answers VIDIOC_QUERYCAP, adding the bits that every kind has to `device_caps`. */
int answer_querycap(struct call *call, uint32_t device_caps);

static inline const struct device_name *name_of(const struct device *device)
{
	return &rig.config->names.devices[device->index];
}
