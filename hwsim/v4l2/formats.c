#include "hwsim/v4l2/formats.h"

#include <string.h>

#include "engine/event.h"

/* Leaves room for the headers, however small the image is. */
#define COMPRESSED_SIZE_MIN 4096

/* Programs compare the descriptions with the kernel's. */
static const struct pixel_format formats[] = {
	{ V4L2_PIX_FMT_YUYV, "YUYV 4:2:2", 0, 1, { { "YUYV", 2, 1 } } },
	{ V4L2_PIX_FMT_UYVY, "UYVY 4:2:2", 0, 1, { { "UYVY", 2, 1 } } },
	{ V4L2_PIX_FMT_NV12, "Y/CbCr 4:2:0", 0, 1, { { "YY", 2, 1 }, { "UV", 2, 2 } } },
	{ V4L2_PIX_FMT_NV16, "Y/CbCr 4:2:2", 0, 1, { { "YY", 2, 1 }, { "UV", 2, 1 } } },
	{ V4L2_PIX_FMT_YUV420,
	  "Planar YUV 4:2:0",
	  0,
	  1,
	  { { "YY", 2, 1 }, { "U", 2, 2 }, { "V", 2, 2 } } },
	{ V4L2_PIX_FMT_RGB24, "24-bit RGB 8-8-8", 0, 1, { { "RGB", 1, 1 } } },
	{ V4L2_PIX_FMT_BGR24, "24-bit BGR 8-8-8", 0, 1, { { "BGR", 1, 1 } } },
	{ V4L2_PIX_FMT_GREY, "8-bit Greyscale", 0, 1, { { "Y", 1, 1 } } },
	{ V4L2_PIX_FMT_NV12M, "Y/CbCr 4:2:0 (N-C)", 0, 2, { { "YY", 2, 1 }, { "UV", 2, 2 } } },
	{ V4L2_PIX_FMT_YUV420M,
	  "Planar YUV 4:2:0 (N-C)",
	  0,
	  3,
	  { { "YY", 2, 1 }, { "U", 2, 2 }, { "V", 2, 2 } } },
	{ V4L2_PIX_FMT_MJPEG, "Motion-JPEG", V4L2_FMT_FLAG_COMPRESSED, .memory_planes = 1 },
	{ V4L2_PIX_FMT_H264, "H.264", V4L2_FMT_FLAG_COMPRESSED, .memory_planes = 1 },
	{ V4L2_PIX_FMT_VP8, "VP8", V4L2_FMT_FLAG_COMPRESSED, .memory_planes = 1 },
	{ V4L2_PIX_FMT_VP9, "VP9", V4L2_FMT_FLAG_COMPRESSED, .memory_planes = 1 },
};

const struct pixel_format *pixel_format_at(uint32_t index)
{
	return index < COUNT_OF(formats) ? &formats[index] : NULL;
}

const struct pixel_format *pixel_format_find(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		if (formats[i].fourcc == fourcc)
			return &formats[i];
	}
	return NULL;
}

bool pixel_format_is_rgb(const struct pixel_format *format)
{
	return strchr(format->color_planes[0].bytes, 'R') != NULL;
}

void pixel_format_describe(uint32_t fourcc, struct v4l2_fmtdesc *description)
{
	const struct pixel_format *format = pixel_format_find(fourcc);

	*description = (struct v4l2_fmtdesc){ .index = description->index,
					      .type = description->type,
					      .flags = format->flags,
					      .pixelformat = fourcc };
	memcpy(description->description, format->description, sizeof(format->description));
}

uint32_t color_plane_count(const struct pixel_format *format)
{
	uint32_t count = 0;

	while (count < PLANES_MAX && format->color_planes[count].pixels)
		count++;
	return count;
}

static uint32_t divide_up(uint32_t number, uint32_t divisor)
{
	return (number + divisor - 1) / divisor;
}

uint32_t color_plane_stride(const struct pixel_format *format, uint32_t plane, uint32_t width)
{
	const struct color_plane *layout = &format->color_planes[plane];

	return divide_up(width, layout->pixels) * (uint32_t)strlen(layout->bytes);
}

uint32_t color_plane_lines(const struct pixel_format *format, uint32_t plane, uint32_t height)
{
	return divide_up(height, format->color_planes[plane].lines);
}

/* Two bytes a pixel, of the image rounded up to JPEG's blocks of 16x8. */
static uint32_t compressed_size(uint32_t width, uint32_t height)
{
	return GREATER(divide_up(width, 16) * divide_up(height, 8) * 256, COMPRESSED_SIZE_MIN);
}

void format_lay_out(struct frame_format *format)
{
	const struct pixel_format *pixels = pixel_format_find(format->fourcc);

	memset(format->planes, 0, sizeof(format->planes));
	format->plane_count = pixels->memory_planes;
	if (pixels->flags & V4L2_FMT_FLAG_COMPRESSED)
		format->planes[0].sizeimage = compressed_size(format->width, format->height);
	for (uint32_t i = 0; i < color_plane_count(pixels); i++) {
		struct plane_format *plane = &format->planes[i < format->plane_count ? i : 0];
		uint32_t stride = color_plane_stride(pixels, i, format->width);

		if (i < format->plane_count)
			plane->bytesperline = stride;
		plane->sizeimage += stride * color_plane_lines(pixels, i, format->height);
	}
}

static struct frame_format from_single(const struct v4l2_pix_format *pix)
{
	struct frame_format format = { .fourcc = pix->pixelformat,
				       .width = pix->width,
				       .height = pix->height,
				       .field = pix->field,
				       .colorspace = pix->colorspace,
				       .plane_count = 1,
				       .planes = { { pix->bytesperline, pix->sizeimage } } };

	/* Without the magic, the program is older than the later fields and has not set them. */
	if (pix->priv == V4L2_PIX_FMT_PRIV_MAGIC) {
		format.ycbcr_enc = pix->ycbcr_enc;
		format.quantization = pix->quantization;
		format.xfer_func = pix->xfer_func;
	}
	return format;
}

static struct frame_format from_multi(const struct v4l2_pix_format_mplane *pix)
{
	struct frame_format format = { .fourcc = pix->pixelformat,
				       .width = pix->width,
				       .height = pix->height,
				       .field = pix->field,
				       .colorspace = pix->colorspace,
				       .ycbcr_enc = pix->ycbcr_enc,
				       .quantization = pix->quantization,
				       .xfer_func = pix->xfer_func,
				       .plane_count = pix->num_planes };

	for (uint32_t i = 0; i < PLANES_MAX; i++)
		format.planes[i] = (struct plane_format){ pix->plane_fmt[i].bytesperline,
							  pix->plane_fmt[i].sizeimage };
	return format;
}

struct frame_format format_from_v4l2(const struct v4l2_format *v4l2)
{
	return V4L2_TYPE_IS_MULTIPLANAR(v4l2->type) ? from_multi(&v4l2->fmt.pix_mp)
						    : from_single(&v4l2->fmt.pix);
}

static void to_single(const struct frame_format *format, struct v4l2_pix_format *pix)
{
	*pix = (struct v4l2_pix_format){ .width = format->width,
					 .height = format->height,
					 .pixelformat = format->fourcc,
					 .field = format->field,
					 .bytesperline = format->planes[0].bytesperline,
					 .sizeimage = format->planes[0].sizeimage,
					 .colorspace = format->colorspace,
					 .priv = V4L2_PIX_FMT_PRIV_MAGIC,
					 .ycbcr_enc = format->ycbcr_enc,
					 .quantization = format->quantization,
					 .xfer_func = format->xfer_func };
}

static void to_multi(const struct frame_format *format, struct v4l2_pix_format_mplane *pix)
{
	*pix = (struct v4l2_pix_format_mplane){ .width = format->width,
						.height = format->height,
						.pixelformat = format->fourcc,
						.field = format->field,
						.colorspace = format->colorspace,
						.num_planes = (uint8_t)format->plane_count,
						.ycbcr_enc = (uint8_t)format->ycbcr_enc,
						.quantization = (uint8_t)format->quantization,
						.xfer_func = (uint8_t)format->xfer_func };
	for (uint32_t i = 0; i < format->plane_count; i++) {
		pix->plane_fmt[i].bytesperline = format->planes[i].bytesperline;
		pix->plane_fmt[i].sizeimage = format->planes[i].sizeimage;
	}
}

void format_to_v4l2(const struct frame_format *format, struct v4l2_format *v4l2)
{
	memset(&v4l2->fmt, 0, sizeof(v4l2->fmt));
	if (V4L2_TYPE_IS_MULTIPLANAR(v4l2->type))
		to_multi(format, &v4l2->fmt.pix_mp);
	else
		to_single(format, &v4l2->fmt.pix);
}
