/*
 * The test picture: colour bars that move with the frame clock, so they jump at a skipped frame,
 * over the frame's sequence number, which returns to 0 at a restart. It is a few bands of equal
 * lines, so drawing it is little more than a copy.
 */
#include <string.h>

#include "hwsim/virtual/calls.h"

#define DIGITS 6
#define GLYPH_ROWS 5
#define GLYPH_COLUMNS 3
#define TICKS_PER_CROSSING 240

/* A colour is three bits. */
enum {
	BLUE = 1,
	RED = 2,
	GREEN = 4,
	BLACK = 0,
	WHITE = BLUE | RED | GREEN
};

struct colour {
	uint8_t r, g, b, y, u, v;
};

struct canvas {
	uint8_t *image;
	const struct v4l2_pix_format *format;
	struct colour palette[8];
	uint8_t line[CONF_SIZE_MAX + 1]; /* the colours of the band being drawn */
};

/* An octal digit is a row. */
static const uint16_t glyphs[10] = { 075557, 026227, 071747, 071717, 055711,
				     074717, 074757, 071111, 075757, 075717 };

static struct colour mix(unsigned int bits, bool is_hd)
{
	const int level = 191, red_weight = is_hd ? 213 : 299, blue_weight = is_hd ? 72 : 114;
	int r = bits & RED ? level : 0, g = bits & GREEN ? level : 0, b = bits & BLUE ? level : 0;
	int luma = red_weight * r + (1000 - red_weight - blue_weight) * g + blue_weight * b;

	return (struct colour){
		(uint8_t)r,
		(uint8_t)g,
		(uint8_t)b,
		(uint8_t)(16 + luma * 219 / 255 / 1000),
		(uint8_t)(128 + (1000 * b - luma) * 112 / 255 / (1000 - blue_weight)),
		(uint8_t)(128 + (1000 * r - luma) * 112 / 255 / (1000 - red_weight))
	};
}

static void encode_line(const struct canvas *canvas, uint8_t *out, uint8_t *chroma)
{
	uint32_t code = canvas->format->pixelformat;

	for (size_t x = 0; x < canvas->format->width; x += code == V4L2_PIX_FMT_RGB24 ? 1 : 2) {
		const struct colour *c = &canvas->palette[canvas->line[x]];
		uint8_t next = canvas->palette[canvas->line[x + 1]].y;

		if (code == V4L2_PIX_FMT_RGB24) {
			memcpy(out + 3 * x, (uint8_t[]){ c->r, c->g, c->b }, 3);
		} else if (code == V4L2_PIX_FMT_YUYV) {
			memcpy(out + 2 * x, (uint8_t[]){ c->y, c->u, next, c->v }, 4);
		} else if (code == V4L2_PIX_FMT_UYVY) {
			memcpy(out + 2 * x, (uint8_t[]){ c->u, c->y, c->v, next }, 4);
		} else {
			memcpy(out + x, (uint8_t[]){ c->y, next }, 2);
			memcpy(chroma + x, (uint8_t[]){ c->u, c->v }, 2);
		}
	}
}

static void repeat_line(uint8_t *first, size_t stride, uint32_t count)
{
	for (uint32_t i = 1; i < count; i++)
		memcpy(first + i * stride, first, stride);
}

static void draw_band(const struct canvas *canvas, uint32_t top, uint32_t bottom)
{
	size_t stride = canvas->format->bytesperline;
	uint8_t *first = canvas->image + top * stride, *chroma = first;
	bool is_planar = canvas->format->pixelformat == V4L2_PIX_FMT_NV12;

	if (top >= bottom)
		return;
	if (is_planar)
		chroma = canvas->image + (canvas->format->height + top / 2) * stride;
	encode_line(canvas, first, chroma);
	repeat_line(first, stride, bottom - top);
	if (is_planar)
		repeat_line(chroma, stride, (bottom + 1) / 2 - top / 2);
}

static void lay_bars(struct canvas *canvas, uint64_t tick)
{
	uint32_t width = canvas->format->width;
	uint32_t shift = (uint32_t)(tick % TICKS_PER_CROSSING) * width / TICKS_PER_CROSSING;

	for (uint32_t x = 0; x < width; x++)
		canvas->line[x] = (uint8_t)(WHITE - (x + shift) % width * 8 / width);
}

static void lay_digits(struct canvas *canvas, uint32_t number, uint32_t row, uint32_t dot)
{
	uint32_t pitch = (GLYPH_COLUMNS + 1) * dot;
	uint32_t left = (canvas->format->width - DIGITS * pitch + dot) / 2;

	memset(canvas->line, BLACK, canvas->format->width);
	for (uint32_t place = DIGITS; row < GLYPH_ROWS && place--; number /= 10) {
		uint32_t dots = glyphs[number % 10] >> (GLYPH_ROWS - 1 - row) * GLYPH_COLUMNS;

		for (uint32_t column = 0; column < GLYPH_COLUMNS; column++) {
			if (dots >> (GLYPH_COLUMNS - 1 - column) & 1)
				memset(canvas->line + left + place * pitch + column * dot, WHITE,
				       dot);
		}
	}
}

void pattern_draw(uint8_t *image, const struct v4l2_pix_format *format, uint32_t number,
		  uint64_t tick)
{
	static struct canvas canvas;
	const uint32_t rows = GLYPH_ROWS + 2; /* with a margin above and below */
	uint32_t dot =
		LESSER(format->height / 4 / rows, format->width / ((GLYPH_COLUMNS + 1) * DIGITS));
	uint32_t top = format->height - rows * dot;

	canvas.image = image;
	canvas.format = format;
	for (unsigned int bits = 0; bits < COUNT_OF(canvas.palette); bits++)
		canvas.palette[bits] = mix(bits, format->colorspace == V4L2_COLORSPACE_REC709);
	lay_bars(&canvas, tick);
	draw_band(&canvas, 0, top);
	for (uint32_t row = 0; row < rows; row++) {
		lay_digits(&canvas, number, row - 1, dot);
		draw_band(&canvas, top + row * dot, top + (row + 1) * dot);
	}
}
