/*
 * Color bars that move with the frame clock, so they jump at a skipped frame. Below them are the
 * device's path, and the frame's sequence number, which returns to 0 at a restart.
 */
#include "hwsim/virtual/scene.h"

#include <string.h>

#include "engine/event.h"
#include "hwsim/virtual/jpeg.h"

#define DIGITS 6
#define GLYPH_ROWS 5
#define GLYPH_COLUMNS 3
#define PITCH (GLYPH_COLUMNS + 1)
#define CAPTION_ROWS (GLYPH_ROWS + 1) /* with a margin */
#define TICKS_PER_CROSSING 240

/* An octal digit is a row. */
static uint32_t glyph_of(char character)
{
	static const uint16_t digits[] = { 075557, 026227, 071747, 071717, 055711,
					   074717, 074757, 071111, 075757, 075717 };
	static const uint16_t letters[] = { 025755, 065656, 034443, 065556, 074647, 074644, 034553,
					    055755, 072227, 011152, 055655, 044447, 057755, 065555,
					    025552, 065644, 025573, 065655, 034216, 072222, 055557,
					    055552, 055775, 055255, 055222, 071247 };
	int lower = character | ('a' - 'A');

	if (character >= '0' && character <= '9')
		return digits[character - '0'];
	if (lower >= 'a' && lower <= 'z')
		return letters[lower - 'a'];
	return character == '/' ? 011244 : character == '-' ? 000700 : 000002;
}

static void lay_bars(const struct picture *picture, uint8_t *line)
{
	uint32_t width = picture->width;
	uint32_t phase = picture->still ? 0 : (uint32_t)(picture->tick % TICKS_PER_CROSSING);
	uint32_t shift = phase * width / TICKS_PER_CROSSING;

	for (uint32_t x = 0; x < width; x++)
		line[x] = (uint8_t)(WHITE - (x + shift) % width * COLORS / width);
}

/* One row of dots of a centered text. Of a text that is too long, the end is shown. */
static void lay_text(const char *text, uint32_t row, uint32_t dot_height, uint32_t width,
		     uint8_t *line)
{
	uint32_t whole = (uint32_t)strlen(text), length = LESSER(whole, width / PITCH), dot, x;

	if (!length || row >= GLYPH_ROWS)
		return;
	dot = LESSER(dot_height, width / (length * PITCH));
	x = (width - length * PITCH * dot + dot) / 2;
	for (text += whole - length; *text; text++, x += dot) {
		uint32_t dots = glyph_of(*text) >> (GLYPH_ROWS - 1 - row) * GLYPH_COLUMNS;

		for (uint32_t column = GLYPH_COLUMNS; column--; x += dot) {
			if (dots >> column & 1)
				memset(line + x, WHITE, dot);
		}
	}
}

/* Where there is room, a dot is whole rows of JPEG blocks, the finest that our writer can show. */
static uint32_t fit_dot(uint32_t height)
{
	return height < JPEG_ROW_LINES ? height : height - height % JPEG_ROW_LINES;
}

uint32_t scene_line(const struct picture *picture, uint32_t y, uint8_t *line)
{
	uint32_t digit_dot = fit_dot(picture->height / 30);
	uint32_t label_dot = fit_dot(GREATER(digit_dot / 2, LESSER(digit_dot, JPEG_ROW_LINES)));
	uint32_t number_top = picture->height - CAPTION_ROWS * digit_dot;
	uint32_t label_top = number_top - (1 + CAPTION_ROWS) * label_dot;
	char number[DIGITS + 1] = "";
	uint32_t row;

	if (y < label_top || !digit_dot) {
		lay_bars(picture, line);
		return label_top;
	}
	memset(line, BLACK, picture->width);
	if (y < number_top) {
		row = (y - label_top) / label_dot;
		if (row)
			lay_text(picture->label, row - 1, label_dot, picture->width, line);
		return label_top + (row + 1) * label_dot;
	}
	for (uint32_t place = DIGITS, rest = picture->number; !picture->still && place--;
	     rest /= 10)
		number[place] = (char)('0' + rest % 10);
	row = (y - number_top) / digit_dot;
	lay_text(number, row, digit_dot, picture->width, line);
	return number_top + (row + 1) * digit_dot;
}
