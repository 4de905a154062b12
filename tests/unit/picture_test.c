/* The table of formats, and the test picture in each. */
#include <stdlib.h>
#include <string.h>

#include "hwsim/virtual/pattern.h"
#include "tests/unit/unit.h"

#define GUARD 64

static const struct {
	uint32_t fourcc, width, height;
	struct plane_format planes[PLANES_MAX];
} layouts[] = {
	{ V4L2_PIX_FMT_YUYV, 640, 480, { { 1280, 614400 } } },
	{ V4L2_PIX_FMT_YUYV, 3, 3, { { 8, 24 } } },
	{ V4L2_PIX_FMT_NV12, 3, 3, { { 4, 20 } } },
	{ V4L2_PIX_FMT_NV16, 640, 480, { { 640, 614400 } } },
	{ V4L2_PIX_FMT_YUV420, 640, 480, { { 640, 460800 } } },
	{ V4L2_PIX_FMT_BGR24, 3, 3, { { 9, 27 } } },
	{ V4L2_PIX_FMT_GREY, 3, 3, { { 3, 9 } } },
	{ V4L2_PIX_FMT_NV12M, 640, 480, { { 640, 307200 }, { 640, 153600 } } },
	{ V4L2_PIX_FMT_YUV420M, 640, 480, { { 640, 307200 }, { 320, 76800 }, { 320, 76800 } } },
	{ V4L2_PIX_FMT_MJPEG, 640, 480, { { 0, 614400 } } },
};

static struct frame_format laid_out(uint32_t fourcc, uint32_t width, uint32_t height)
{
	struct frame_format format = { .fourcc = fourcc, .width = width, .height = height };

	format_lay_out(&format);
	return format;
}

TEST_EACH(a_format_has_its_planes, COUNT_OF(layouts))
{
	struct frame_format format =
		laid_out(layouts[_i].fourcc, layouts[_i].width, layouts[_i].height);

	ck_assert_mem_eq(format.planes, layouts[_i].planes, sizeof(format.planes));
}

/* Draws over memory that is full of `filler`. Each plane is followed by GUARD bytes. */
static void draw(uint8_t *planes[], const struct frame_format *format,
		 const struct picture *picture, uint8_t filler)
{
	for (uint32_t i = 0; i < format->plane_count; i++) {
		planes[i] = malloc(format->planes[i].sizeimage + GUARD);
		REQUIRE(planes[i]);
		memset(planes[i], filler, format->planes[i].sizeimage + GUARD);
	}
	pattern_draw(planes, format, picture);
}

static void check_bytes_written(const struct frame_format *format, const struct picture *picture)
{
	uint8_t *zeros[PLANES_MAX], *ones[PLANES_MAX];

	draw(zeros, format, picture, 0);
	draw(ones, format, picture, 0xff);
	for (uint32_t i = 0; i < format->plane_count; i++) {
		uint32_t size = pattern_size(format, i, picture);

		REQUIRE(size && size <= format->planes[i].sizeimage);
		REQUIRE(!memcmp(zeros[i], ones[i], size));
		for (uint32_t at = size; at < format->planes[i].sizeimage + GUARD; at++)
			REQUIRE(zeros[i][at] == 0 && ones[i][at] == 0xff);
		free(zeros[i]);
		free(ones[i]);
	}
}

TEST(a_picture_of_any_size_writes_just_the_bytes_that_it_says)
{
	const struct pixel_format *pixels;

	random_seed(1);
	for (uint32_t i = 0; (pixels = pixel_format_at(i)); i++) {
		bool is_drawn = color_plane_count(pixels) || pixels->fourcc == V4L2_PIX_FMT_MJPEG;

		for (uint32_t round = 0; is_drawn && round < 60; round++) {
			uint32_t most = round % 2 ? 20 : 300;
			struct frame_format format = laid_out(
				pixels->fourcc, 2 + random_below(most), 2 + random_below(most));
			struct picture picture = { .label = "/dev/v4l/by-id/usb-Some_Camera-video0",
						   .number = (uint32_t)random_bits(),
						   .tick = random_bits(),
						   .width = random_below(2) * random_below(most),
						   .height = random_below(2) * random_below(most) };

			check_bytes_written(&format, &picture);
		}
	}
}

TEST(a_picture_is_black_beyond_its_visible_part)
{
	struct frame_format format = laid_out(V4L2_PIX_FMT_GREY, 32, 16);
	uint8_t *image;

	draw(&image, &format, &(struct picture){ .label = "", .width = 8, .height = 8 }, 0);
	ck_assert_uint_gt(image[0], 128);
	ck_assert_uint_eq(image[8], 16);
	ck_assert_uint_eq(image[256], 16);
	free(image);
}
