#include "hwsim/virtual/jpeg.h"

#include <stdlib.h>
#include <string.h>

#include "engine/event.h"

#define BLOCK 8		      /* samples across */
#define MCU_WIDTH (2 * BLOCK) /* two blocks of Y, and one each of Cb and Cr */
#define QUANTIZER 2	      /* of every coefficient */
#define COSINE_SCALE 4096

/* Every Huffman code of a table has the same length, so a symbol's code is its place there. */
#define DC_BITS 4
#define DC_SYMBOLS 12 /* the size of a difference, in bits */
#define AC_BITS 8
#define AC_SIZES 10
#define AC_END (16 * AC_SIZES)	/* it follows the codes for each run of zeros and each size */
#define AC_SYMBOLS (AC_END + 2) /* and is followed by the code for sixteen zeros */

enum marker {
	SOF0 = 0xc0,
	DHT = 0xc4,
	RST0 = 0xd0,
	SOI = 0xd8,
	EOI = 0xd9,
	SOS = 0xda,
	DQT = 0xdb,
	DRI = 0xdd,
};

static void put_byte(struct jpeg *jpeg, uint32_t byte)
{
	if (jpeg->out)
		jpeg->out[jpeg->size] = (uint8_t)byte;
	jpeg->size++;
}

static void put_bytes(struct jpeg *jpeg, const uint8_t *bytes, uint32_t count)
{
	if (jpeg->out)
		memcpy(jpeg->out + jpeg->size, bytes, count);
	jpeg->size += count;
}

static void put_word(struct jpeg *jpeg, uint32_t word)
{
	put_byte(jpeg, word >> 8);
	put_byte(jpeg, word);
}

static void put_marker(struct jpeg *jpeg, uint32_t marker)
{
	put_word(jpeg, 0xff00 | marker);
}

static void begin_segment(struct jpeg *jpeg, enum marker marker, uint32_t size)
{
	put_marker(jpeg, marker);
	put_word(jpeg, 2 + size);
}

static void begin_huffman_table(struct jpeg *jpeg, uint32_t class, uint32_t bits, uint32_t symbols)
{
	begin_segment(jpeg, DHT, 1 + 16 + symbols);
	put_byte(jpeg, class << 4);
	for (uint32_t length = 1; length <= 16; length++)
		put_byte(jpeg, length == bits ? symbols : 0);
}

static void put_tables(struct jpeg *jpeg)
{
	begin_segment(jpeg, DQT, 1 + BLOCK * BLOCK);
	put_byte(jpeg, 0);
	for (uint32_t i = 0; i < BLOCK * BLOCK; i++)
		put_byte(jpeg, QUANTIZER);

	begin_huffman_table(jpeg, 0, DC_BITS, DC_SYMBOLS);
	for (uint32_t size = 0; size < DC_SYMBOLS; size++)
		put_byte(jpeg, size);

	begin_huffman_table(jpeg, 1, AC_BITS, AC_SYMBOLS);
	for (uint32_t code = 0; code < AC_END; code++)
		put_byte(jpeg, code / AC_SIZES << 4 | (code % AC_SIZES + 1));
	put_word(jpeg, 0x00f0);
}

void jpeg_begin(struct jpeg *jpeg)
{
	/* Three components, each with its id, its sampling factors and its quantization table. */
	static const uint8_t components[] = { 3, 1, 0x21, 0, 2, 0x11, 0, 3, 0x11, 0 };
	/* Each with its id and its Huffman tables; then the range of coefficients. */
	static const uint8_t scan[] = { 3, 1, 0, 2, 0, 3, 0, 0, 63, 0 };

	put_marker(jpeg, SOI);
	put_tables(jpeg);
	begin_segment(jpeg, SOF0, 5 + sizeof(components));
	put_byte(jpeg, 8);
	put_word(jpeg, jpeg->height);
	put_word(jpeg, jpeg->width);
	put_bytes(jpeg, components, sizeof(components));
	begin_segment(jpeg, DRI, 2);
	put_word(jpeg, (jpeg->width + MCU_WIDTH - 1) / MCU_WIDTH);
	begin_segment(jpeg, SOS, sizeof(scan));
	put_bytes(jpeg, scan, sizeof(scan));
}

/* A zero follows each 0xff, which would otherwise start a marker. */
static void put_bits(struct jpeg *jpeg, uint32_t bits, uint32_t count)
{
	jpeg->bits = jpeg->bits << count | (bits & ((1U << count) - 1));
	for (jpeg->bit_count += count; jpeg->bit_count >= 8; jpeg->bit_count -= 8) {
		uint32_t byte = jpeg->bits >> (jpeg->bit_count - 8) & 0xff;

		put_byte(jpeg, byte);
		if (byte == 0xff)
			put_byte(jpeg, 0);
	}
}

static uint32_t size_in_bits(int value)
{
	return value ? 32 - (uint32_t)__builtin_clz((unsigned int)abs(value)) : 0;
}

static void put_value(struct jpeg *jpeg, int value)
{
	put_bits(jpeg, (uint32_t)(value < 0 ? value - 1 : value), size_in_bits(value));
}

/* The quantized coefficient of this horizontal frequency, for a block of eight equal lines. */
static int coefficient(const int samples[BLOCK], uint32_t frequency)
{
	/* sqrt(2) * cos(i * pi / 16) */
	static const int cosines[] = { 5793, 5681, 5352, 4816, 4096, 3218, 2217, 1130, 0 };
	const int divisor = COSINE_SCALE * QUANTIZER;
	int sum = 0;

	for (uint32_t x = 0; x < BLOCK; x++) {
		uint32_t angle = (2 * x + 1) * frequency % 32, half = LESSER(angle, 32 - angle);
		int weight = half <= 8 ? cosines[half] : -cosines[16 - half];

		sum += samples[x] * (frequency ? weight : COSINE_SCALE);
	}
	return (sum + (sum < 0 ? -divisor : divisor) / 2) / divisor;
}

static void put_block(struct jpeg *jpeg, const int samples[BLOCK], int *last_dc)
{
	/* Where the first line of coefficients comes in the zigzag order. */
	static const uint8_t places[BLOCK] = { 0, 1, 5, 6, 14, 15, 27, 28 };
	bool is_flat = !memcmp(samples, samples + 1, (BLOCK - 1) * sizeof(*samples));
	int dc = coefficient(samples, 0);
	uint32_t next = 1;

	put_bits(jpeg, size_in_bits(dc - *last_dc), DC_BITS);
	put_value(jpeg, dc - *last_dc);
	*last_dc = dc;
	for (uint32_t frequency = 1; frequency < BLOCK && !is_flat; frequency++) {
		int ac = coefficient(samples, frequency);
		uint32_t zeros = places[frequency] - next;

		if (!ac)
			continue;
		if (zeros >= 16)
			put_bits(jpeg, AC_END + 1, AC_BITS);
		put_bits(jpeg, zeros % 16 * AC_SIZES + size_in_bits(ac) - 1, AC_BITS);
		put_value(jpeg, ac);
		next = places[frequency] + 1U;
	}
	put_bits(jpeg, AC_END, AC_BITS);
}

static void put_row(struct jpeg *jpeg, const uint8_t *line, const struct jpeg_color *palette)
{
	static const struct {
		uint8_t component, offset, step;
	} blocks[] = { { 0, 0, 1 }, { 0, BLOCK, 1 }, { 1, 0, 2 }, { 2, 0, 2 } };
	int last_dc[3] = { 0 }, samples[BLOCK];

	for (uint32_t left = 0; left < jpeg->width; left += MCU_WIDTH) {
		for (size_t i = 0; i < COUNT_OF(blocks); i++) {
			uint32_t component = blocks[i].component, x = left + blocks[i].offset;

			for (uint32_t at = 0; at < BLOCK; at++, x += blocks[i].step) {
				const struct jpeg_color *color =
					&palette[line[LESSER(x, jpeg->width - 1)]];

				samples[at] = color->components[component] - 128;
			}
			put_block(jpeg, samples, &last_dc[component]);
		}
	}
	put_bits(jpeg, 0xff, -jpeg->bit_count % 8);
}

void jpeg_add_rows(struct jpeg *jpeg, const uint8_t *line, const struct jpeg_color *palette,
		   uint32_t count)
{
	uint32_t first = 0, size = 0;

	for (uint32_t i = 0; i < count; i++, jpeg->rows++) {
		if (jpeg->rows)
			put_marker(jpeg, RST0 + (jpeg->rows - 1) % 8);
		if (i) {
			put_bytes(jpeg, jpeg->out ? jpeg->out + first : NULL, size);
			continue;
		}
		first = jpeg->size;
		put_row(jpeg, line, palette);
		size = jpeg->size - first;
	}
}

uint32_t jpeg_end(struct jpeg *jpeg)
{
	put_marker(jpeg, EOI);
	return jpeg->size;
}
