/* The pixel formats that virtual devices know, and how an image of each lies in memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include <linux/videodev2.h>

#define PLANES_MAX 3

/* An array of lines that holds some components of each pixel, such as NV12's chroma. */
struct color_plane {
	/* The bytes of `pixels` pixels, in order: Y, U and V, or R, G and B. */
	char bytes[5];
	uint8_t pixels;
	uint8_t lines; /* of the image, that share one line of the plane */
};

struct pixel_format {
	uint32_t fourcc;
	char description[32];
	uint32_t flags; /* of VIDIOC_ENUM_FMT */
	/* Buffers have one plane, or one for each color plane, which needs the multi-planar API. */
	uint32_t memory_planes;
	struct color_plane color_planes[PLANES_MAX]; /* none if it is compressed */
};

/* What struct v4l2_pix_format and struct v4l2_pix_format_mplane both say. It holds no pointers. */
struct frame_format {
	uint32_t fourcc, width, height, field;
	uint32_t colorspace, ycbcr_enc, quantization, xfer_func;
	uint32_t plane_count;
	struct plane_format {
		uint32_t bytesperline, sizeimage;
	} planes[PLANES_MAX];
};

/* NULL if it is unknown. */
const struct pixel_format *pixel_format_find(uint32_t fourcc);
/* The table in turn; NULL past the end. */
const struct pixel_format *pixel_format_at(uint32_t index);
bool pixel_format_is_rgb(const struct pixel_format *format);
/* Answers VIDIOC_ENUM_FMT with a known format, keeping the index and the type. */
void pixel_format_describe(uint32_t fourcc, struct v4l2_fmtdesc *description);

uint32_t color_plane_count(const struct pixel_format *format);
uint32_t color_plane_stride(const struct pixel_format *format, uint32_t plane, uint32_t width);
uint32_t color_plane_lines(const struct pixel_format *format, uint32_t plane, uint32_t height);

/*
 * Sets the planes from a known fourcc, the width and the height. A compressed format gets one
 * plane with no bytesperline, of two bytes a pixel, which the caller may change.
 */
void format_lay_out(struct frame_format *format);
/* Each goes by `v4l2->type`, for single- or multi-planar. */
struct frame_format format_from_v4l2(const struct v4l2_format *v4l2);
void format_to_v4l2(const struct frame_format *format, struct v4l2_format *v4l2);
