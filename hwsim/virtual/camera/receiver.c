#include "hwsim/virtual/camera/receiver.h"

#include <errno.h>
#include <string.h>

#include "conf/conf.h"
#include "hwsim/v4l2/timings.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/owner.h"

static void set_mode(struct device *device, const struct signal *mode,
		     const struct v4l2_dv_timings *timings)
{
	TXN_SET(camera_of(device)->mode, *mode);
	TXN_SET(camera_of(device)->timings, *timings);
	for_each_device(node) {
		if (node != device && receiver_of(node) == device)
			follow_receiver(node);
	}
}

void receiver_tune(struct device *device, const struct signal *signal)
{
	struct v4l2_dv_timings timings;

	timings_detect(signal, &timings);
	set_mode(device, signal, &timings);
}

/* A video node has no pads, and ignores the field. */
static bool has_pad(const struct call *call, uint32_t pad)
{
	return !pad || !camera_has(call->device, HAS_PAD);
}

static int vidioc_enum_dv_timings(struct call *call)
{
	struct v4l2_enum_dv_timings *listed = &call->arg.listed_timings;

	if (!has_pad(call, listed->pad))
		return -EINVAL;
	*listed = (struct v4l2_enum_dv_timings){ .index = listed->index };
	return timings_listed(listed->index, &listed->timings) ? 0 : -EINVAL;
}

static int vidioc_dv_timings_cap(struct call *call)
{
	struct v4l2_dv_timings_cap *range = &call->arg.timings_range;

	if (!has_pad(call, range->pad))
		return -EINVAL;
	memset(range, 0, sizeof(*range));
	range->type = V4L2_DV_BT_656_1120;
	range->bt = (struct v4l2_bt_timings_cap){
		.min_width = CONF_SIZE_MIN,
		.max_width = CONF_SIZE_MAX,
		.min_height = CONF_SIZE_MIN,
		.max_height = CONF_SIZE_MAX,
		.min_pixelclock = 1,
		.max_pixelclock = PIXEL_CLOCK_MAX,
		.standards = V4L2_DV_BT_STD_CEA861 | V4L2_DV_BT_STD_DMT,
		.capabilities = V4L2_DV_BT_CAP_INTERLACED | V4L2_DV_BT_CAP_PROGRESSIVE |
				V4L2_DV_BT_CAP_REDUCED_BLANKING | V4L2_DV_BT_CAP_CUSTOM,
	};
	return 0;
}

static int vidioc_query_dv_timings(struct call *call)
{
	return timings_detect(&call->device->state->signal, &call->arg.timings);
}

static int vidioc_g_dv_timings(struct call *call)
{
	call->arg.timings = camera_of(call->device)->timings;
	return 0;
}

static bool is_size(uint32_t size)
{
	return size >= CONF_SIZE_MIN && size <= CONF_SIZE_MAX;
}

static int vidioc_s_dv_timings(struct call *call)
{
	const struct camera *camera = camera_of(call->device);
	struct v4l2_dv_timings *timings = &call->arg.timings;
	struct signal mode = signal_of_timings(timings);

	if (timings->type != V4L2_DV_BT_656_1120 || !is_size(mode.width) || !is_size(mode.height) ||
	    !timings->bt.pixelclock || timings->bt.pixelclock > PIXEL_CLOCK_MAX)
		return -EINVAL;
	memset(timings->bt.reserved, 0, sizeof(timings->bt.reserved));
	owner_check(call->txn, call->file);
	if (camera->queue.count)
		return memcmp(&mode, &camera->mode, sizeof(mode)) ? -EBUSY : 0;
	set_mode(call->device, &mode, timings);
	return 0;
}

/* With no blocks and no start, it asks how many blocks there are. */
static int vidioc_g_edid(struct call *call)
{
	const struct camera *camera = camera_of(call->device);
	struct v4l2_edid *edid = &call->arg.edid;

	memset(edid->reserved, 0, sizeof(edid->reserved));
	if (edid->pad)
		return -EINVAL;
	if (!edid->start_block && !edid->blocks) {
		edid->blocks = camera->edid_blocks;
		return 0;
	}
	if (!camera->edid_blocks)
		return -ENODATA;
	if (edid->start_block >= camera->edid_blocks || !edid->blocks)
		return -EINVAL;
	edid->blocks = LESSER(edid->blocks, camera->edid_blocks - edid->start_block);
	memcpy(edid->edid, camera->edid[edid->start_block], (size_t)edid->blocks * EDID_BLOCK_SIZE);
	return 0;
}

static int vidioc_s_edid(struct call *call)
{
	struct camera *camera = camera_of(call->device);
	struct v4l2_edid *edid = &call->arg.edid;
	size_t size = (size_t)edid->blocks * EDID_BLOCK_SIZE;

	memset(edid->reserved, 0, sizeof(edid->reserved));
	if (edid->pad || edid->start_block)
		return -EINVAL;
	if (edid->blocks > EDID_BLOCKS_MAX) {
		edid->blocks = EDID_BLOCKS_MAX;
		return -E2BIG;
	}
	TXN_SET(camera->edid_blocks, edid->blocks);
	if (size) {
		journal_touch(camera->edid, size);
		memcpy(camera->edid, edid->edid, size);
	}
	return 0;
}

/* A driver writes to the kernel's log; ours is stderr, with V4L2_EVSHIM_DEBUG=1. */
static int vidioc_log_status(struct call *call)
{
	const struct device *device = call->device;

	debug("%s: detected %s, set to %s, %u EDID blocks", device->path,
	      print_signal(&TEXT(64), &device->state->signal),
	      print_signal(&TEXT(64), &camera_of(device)->mode), camera_of(device)->edid_blocks);
	return 0;
}

const struct ioctl_entry receiver_ioctls[] = {
	{ VIDIOC_ENUM_DV_TIMINGS, .handle = vidioc_enum_dv_timings },
	{ VIDIOC_DV_TIMINGS_CAP, .handle = vidioc_dv_timings_cap },
	{ VIDIOC_QUERY_DV_TIMINGS, ALWAYS_ANSWERS, .handle = vidioc_query_dv_timings },
	{ VIDIOC_G_DV_TIMINGS, .handle = vidioc_g_dv_timings },
	{ VIDIOC_S_DV_TIMINGS, PRIORITY, .handle = vidioc_s_dv_timings },
	{ VIDIOC_G_EDID, ALWAYS_ANSWERS, .handle = vidioc_g_edid },
	{ VIDIOC_S_EDID, PRIORITY | ALWAYS_ANSWERS, .handle = vidioc_s_edid },
	{ VIDIOC_LOG_STATUS, .handle = vidioc_log_status },
	{ 0 },
};
