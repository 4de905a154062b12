/* What the test picture shows, as bands of equal lines. It knows nothing of pixel formats. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A color is three bits. */
enum {
	BLUE = 1,
	RED = 2,
	GREEN = 4,
	BLACK = 0,
	WHITE = BLUE | RED | GREEN,
	COLORS
};

struct picture {
	const char *label; /* the device's path */
	uint32_t number;
	uint64_t tick; /* of the frame clock, which places the bars */
	bool still;    /* the bars stand and there is no number, so all frames are equal */
	/* The part of the image that is shown, at its top left; 0 for all of it. */
	uint32_t width, height;
};

/*
 * Fills `line` with the colors of line `y` of a picture whose size is set, and returns the first
 * line below it that may differ.
 */
uint32_t scene_line(const struct picture *picture, uint32_t y, uint8_t *line);
