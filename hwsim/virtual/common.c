#include "hwsim/virtual/common.h"

#include <errno.h>
#include <stdio.h>

size_t virtual_state_size(const struct config *config, uint32_t index, size_t own)
{
	return sizeof(struct virtual_state) + controls_size(config, index) + own;
}

void virtual_start(struct device *device)
{
	virtual_state_of(device)->own = (uint32_t)virtual_state_size(rig.config, device->index, 0);
	controls_start(device);
}

static int vidioc_g_priority(struct call *call)
{
	call->arg.word = node_highest_priority(call->device);
	return 0;
}

static int vidioc_s_priority(struct call *call)
{
	if (call->arg.word < V4L2_PRIORITY_BACKGROUND || call->arg.word > V4L2_PRIORITY_RECORD)
		return -EINVAL;
	return node_set_priority(call->file, call->request->fd, call->arg.word);
}

const struct ioctl_entry priority_ioctls[] = {
	{ VIDIOC_G_PRIORITY, .handle = vidioc_g_priority },
	{ VIDIOC_S_PRIORITY, PRIORITY, .handle = vidioc_s_priority },
	{ 0 },
};

int answer_querycap(struct call *call, uint32_t device_caps)
{
	struct v4l2_capability *capability = &call->arg.capability;

	snprintf((char *)capability->driver, sizeof(capability->driver), "v4l2-evshim");
	snprintf((char *)capability->card, sizeof(capability->card), "%s",
		 name_of(call->device)->card);
	snprintf((char *)capability->bus_info, sizeof(capability->bus_info),
		 "platform:v4l2-evshim-%u", call->device->index);
	capability->version = KERNEL_VERSION_MATCHED;
	capability->device_caps = device_caps | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT;
	capability->capabilities = capability->device_caps | V4L2_CAP_DEVICE_CAPS;
	return 0;
}
