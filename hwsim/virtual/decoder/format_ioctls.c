#include "hwsim/virtual/decoder/format_ioctls.h"

#include <errno.h>
#include <string.h>

#include "hwsim/virtual/decoder/format.h"

static int vidioc_enum_fmt(struct call *call)
{
	struct v4l2_fmtdesc *listed = &call->arg.listed_format;
	bool coded = V4L2_TYPE_IS_OUTPUT(listed->type);
	uint32_t fourcc = decoder_format(call->device, coded, listed->index);

	if (!instance_port(call->file, listed->type) || !fourcc)
		return -EINVAL;
	pixel_format_describe(fourcc, listed);
	if (coded)
		listed->flags |= V4L2_FMT_FLAG_DYN_RESOLUTION;
	return 0;
}

static int vidioc_enum_framesizes(struct call *call)
{
	struct v4l2_frmsizeenum *size = &call->arg.size;
	uint32_t fourcc = size->pixel_format;

	if (size->index ||
	    decoder_nearest_format(call->device, coded_format_find(fourcc), fourcc) != fourcc)
		return -EINVAL;
	/* With a step of 16, GStreamer would refuse a stream of 360 lines. */
	*size = (struct v4l2_frmsizeenum){ .pixel_format = fourcc,
					   .type = V4L2_FRMSIZE_TYPE_STEPWISE,
					   .stepwise = { CODED_ALIGNMENT, CODED_SIZE_MAX, 1,
							 CODED_ALIGNMENT, CODED_SIZE_MAX, 1 } };
	return 0;
}

static int vidioc_g_fmt(struct call *call)
{
	const struct decoding *decoding = &instance_of(call->file)->decoding;
	struct v4l2_format *v4l2 = &call->arg.format;

	if (!instance_port(call->file, v4l2->type))
		return -EINVAL;
	format_to_v4l2(V4L2_TYPE_IS_OUTPUT(v4l2->type) ? &decoding->coded : &decoding->raw, v4l2);
	return 0;
}

static int vidioc_try_fmt(struct call *call)
{
	struct v4l2_format *v4l2 = &call->arg.format;
	struct frame_format format = format_from_v4l2(v4l2);

	if (!instance_port(call->file, v4l2->type))
		return -EINVAL;
	if (V4L2_TYPE_IS_OUTPUT(v4l2->type))
		format = decoder_try_coded(call->device, &format);
	else
		format =
			decoding_try_raw(&instance_of(call->file)->decoding, call->device, &format);
	format_to_v4l2(&format, v4l2);
	return 0;
}

static int vidioc_s_fmt(struct call *call)
{
	const struct instance *instance = instance_of(call->file);
	struct frame_format asked = format_from_v4l2(&call->arg.format);
	bool coded = V4L2_TYPE_IS_OUTPUT(call->arg.format.type);

	if (!instance_port(call->file, call->arg.format.type))
		return -EINVAL;
	/* Setting the coded format changes the raw one, so buffers on either queue forbid it. */
	if (instance->capture.queue.count || (coded && instance->output.queue.count))
		return -EBUSY;
	if (coded)
		decoding_set_coded(instance_change(call->file), call->device, &asked);
	else
		decoding_set_raw(instance_change(call->file), call->device, &asked);
	return vidioc_g_fmt(call);
}

static bool is_capture(uint32_t type)
{
	return type == V4L2_BUF_TYPE_VIDEO_CAPTURE || type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
}

static int vidioc_g_selection(struct call *call)
{
	const struct geometry *size = &instance_of(call->file)->decoding.machine.geometry;
	struct v4l2_selection *selection = &call->arg.selection;

	if (!is_capture(selection->type))
		return -EINVAL;
	memset(selection->reserved, 0, sizeof(selection->reserved));
	switch (selection->target) {
	case V4L2_SEL_TGT_CROP_BOUNDS:
	case V4L2_SEL_TGT_COMPOSE_BOUNDS:
	case V4L2_SEL_TGT_COMPOSE_PADDED:
		selection->r = (struct v4l2_rect){ 0, 0, size->width, size->height };
		return 0;
	case V4L2_SEL_TGT_CROP:
	case V4L2_SEL_TGT_CROP_DEFAULT:
	case V4L2_SEL_TGT_COMPOSE:
	case V4L2_SEL_TGT_COMPOSE_DEFAULT:
		selection->r = size->visible;
		return 0;
	default:
		return -EINVAL;
	}
}

/* The rectangles are fixed. But FFmpeg reads the visible one only if it could first set it. */
static int vidioc_s_selection(struct call *call)
{
	uint32_t target = call->arg.selection.target;

	if (target != V4L2_SEL_TGT_CROP && target != V4L2_SEL_TGT_COMPOSE)
		return -EINVAL;
	return vidioc_g_selection(call);
}

/* The kernel answers the three older ioctls from a driver's selections. */
static int vidioc_cropcap(struct call *call)
{
	const struct geometry *size = &instance_of(call->file)->decoding.machine.geometry;
	struct v4l2_cropcap *cropcap = &call->arg.cropcap;

	*cropcap = (struct v4l2_cropcap){
		cropcap->type, { 0, 0, size->width, size->height }, size->visible, { 1, 1 }
	};
	return is_capture(cropcap->type) ? 0 : -EINVAL;
}

static int vidioc_g_crop(struct call *call)
{
	call->arg.crop.c = instance_of(call->file)->decoding.machine.geometry.visible;
	return is_capture(call->arg.crop.type) ? 0 : -EINVAL;
}

const struct ioctl_entry decoder_format_ioctls[] = {
	{ VIDIOC_ENUM_FMT, .handle = vidioc_enum_fmt },
	{ VIDIOC_ENUM_FRAMESIZES, .handle = vidioc_enum_framesizes },
	{ VIDIOC_G_FMT, .handle = vidioc_g_fmt },
	{ VIDIOC_TRY_FMT, .handle = vidioc_try_fmt },
	{ VIDIOC_S_FMT, PRIORITY, .handle = vidioc_s_fmt },
	{ VIDIOC_G_SELECTION, .handle = vidioc_g_selection },
	{ VIDIOC_S_SELECTION, PRIORITY, .handle = vidioc_s_selection },
	{ VIDIOC_CROPCAP, .handle = vidioc_cropcap },
	{ VIDIOC_G_CROP, .handle = vidioc_g_crop },
	{ VIDIOC_S_CROP, PRIORITY, .handle = vidioc_g_crop },
	{ 0 },
};
