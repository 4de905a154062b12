#include "hwsim/virtual/camera/connector.h"

#include <errno.h>
#include <stdio.h>

#include "hwsim/v4l2/timings.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/state.h"

static uint32_t reported_status(const struct device *receiver)
{
	const struct device_state *state = receiver->state;

	if (state->unplugged)
		return V4L2_IN_ST_NO_POWER;
	return state->has_status ? state->status : input_status(&state->signal);
}

static int vidioc_enuminput(struct call *call)
{
	const struct device *device = call->device;
	struct v4l2_input *input = &call->arg.input;

	if (input->index)
		return -EINVAL;
	*input = (struct v4l2_input){
		.type = V4L2_INPUT_TYPE_CAMERA,
		.status = reported_status(receiver_of(device)),
		.capabilities = camera_has(device, RECEIVES_HDMI) ? V4L2_IN_CAP_DV_TIMINGS : 0,
	};
	snprintf((char *)input->name, sizeof(input->name), "%s", model_of(device)->connector);
	return 0;
}

static int vidioc_enumoutput(struct call *call)
{
	struct v4l2_output *output = &call->arg.output;

	if (output->index)
		return -EINVAL;
	*output = (struct v4l2_output){ .type = V4L2_OUTPUT_TYPE_ANALOG };
	snprintf((char *)output->name, sizeof(output->name), "%s",
		 model_of(call->device)->connector);
	return 0;
}

static int get_connector(struct call *call)
{
	call->arg.word = 0;
	return 0;
}

static int set_connector(struct call *call)
{
	return call->arg.word ? -EINVAL : 0;
}

const struct ioctl_entry input_ioctls[] = {
	{ VIDIOC_ENUMINPUT, .handle = vidioc_enuminput },
	{ VIDIOC_G_INPUT, .handle = get_connector },
	{ VIDIOC_S_INPUT, PRIORITY, .handle = set_connector },
	{ 0 },
};

const struct ioctl_entry output_ioctls[] = {
	{ VIDIOC_ENUMOUTPUT, .handle = vidioc_enumoutput },
	{ VIDIOC_G_OUTPUT, .handle = get_connector },
	{ VIDIOC_S_OUTPUT, PRIORITY, .handle = set_connector },
	{ 0 },
};
