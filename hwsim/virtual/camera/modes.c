#include "hwsim/virtual/camera/modes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/owner.h"

static const struct v4l2_frmsize_discrete usual_sizes[] = {
	{ 320, 240 }, { 640, 480 }, { 1280, 720 }, { 1920, 1080 }
};
static const uint32_t usual_rates[] = { 60000, 30000, 15000 };

bool camera_offers_format(const struct device *device, uint32_t fourcc)
{
	for (uint32_t i = 0; camera_format(device, i); i++) {
		if (camera_format(device, i) == fourcc)
			return true;
	}
	return false;
}

static bool is_sized(const struct device *device, enum sizing sizing)
{
	return model_of(device)->sizing == sizing;
}

/* A list has the usual sizes and rates, and after them the source's if that is another. */
static bool nth_size(const struct device *device, uint32_t index,
		     struct v4l2_frmsize_discrete *size)
{
	const struct signal *signal = &receiver_of(device)->state->signal;

	if (!is_sized(device, SIZED_FROM_LIST) || signal->state != SIGNAL_LOCKED)
		signal = &camera_of(device)->mode;
	*size = (struct v4l2_frmsize_discrete){ signal->width, signal->height };
	if (!is_sized(device, SIZED_FROM_LIST))
		return index == 0;
	if (index < COUNT_OF(usual_sizes)) {
		*size = usual_sizes[index];
		return true;
	}
	for (size_t i = 0; i < COUNT_OF(usual_sizes); i++) {
		if (!memcmp(size, &usual_sizes[i], sizeof(*size)))
			return false;
	}
	return index == COUNT_OF(usual_sizes);
}

/* In mHz; 0 past the last. */
static uint32_t nth_rate(const struct device *device, uint32_t index)
{
	uint32_t source = receiver_of(device)->state->signal.millihertz;

	if (!is_sized(device, SIZED_FROM_LIST))
		return index ? 0 : camera_of(device)->mode.millihertz;
	if (index < COUNT_OF(usual_rates))
		return usual_rates[index];
	for (size_t i = 0; i < COUNT_OF(usual_rates); i++) {
		if (source == usual_rates[i])
			return 0;
	}
	return index == COUNT_OF(usual_rates) ? source : 0;
}

static uint32_t clamp(long long value, uint32_t least, uint32_t most)
{
	return value < least ? least : value > most ? most : (uint32_t)value;
}

static long long distance(struct v4l2_frmsize_discrete size, uint32_t width, uint32_t height)
{
	return llabs((long long)width - size.width) + llabs((long long)height - size.height);
}

struct v4l2_frmsize_discrete nearest_size(const struct device *device, uint32_t width,
					  uint32_t height)
{
	const struct signal *mode = &camera_of(device)->mode;
	struct v4l2_frmsize_discrete best = { mode->width, mode->height }, size;

	if (is_sized(device, SIZED_FREELY))
		return (struct v4l2_frmsize_discrete){ clamp(width, CONF_SIZE_MIN, CONF_SIZE_MAX),
						       clamp(height, CONF_SIZE_MIN,
							     CONF_SIZE_MAX) };
	for (uint32_t i = 0; nth_size(device, i, &size); i++) {
		if (distance(size, width, height) < distance(best, width, height))
			best = size;
	}
	return best;
}

static uint32_t nearest_rate(const struct device *device, struct v4l2_fract interval)
{
	uint32_t best = camera_of(device)->mode.millihertz, rate;
	long long wanted;

	if (!interval.numerator || !interval.denominator)
		return best;
	wanted = 1000LL * interval.denominator / interval.numerator;
	if (is_sized(device, SIZED_FREELY))
		return clamp(wanted, CONF_RATE_MIN, CONF_RATE_MAX);
	for (uint32_t i = 0; (rate = nth_rate(device, i)); i++) {
		if (llabs(wanted - rate) < llabs(wanted - best))
			best = rate;
	}
	return best;
}

static struct v4l2_fract frame_interval(const struct device *device, uint32_t millihertz)
{
	struct v4l2_fract interval = { camera_of(device)->mode.interlaced ? 2000 : 1000,
				       millihertz };
	uint32_t a = interval.numerator, b = interval.denominator;

	while (b) {
		uint32_t rest = a % b;

		a = b;
		b = rest;
	}
	return (struct v4l2_fract){ interval.numerator / a, interval.denominator / a };
}

static int vidioc_enum_framesizes(struct call *call)
{
	struct v4l2_frmsizeenum *size = &call->arg.size;

	*size = (struct v4l2_frmsizeenum){ size->index, size->pixel_format,
					   .type = V4L2_FRMSIZE_TYPE_DISCRETE };
	if (!camera_offers_format(call->device, size->pixel_format) ||
	    !nth_size(call->device, size->index, &size->discrete))
		return -EINVAL;
	if (is_sized(call->device, SIZED_FREELY)) {
		size->type = V4L2_FRMSIZE_TYPE_CONTINUOUS;
		size->stepwise = (struct v4l2_frmsize_stepwise){ CONF_SIZE_MIN, CONF_SIZE_MAX, 1,
								 CONF_SIZE_MIN, CONF_SIZE_MAX, 1 };
	}
	return 0;
}

static int vidioc_enum_frameintervals(struct call *call)
{
	const struct device *device = call->device;
	struct v4l2_frmivalenum *asked = &call->arg.interval;
	struct v4l2_frmsize_discrete size = nearest_size(device, asked->width, asked->height);
	uint32_t rate = nth_rate(device, asked->index);

	if (!rate || !camera_offers_format(device, asked->pixel_format) ||
	    distance(size, asked->width, asked->height))
		return -EINVAL;
	*asked = (struct v4l2_frmivalenum){ asked->index, asked->pixel_format, size.width,
					    size.height, .type = V4L2_FRMIVAL_TYPE_DISCRETE };
	asked->discrete = frame_interval(device, rate);
	if (is_sized(device, SIZED_FREELY)) {
		asked->type = V4L2_FRMIVAL_TYPE_CONTINUOUS;
		asked->stepwise = (struct v4l2_frmival_stepwise){
			frame_interval(device, CONF_RATE_MAX),
			frame_interval(device, CONF_RATE_MIN),
			{ 1, 1 },
		};
	}
	return 0;
}

/* The parameters for capture and for output are laid out alike, so `capture` serves for both. */
static int vidioc_g_parm(struct call *call)
{
	const struct camera *camera = camera_of(call->device);
	struct v4l2_streamparm *parameters = &call->arg.parameters;

	if (parameters->type != camera->queue.setup.type)
		return -EINVAL;
	memset(&parameters->parm, 0, sizeof(parameters->parm));
	parameters->parm.capture = (struct v4l2_captureparm){
		.capability = V4L2_CAP_TIMEPERFRAME,
		.timeperframe = frame_interval(call->device, camera->mode.millihertz),
		.readbuffers = camera_has(call->device, READS_OR_WRITES) ? BUFFERS_MIN : 0,
	};
	return 0;
}

static int vidioc_s_parm(struct call *call)
{
	struct camera *camera = camera_of(call->device);
	uint32_t rate = nearest_rate(call->device, call->arg.parameters.parm.capture.timeperframe);

	owner_check(call->txn, call->file);
	if (rate != camera->mode.millihertz && camera->queue.streaming)
		return -EBUSY;
	TXN_SET(camera->mode.millihertz, rate);
	return vidioc_g_parm(call);
}

const struct ioctl_entry mode_ioctls[] = {
	{ VIDIOC_ENUM_FRAMESIZES, .handle = vidioc_enum_framesizes },
	{ VIDIOC_ENUM_FRAMEINTERVALS, .handle = vidioc_enum_frameintervals },
	{ VIDIOC_G_PARM, .handle = vidioc_g_parm },
	{ VIDIOC_S_PARM, PRIORITY, .handle = vidioc_s_parm },
	{ 0 },
};
