#include "hwsim/virtual/camera/format.h"

#include <errno.h>

#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/modes.h"
#include "hwsim/virtual/camera/owner.h"

static uint32_t natural_colorspace(const struct device *device, uint32_t fourcc, uint32_t height)
{
	if (model_of(device)->sizing != SIZED_BY_TIMINGS ||
	    pixel_format_is_rgb(pixel_format_find(fourcc)) || fourcc == V4L2_PIX_FMT_MJPEG)
		return V4L2_COLORSPACE_SRGB;
	return height < 720 ? V4L2_COLORSPACE_SMPTE170M : V4L2_COLORSPACE_REC709;
}

static struct frame_format format_for(const struct device *device, uint32_t fourcc,
				      struct v4l2_frmsize_discrete size, struct colorimetry color)
{
	struct frame_format format = {
		.fourcc = fourcc,
		.width = size.width,
		.height = size.height,
		.field = camera_of(device)->mode.interlaced ? V4L2_FIELD_INTERLACED
							    : V4L2_FIELD_NONE,
		.colorspace = color.colorspace ? color.colorspace
					       : natural_colorspace(device, fourcc, size.height),
		.ycbcr_enc = color.ycbcr_enc,
		.quantization = color.quantization,
		.xfer_func = color.xfer_func,
	};

	format_lay_out(&format);
	return format;
}

struct frame_format current_format(const struct device *device)
{
	const struct camera *camera = camera_of(device);
	struct v4l2_frmsize_discrete size = { camera->mode.width, camera->mode.height };

	return format_for(device, camera->fourcc, size, camera->colorimetry);
}

static bool is_own_type(const struct call *call, uint32_t type)
{
	return type == camera_of(call->device)->queue.setup.type;
}

static int vidioc_enum_fmt(struct call *call)
{
	struct v4l2_fmtdesc *listed = &call->arg.listed_format;
	uint32_t fourcc = camera_format(call->device, listed->index);

	if (!is_own_type(call, listed->type) || !fourcc)
		return -EINVAL;
	pixel_format_describe(fourcc, listed);
	return 0;
}

static int answer_format(struct call *call, struct frame_format format)
{
	if (!is_own_type(call, call->arg.format.type))
		return -EINVAL;
	format_to_v4l2(&format, &call->arg.format);
	return 0;
}

static int vidioc_g_fmt(struct call *call)
{
	return answer_format(call, current_format(call->device));
}

static uint32_t known_or_default(uint32_t value, uint32_t last)
{
	return value <= last ? value : 0;
}

/* The program says what it sends to an output; for capture it is the device that says. */
static struct colorimetry accepted_colorimetry(const struct device *device,
					       const struct frame_format *asked)
{
	if (!camera_has(device, OUTPUTS))
		return (struct colorimetry){ 0 };
	return (struct colorimetry){
		known_or_default(asked->colorspace, V4L2_COLORSPACE_DCI_P3),
		known_or_default(asked->ycbcr_enc, V4L2_YCBCR_ENC_SMPTE240M),
		known_or_default(asked->quantization, V4L2_QUANTIZATION_LIM_RANGE),
		known_or_default(asked->xfer_func, V4L2_XFER_FUNC_SMPTE2084),
	};
}

static int vidioc_try_fmt(struct call *call)
{
	const struct device *device = call->device;
	struct frame_format asked = format_from_v4l2(&call->arg.format);

	if (!camera_offers_format(device, asked.fourcc))
		asked.fourcc = camera_format(device, 0);
	return answer_format(call, format_for(device, asked.fourcc,
					      nearest_size(device, asked.width, asked.height),
					      accepted_colorimetry(device, &asked)));
}

static int vidioc_s_fmt(struct call *call)
{
	struct camera *camera = camera_of(call->device);
	struct frame_format format;
	int error;

	owner_check(call->txn, call->file);
	error = vidioc_try_fmt(call);
	if (error)
		return error;
	if (camera->queue.count)
		return -EBUSY;
	format = format_from_v4l2(&call->arg.format);
	TXN_SET(camera->fourcc, format.fourcc);
	TXN_SET(camera->mode.width, format.width);
	TXN_SET(camera->mode.height, format.height);
	TXN_SET(camera->colorimetry, accepted_colorimetry(call->device, &format));
	return 0;
}

/* Nothing is cropped or composed, so every rectangle is the whole image. */
static int answer_rectangle(const struct call *call, uint32_t type, struct v4l2_rect *rectangle)
{
	const struct camera *camera = camera_of(call->device);
	bool is_output = queue_is_output(&camera->queue);

	/* The selection ioctls take either spelling of the type. */
	if (type != (is_output ? V4L2_BUF_TYPE_VIDEO_OUTPUT : V4L2_BUF_TYPE_VIDEO_CAPTURE) &&
	    type != (is_output ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
			       : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE))
		return -EINVAL;
	*rectangle = (struct v4l2_rect){ 0, 0, camera->mode.width, camera->mode.height };
	return 0;
}

static int vidioc_g_selection(struct call *call)
{
	struct v4l2_selection *asked = &call->arg.selection;
	uint32_t first =
		camera_has(call->device, OUTPUTS) ? V4L2_SEL_TGT_COMPOSE : V4L2_SEL_TGT_CROP;

	/* V4L2_SEL_TGT_CROP and _COMPOSE are each followed in number by _DEFAULT and _BOUNDS. */
	if (asked->target < first || asked->target > first + V4L2_SEL_TGT_CROP_BOUNDS)
		return -EINVAL;
	*asked = (struct v4l2_selection){ .type = asked->type, .target = asked->target };
	return answer_rectangle(call, asked->type, &asked->r);
}

static int vidioc_cropcap(struct call *call)
{
	struct v4l2_cropcap *asked = &call->arg.cropcap;
	int error = answer_rectangle(call, asked->type, &asked->bounds);

	asked->defrect = asked->bounds;
	asked->pixelaspect = (struct v4l2_fract){ 1, 1 };
	return error;
}

static int vidioc_g_crop(struct call *call)
{
	return answer_rectangle(call, call->arg.crop.type, &call->arg.crop.c);
}

const struct ioctl_entry format_ioctls[] = {
	{ VIDIOC_ENUM_FMT, .handle = vidioc_enum_fmt },
	{ VIDIOC_G_FMT, .handle = vidioc_g_fmt },
	{ VIDIOC_TRY_FMT, .handle = vidioc_try_fmt },
	{ VIDIOC_S_FMT, PRIORITY, .handle = vidioc_s_fmt },
	{ VIDIOC_G_SELECTION, .handle = vidioc_g_selection },
	{ VIDIOC_CROPCAP, .handle = vidioc_cropcap },
	{ VIDIOC_G_CROP, .handle = vidioc_g_crop },
	{ 0 },
};
