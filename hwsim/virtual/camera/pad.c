#include "hwsim/virtual/camera/pad.h"

#include <errno.h>

#include "hwsim/virtual/camera/format.h"
#include "hwsim/virtual/common.h"

static const uint32_t codes[] = { MEDIA_BUS_FMT_UYVY8_1X16, MEDIA_BUS_FMT_RGB888_1X24 };

static uint32_t *tried_code(const struct call *call)
{
	return &((struct camera_file *)call->file->device_data)->tried_code;
}

static int vidioc_subdev_querycap(struct call *call)
{
	call->arg.subdev_capability.version = KERNEL_VERSION_MATCHED;
	return 0;
}

static bool is_valid(uint32_t pad, uint32_t which)
{
	return !pad && (which == V4L2_SUBDEV_FORMAT_TRY || which == V4L2_SUBDEV_FORMAT_ACTIVE);
}

/* Its index, or that of the first if it is unknown. */
static uint32_t find_code(uint32_t code)
{
	uint32_t index = COUNT_OF(codes) - 1;

	while (index && codes[index] != code)
		index--;
	return index;
}

static int vidioc_subdev_enum_mbus_code(struct call *call)
{
	struct v4l2_subdev_mbus_code_enum *asked = &call->arg.pad_code;

	if (!is_valid(asked->pad, asked->which) || asked->index >= COUNT_OF(codes))
		return -EINVAL;
	*asked = (struct v4l2_subdev_mbus_code_enum){ .index = asked->index,
						      .code = codes[asked->index],
						      .which = asked->which };
	return 0;
}

static int vidioc_subdev_enum_frame_size(struct call *call)
{
	struct v4l2_subdev_frame_size_enum *asked = &call->arg.pad_size;
	const struct signal *mode = &camera_of(call->device)->mode;

	if (!is_valid(asked->pad, asked->which) || asked->index ||
	    codes[find_code(asked->code)] != asked->code)
		return -EINVAL;
	*asked = (struct v4l2_subdev_frame_size_enum){ .code = asked->code,
						       .min_width = mode->width,
						       .max_width = mode->width,
						       .min_height = mode->height,
						       .max_height = mode->height,
						       .which = asked->which };
	return 0;
}

static int vidioc_subdev_g_fmt(struct call *call)
{
	struct v4l2_subdev_format *asked = &call->arg.pad_format;
	struct frame_format picture = current_format(call->device);
	uint32_t code =
		codes[asked->which == V4L2_SUBDEV_FORMAT_TRY ? *tried_code(call)
							     : camera_of(call->device)->bus_code];

	if (!is_valid(asked->pad, asked->which))
		return -EINVAL;
	if (code == MEDIA_BUS_FMT_RGB888_1X24)
		picture.colorspace = V4L2_COLORSPACE_SRGB;
	*asked = (struct v4l2_subdev_format){ .which = asked->which,
					      .format = { .width = picture.width,
							  .height = picture.height,
							  .code = code,
							  .field = picture.field,
							  .colorspace = picture.colorspace } };
	return 0;
}

static int vidioc_subdev_s_fmt(struct call *call)
{
	const struct v4l2_subdev_format *asked = &call->arg.pad_format;

	if (!is_valid(asked->pad, asked->which))
		return -EINVAL;
	if (asked->which == V4L2_SUBDEV_FORMAT_TRY)
		*tried_code(call) = find_code(asked->format.code);
	else
		TXN_SET(camera_of(call->device)->bus_code, find_code(asked->format.code));
	return vidioc_subdev_g_fmt(call);
}

const struct ioctl_entry pad_ioctls[] = {
	{ VIDIOC_SUBDEV_QUERYCAP, .handle = vidioc_subdev_querycap },
	{ VIDIOC_SUBDEV_ENUM_MBUS_CODE, .handle = vidioc_subdev_enum_mbus_code },
	{ VIDIOC_SUBDEV_ENUM_FRAME_SIZE, .handle = vidioc_subdev_enum_frame_size },
	{ VIDIOC_SUBDEV_G_FMT, .handle = vidioc_subdev_g_fmt },
	{ VIDIOC_SUBDEV_S_FMT, CHANGES, .handle = vidioc_subdev_s_fmt },
	{ 0 },
};
