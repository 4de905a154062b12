/* The one pad of a virtual sub-device. Its size follows the timings; only the code can be chosen.
 */
#include <errno.h>

#include "hwsim/virtual/calls.h"

static const uint32_t codes[] = { MEDIA_BUS_FMT_UYVY8_1X16, MEDIA_BUS_FMT_RGB888_1X24 };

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

int list_pad_codes(struct call *call)
{
	struct v4l2_subdev_mbus_code_enum *asked = &call->arg.pad_code;

	if (!is_valid(asked->pad, asked->which) || asked->index >= COUNT_OF(codes))
		return -EINVAL;
	*asked = (struct v4l2_subdev_mbus_code_enum){ .index = asked->index,
						      .code = codes[asked->index],
						      .which = asked->which };
	return 0;
}

int list_pad_sizes(struct call *call)
{
	struct v4l2_subdev_frame_size_enum *asked = &call->arg.pad_size;
	const struct signal *mode = &call->camera->mode;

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

int get_pad_format(struct call *call)
{
	struct v4l2_subdev_format *asked = &call->arg.pad_format;
	struct v4l2_pix_format picture = current_format(call->device);
	uint32_t code = codes[asked->which == V4L2_SUBDEV_FORMAT_TRY ? call->file->tried_code
								     : call->camera->bus_code];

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

int set_pad_format(struct call *call)
{
	const struct v4l2_subdev_format *asked = &call->arg.pad_format;

	if (!is_valid(asked->pad, asked->which))
		return -EINVAL;
	if (asked->which == V4L2_SUBDEV_FORMAT_TRY)
		call->file->tried_code = find_code(asked->format.code);
	else
		STORE(call->camera->bus_code, find_code(asked->format.code));
	return get_pad_format(call);
}
