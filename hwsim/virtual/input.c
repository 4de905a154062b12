/* The one input of a virtual device, and its DV timings. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "hwsim/timings.h"
#include "hwsim/virtual/calls.h"

int list_inputs(struct call *call)
{
	struct v4l2_input *input = &call->arg.input;
	bool is_hdmi = call->device->kind == DEVICE_HDMI;

	if (input->index)
		return -EINVAL;
	*input = (struct v4l2_input){ .type = V4L2_INPUT_TYPE_CAMERA,
				      .status = input_status(&call->device->state->signal),
				      .capabilities = is_hdmi ? V4L2_IN_CAP_DV_TIMINGS : 0 };
	snprintf((char *)input->name, sizeof(input->name), is_hdmi ? "HDMI 0" : "Camera 0");
	return 0;
}

int get_input(struct call *call)
{
	call->arg.word = 0;
	return 0;
}

int set_input(struct call *call)
{
	return call->arg.word ? -EINVAL : 0;
}

/* A video node has no pads, and ignores the field. */
static bool has_pad(const struct call *call, uint32_t pad)
{
	return !pad || call->device->kind != DEVICE_SUBDEV;
}

int list_timings(struct call *call)
{
	struct v4l2_enum_dv_timings *listed = &call->arg.listed_timings;

	if (!has_pad(call, listed->pad))
		return -EINVAL;
	*listed = (struct v4l2_enum_dv_timings){ .index = listed->index };
	return timings_listed(listed->index, &listed->timings) ? 0 : -EINVAL;
}

int get_timings_range(struct call *call)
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

int query_timings(struct call *call)
{
	return timings_detect(&call->device->state->signal, &call->arg.timings);
}

int get_timings(struct call *call)
{
	call->arg.timings = call->camera->timings;
	return 0;
}

static bool is_size(uint32_t size)
{
	return size >= CONF_SIZE_MIN && size <= CONF_SIZE_MAX;
}

int set_timings(struct call *call)
{
	struct v4l2_dv_timings *timings = &call->arg.timings;
	struct signal mode = signal_of_timings(timings);

	if (timings->type != V4L2_DV_BT_656_1120 || !is_size(mode.width) || !is_size(mode.height) ||
	    !timings->bt.pixelclock || timings->bt.pixelclock > PIXEL_CLOCK_MAX)
		return -EINVAL;
	memset(timings->bt.reserved, 0, sizeof(timings->bt.reserved));
	if (call->camera->queue.count)
		return memcmp(&mode, &call->camera->mode, sizeof(mode)) ? -EBUSY : 0;
	STORE(call->camera->mode, mode);
	STORE(call->camera->timings, *timings);
	return 0;
}

void input_tune(struct device *device, const struct signal *signal)
{
	struct camera *camera = &device->state->camera;

	STORE(camera->mode, *signal);
	journal_touch(&camera->timings, sizeof(camera->timings));
	timings_detect(signal, &camera->timings);
}
