#include "hwsim/virtual/camera/model.h"

#include <errno.h>

#include "conf/conf.h"
#include "hwsim/v4l2/formats.h"
#include "hwsim/virtual/common.h"

#define USUAL_FORMATS V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY, V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_RGB24

static const struct model models[DEVICE_KINDS] = {
	[DEVICE_HDMI] = { CAPTURES | READS_OR_WRITES | RECEIVES_HDMI,
			  SIZED_BY_TIMINGS,
			  60000,
			  "HDMI 0",
			  { USUAL_FORMATS } },
	[DEVICE_WEBCAM] = { CAPTURES | READS_OR_WRITES,
			    SIZED_FROM_LIST,
			    30000,
			    "Camera 0",
			    { USUAL_FORMATS } },
	/* The kernel's uvcvideo has no read. */
	[DEVICE_UVC] = { CAPTURES,
			 SIZED_FROM_LIST,
			 30000,
			 "Camera 1",
			 { V4L2_PIX_FMT_MJPEG, V4L2_PIX_FMT_YUYV } },
	[DEVICE_SUBDEV] = { HAS_PAD | RECEIVES_HDMI, SIZED_BY_TIMINGS, 60000,
			    .formats = { V4L2_PIX_FMT_UYVY } },
	[DEVICE_OUTPUT] = { OUTPUTS | READS_OR_WRITES,
			    SIZED_FREELY,
			    30000,
			    "Output 0",
			    { USUAL_FORMATS, V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV16,
			      V4L2_PIX_FMT_BGR24, V4L2_PIX_FMT_GREY, V4L2_PIX_FMT_MJPEG } },
};

const struct model *model_of(const struct device *device)
{
	return &models[device->kind];
}

bool camera_has(const struct device *device, enum feature features)
{
	/* With `input`, the receiver is the sub-device. */
	unsigned int elsewhere = device->config->has_input ? RECEIVES_HDMI : 0;

	return model_of(device)->features & ~elsewhere & features;
}

uint32_t camera_format(const struct device *device, uint32_t index)
{
	const struct format_list *listed = &device->config->formats;

	if (listed->count)
		return index < listed->count ? listed->codes[index] : 0;
	return index < CONF_FORMATS_MAX ? model_of(device)->formats[index] : 0;
}

/* The only compressed format that the test picture comes in is JPEG. */
static bool can_offer(const struct device *device, const struct pixel_format *format)
{
	return format && (camera_has(device, OUTPUTS) || color_plane_count(format) ||
			  format->fourcc == V4L2_PIX_FMT_MJPEG);
}

static int refuse_format(const struct device *device, uint32_t fourcc, struct text *why)
{
	const struct pixel_format *format = pixel_format_find(fourcc);

	print_place(why, device->config->formats.place);
	text_add(why, ": ");
	print_fourcc(why, fourcc);
	if (can_offer(device, format))
		return explain(why, -EINVAL,
			       " has %u planes, so it needs the line \"planes multi\"",
			       format->memory_planes);
	text_add(why, " is not a format that %s can offer; use any of", device->path);
	for (uint32_t i = 0; (format = pixel_format_at(i)); i++) {
		if (can_offer(device, format)) {
			text_add(why, " ");
			print_fourcc(why, format->fourcc);
		}
	}
	return -EINVAL;
}

int camera_check_formats(const struct device *device, struct text *why)
{
	for (uint32_t i = 0, fourcc; (fourcc = camera_format(device, i)); i++) {
		const struct pixel_format *format = pixel_format_find(fourcc);

		if (!can_offer(device, format) ||
		    (format->memory_planes > 1 && !name_of(device)->multiplanar))
			return refuse_format(device, fourcc, why);
	}
	return 0;
}
