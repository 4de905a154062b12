/*
 * A baseline JPEG writer, 4:2:2 as USB cameras use, for images made of bands of equal lines. Each
 * row of blocks is one line eight times over, so its DCT has only one dimension; and each ends with
 * a restart marker, so that equal rows are equal bytes, which can be copied.
 */
#pragma once

#include <stdint.h>

#define JPEG_ROW_LINES 8

/* Full-range Y, Cb and Cr. */
struct jpeg_color {
	uint8_t components[3];
};

struct jpeg {
	uint8_t *out; /* NULL only counts the bytes */
	uint32_t width, height;
	/* The writer's own; they start at 0. */
	uint32_t size, rows, bits, bit_count;
};

/* The image takes at most 160 bytes for each 16x8 pixels, and 512 for its headers. */
void jpeg_begin(struct jpeg *jpeg);
/* Adds `count` rows of blocks in which each line is `line`, as indexes into `palette`. */
void jpeg_add_rows(struct jpeg *jpeg, const uint8_t *line, const struct jpeg_color *palette,
		   uint32_t count);
/* Returns the size of the whole image. */
uint32_t jpeg_end(struct jpeg *jpeg);
