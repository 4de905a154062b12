/*
 * Reads bits, most significant first. A read past the end gives zeros and sets `failed`, so a
 * parser reads a whole header and checks once.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bits {
	const uint8_t *next, *end;
	bool escaped; /* H.264: a 3 after two zero bytes is not data */
	bool failed;
	uint8_t byte, bits_left, zero_bytes;
};

static inline uint32_t read_bit(struct bits *bits)
{
	while (!bits->bits_left) {
		if (bits->next == bits->end) {
			bits->failed = true;
			return 0;
		}
		bits->byte = *bits->next++;
		if (!bits->escaped || bits->zero_bytes < 2 || bits->byte != 3)
			bits->bits_left = 8;
		bits->zero_bytes = bits->byte ? 0 : bits->zero_bytes + (bits->zero_bytes < 2);
	}
	return bits->byte >> --bits->bits_left & 1;
}

/* At most 32. */
static inline uint32_t read_bits(struct bits *bits, unsigned int count)
{
	uint32_t value = 0;

	while (count--)
		value = value << 1 | read_bit(bits);
	return value;
}

/* An Exp-Golomb code, ue(v). One above `max` fails, and reads as 0. */
static inline uint32_t read_golomb(struct bits *bits, uint32_t max)
{
	unsigned int zeros = 0;
	uint64_t value;

	while (zeros < 32 && !read_bit(bits))
		zeros++;
	value = ((uint64_t)1 << zeros) - 1 + read_bits(bits, zeros);
	if (zeros == 32 || value > max)
		bits->failed = true;
	return bits->failed ? 0 : (uint32_t)value;
}

/* A signed Exp-Golomb code, se(v). */
static inline int32_t read_signed_golomb(struct bits *bits)
{
	uint32_t code = read_golomb(bits, UINT32_MAX);

	return code & 1 ? (int32_t)(code / 2) + 1 : -(int32_t)(code / 2);
}
