/* The picture is a few bands of equal lines, so drawing it is little more than a copy. */
#include "hwsim/virtual/pattern.h"

#include <string.h>

#include "conf/config.h"
#include "hwsim/virtual/jpeg.h"

#define LEVEL 191 /* of 255: the usual 75% bars */

struct color {
	uint8_t r, g, b, y, u, v;
};

/* How much of each of R and B is in Y, in thousandths; and the span of Y and of U and V. */
struct encoding {
	int red, blue, black, luma_span, chroma_span;
};

static const struct encoding bt601 = { 299, 114, 16, 219, 224 }, bt709 = { 213, 72, 16, 219, 224 },
			     jfif = { 299, 114, 0, 255, 255 };

/* The colors of the band being drawn, with a spare one for a last pair of pixels. */
static uint8_t line[CONF_SIZE_MAX + 1];

static struct color mix(unsigned int bits, const struct encoding *encoding)
{
	int r = bits & RED ? LEVEL : 0, g = bits & GREEN ? LEVEL : 0, b = bits & BLUE ? LEVEL : 0;
	int luma = encoding->red * r + (1000 - encoding->red - encoding->blue) * g +
		   encoding->blue * b;
	int u = (1000 * b - luma) * encoding->chroma_span / 510 / (1000 - encoding->blue);
	int v = (1000 * r - luma) * encoding->chroma_span / 510 / (1000 - encoding->red);

	return (struct color){
		.r = (uint8_t)r,
		.g = (uint8_t)g,
		.b = (uint8_t)b,
		.y = (uint8_t)(encoding->black + luma * encoding->luma_span / 255 / 1000),
		.u = (uint8_t)(128 + u),
		.v = (uint8_t)(128 + v),
	};
}

static uint8_t component(struct color color, char name)
{
	switch (name) {
	case 'R':
		return color.r;
	case 'G':
		return color.g;
	case 'B':
		return color.b;
	case 'U':
		return color.u;
	case 'V':
		return color.v;
	default:
		return color.y;
	}
}

/* Fills `line` for the whole image, which is black beyond the picture. Returns the band's end. */
static uint32_t lay_band(const struct frame_format *format, const struct picture *picture,
			 uint32_t y)
{
	struct picture shown = *picture;

	shown.width = picture->width ? LESSER(picture->width, format->width) : format->width;
	shown.height = picture->height ? LESSER(picture->height, format->height) : format->height;
	memset(line, BLACK, format->width + 1);
	return y < shown.height ? scene_line(&shown, y, line) : format->height;
}

static void encode_line(const struct color_plane *layout, const struct encoding *encoding,
			uint32_t width, uint8_t *out)
{
	size_t group = strlen(layout->bytes), lumas = 0;

	for (size_t i = 0; i < group; i++) {
		/* A second Y is the next pixel's; all else is the first pixel's. */
		size_t x = layout->bytes[i] == 'Y' ? lumas++ : 0;
		uint8_t values[COLORS];

		for (unsigned int bits = 0; bits < COLORS; bits++)
			values[bits] = component(mix(bits, encoding), layout->bytes[i]);
		for (size_t at = i, left = 0; left < width; left += layout->pixels, at += group)
			out[at] = values[line[left + x]];
	}
}

static void draw_band(uint8_t *const planes[], const struct frame_format *format, uint32_t top,
		      uint32_t bottom)
{
	const struct pixel_format *pixels = pixel_format_find(format->fourcc);
	bool is_709 = format->ycbcr_enc ? format->ycbcr_enc == V4L2_YCBCR_ENC_709
					: format->colorspace == V4L2_COLORSPACE_REC709;
	uint8_t *plane = planes[0];

	for (uint32_t i = 0; i < color_plane_count(pixels); i++) {
		size_t stride = color_plane_stride(pixels, i, format->width);
		uint32_t first = color_plane_lines(pixels, i, top);
		uint32_t end = color_plane_lines(pixels, i, bottom);

		if (i < format->plane_count)
			plane = planes[i];
		if (first < end)
			encode_line(&pixels->color_planes[i], is_709 ? &bt709 : &bt601,
				    format->width, plane + first * stride);
		for (uint32_t y = first + 1; y < end; y++)
			memcpy(plane + y * stride, plane + first * stride, stride);
		plane += stride * color_plane_lines(pixels, i, format->height);
	}
}

/* Returns the size, and with no `out` does no more. */
static uint32_t write_jpeg(uint8_t *out, const struct frame_format *format,
			   const struct picture *picture)
{
	struct jpeg jpeg = { .width = format->width, .height = format->height };
	struct jpeg_color palette[COLORS];

	for (unsigned int bits = 0; bits < COLORS; bits++) {
		struct color color = mix(bits, &jfif);

		palette[bits] = (struct jpeg_color){ { color.y, color.u, color.v } };
	}
	jpeg.out = out;
	jpeg_begin(&jpeg);
	for (uint32_t y = 0, rows; y < format->height; y += rows * JPEG_ROW_LINES) {
		rows = (lay_band(format, picture, y) - y + JPEG_ROW_LINES - 1) / JPEG_ROW_LINES;
		jpeg_add_rows(&jpeg, line, palette, rows);
	}
	return jpeg_end(&jpeg);
}

void pattern_draw(uint8_t *const planes[], const struct frame_format *format,
		  const struct picture *picture)
{
	if (format->fourcc == V4L2_PIX_FMT_MJPEG) {
		write_jpeg(planes[0], format, picture);
		return;
	}
	for (uint32_t top = 0, bottom; top < format->height; top = bottom) {
		bottom = lay_band(format, picture, top);
		draw_band(planes, format, top, bottom);
	}
}

uint32_t pattern_size(const struct frame_format *format, uint32_t plane,
		      const struct picture *picture)
{
	if (format->fourcc == V4L2_PIX_FMT_MJPEG)
		return write_jpeg(NULL, format, picture);
	return format->planes[plane].sizeimage;
}
