/* Pixel formats, frame sizes and frame intervals. HDMI has no scaler, so its timings fix the size.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "hwsim/virtual/calls.h"

/* Programs compare these names with the kernel's. */
static const struct {
	uint32_t code;
	char name[20];
} formats[] = {
	{ V4L2_PIX_FMT_YUYV, "YUYV 4:2:2" },
	{ V4L2_PIX_FMT_UYVY, "UYVY 4:2:2" },
	{ V4L2_PIX_FMT_NV12, "Y/CbCr 4:2:0" },
	{ V4L2_PIX_FMT_RGB24, "24-bit RGB 8-8-8" },
};

static const struct v4l2_frmsize_discrete webcam_sizes[] = {
	{ 320, 240 }, { 640, 480 }, { 1280, 720 }, { 1920, 1080 }
};
static const uint32_t webcam_rates[] = { 60000, 30000, 15000 };

static bool is_format(uint32_t code)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		if (formats[i].code == code)
			return true;
	}
	return false;
}

/* A webcam offers the usual sizes and rates, and after them the source's if that is another. */
static bool nth_size(const struct device *device, uint32_t index,
		     struct v4l2_frmsize_discrete *size)
{
	const struct signal *signal = &device->state->signal, *mode = &device->state->camera.mode;

	if (device->kind != DEVICE_WEBCAM || signal->state != SIGNAL_LOCKED)
		signal = mode;
	*size = (struct v4l2_frmsize_discrete){ signal->width, signal->height };
	if (device->kind != DEVICE_WEBCAM)
		return index == 0;
	if (index < COUNT_OF(webcam_sizes)) {
		*size = webcam_sizes[index];
		return true;
	}
	for (size_t i = 0; i < COUNT_OF(webcam_sizes); i++) {
		if (!memcmp(size, &webcam_sizes[i], sizeof(*size)))
			return false;
	}
	return index == COUNT_OF(webcam_sizes);
}

static uint32_t nth_rate(const struct device *device, uint32_t index)
{
	const struct signal *mode = &device->state->camera.mode;
	uint32_t source = device->state->signal.millihertz;

	if (device->kind != DEVICE_WEBCAM)
		return index ? 0 : mode->millihertz;
	if (index < COUNT_OF(webcam_rates))
		return webcam_rates[index];
	for (size_t i = 0; i < COUNT_OF(webcam_rates); i++) {
		if (source == webcam_rates[i])
			return 0;
	}
	return index == COUNT_OF(webcam_rates) ? source : 0;
}

static struct v4l2_fract frame_interval(const struct device *device, uint32_t millihertz)
{
	struct v4l2_fract interval = { device->state->camera.mode.interlaced ? 2000 : 1000,
				       millihertz };
	uint32_t a = interval.numerator, b = interval.denominator;

	while (b) {
		uint32_t rest = a % b;

		a = b;
		b = rest;
	}
	return (struct v4l2_fract){ interval.numerator / a, interval.denominator / a };
}

static struct v4l2_pix_format format_for(const struct device *device, uint32_t code, uint32_t width,
					 uint32_t height)
{
	uint32_t even_width = (width + 1) & ~1U, lines = height;
	struct v4l2_pix_format format = {
		.width = width,
		.height = height,
		.pixelformat = code,
		.field = device->state->camera.mode.interlaced ? V4L2_FIELD_INTERLACED
							       : V4L2_FIELD_NONE,
		.bytesperline = code == V4L2_PIX_FMT_RGB24 ? width * 3 : even_width * 2,
		.colorspace = height < 720 ? V4L2_COLORSPACE_SMPTE170M : V4L2_COLORSPACE_REC709,
		.priv = V4L2_PIX_FMT_PRIV_MAGIC,
	};

	if (code == V4L2_PIX_FMT_NV12) {
		format.bytesperline = even_width;
		lines += (height + 1) / 2;
	}
	if (code == V4L2_PIX_FMT_RGB24 || device->kind == DEVICE_WEBCAM)
		format.colorspace = V4L2_COLORSPACE_SRGB;
	format.sizeimage = format.bytesperline * lines;
	return format;
}

struct v4l2_pix_format current_format(const struct device *device)
{
	const struct camera *camera = &device->state->camera;

	return format_for(device, camera->pixel_format, camera->mode.width, camera->mode.height);
}

int list_formats(struct call *call)
{
	struct v4l2_fmtdesc *listed = &call->arg.listed_format;
	uint32_t index = listed->index;

	if (listed->type != V4L2_BUF_TYPE_VIDEO_CAPTURE || index >= COUNT_OF(formats))
		return -EINVAL;
	*listed = (struct v4l2_fmtdesc){ index, listed->type, .pixelformat = formats[index].code };
	memcpy(listed->description, formats[index].name, sizeof(formats[index].name));
	return 0;
}

static int answer_format(struct call *call, struct v4l2_pix_format format)
{
	if (call->arg.format.type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
		return -EINVAL;
	memset(&call->arg.format.fmt, 0, sizeof(call->arg.format.fmt));
	call->arg.format.fmt.pix = format;
	return 0;
}

int get_format(struct call *call)
{
	return answer_format(call, current_format(call->device));
}

static long long distance(const struct v4l2_pix_format *asked, struct v4l2_frmsize_discrete size)
{
	return llabs((long long)asked->width - size.width) +
	       llabs((long long)asked->height - size.height);
}

int try_format(struct call *call)
{
	const struct v4l2_pix_format *asked = &call->arg.format.fmt.pix;
	struct v4l2_frmsize_discrete best = { call->camera->mode.width, call->camera->mode.height },
				     size;

	for (uint32_t i = 0; nth_size(call->device, i, &size); i++) {
		if (distance(asked, size) < distance(asked, best))
			best = size;
	}
	return answer_format(call, format_for(call->device,
					      is_format(asked->pixelformat) ? asked->pixelformat
									    : formats[0].code,
					      best.width, best.height));
}

int set_format(struct call *call)
{
	const struct v4l2_pix_format *format = &call->arg.format.fmt.pix;
	int error = try_format(call);

	if (error)
		return error;
	if (call->camera->queue.count)
		return -EBUSY;
	STORE(call->camera->pixel_format, format->pixelformat);
	STORE(call->camera->mode.width, format->width);
	STORE(call->camera->mode.height, format->height);
	return 0;
}

int list_sizes(struct call *call)
{
	struct v4l2_frmsizeenum *size = &call->arg.size;

	*size = (struct v4l2_frmsizeenum){ size->index, size->pixel_format,
					   .type = V4L2_FRMSIZE_TYPE_DISCRETE };
	if (!is_format(size->pixel_format) || !nth_size(call->device, size->index, &size->discrete))
		return -EINVAL;
	return 0;
}

int list_intervals(struct call *call)
{
	struct v4l2_frmivalenum *asked = &call->arg.interval;
	uint32_t rate = nth_rate(call->device, asked->index);
	struct v4l2_frmsize_discrete size;

	for (uint32_t i = 0;
	     rate && is_format(asked->pixel_format) && nth_size(call->device, i, &size); i++) {
		if (size.width != asked->width || size.height != asked->height)
			continue;
		*asked = (struct v4l2_frmivalenum){ asked->index, asked->pixel_format, size.width,
						    size.height,
						    .type = V4L2_FRMIVAL_TYPE_DISCRETE };
		asked->discrete = frame_interval(call->device, rate);
		return 0;
	}
	return -EINVAL;
}

int get_parameters(struct call *call)
{
	struct v4l2_streamparm *parameters = &call->arg.parameters;

	if (parameters->type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
		return -EINVAL;
	memset(&parameters->parm, 0, sizeof(parameters->parm));
	parameters->parm.capture.capability = V4L2_CAP_TIMEPERFRAME;
	parameters->parm.capture.timeperframe =
		frame_interval(call->device, call->camera->mode.millihertz);
	return 0;
}

int set_parameters(struct call *call)
{
	struct v4l2_fract asked = call->arg.parameters.parm.capture.timeperframe;
	long long wanted = asked.numerator ? 1000LL * asked.denominator / asked.numerator : 0;
	uint32_t best = call->camera->mode.millihertz, rate;

	for (uint32_t i = 0; wanted && (rate = nth_rate(call->device, i)); i++) {
		if (llabs(wanted - rate) < llabs(wanted - best))
			best = rate;
	}
	if (best != call->camera->mode.millihertz && call->device->state->streaming)
		return -EBUSY;
	STORE(call->camera->mode.millihertz, best);
	return get_parameters(call);
}
