/*
 * VP9's uncompressed header and superframe index (VP9 Bitstream Specification, 6.2 and annex B).
 * The cursor counts the frames of a packet.
 */
#include "hwsim/virtual/decoder/bits.h"
#include "hwsim/virtual/decoder/codec.h"

#define FRAME_MARKER 2
#define SYNC_CODE 0x498342
#define COLOR_SPACE_RGB 7
#define REFERENCES 8
#define REFERENCES_PER_FRAME 3

static void read_sync_code(struct bits *bits)
{
	if (read_bits(bits, 24) != SYNC_CODE)
		bits->failed = true;
}

/* Returns the bit depth. */
static uint32_t read_color_config(struct bits *bits, uint32_t profile)
{
	uint32_t bit_depth = profile < 2 ? 8 : 10 + 2 * read_bit(bits);

	/* The range, then in odd profiles the subsampling and a reserved bit. */
	if (read_bits(bits, 3) != COLOR_SPACE_RGB)
		read_bits(bits, profile & 1 ? 4 : 1);
	else if (!(profile & 1) || read_bit(bits))
		bits->failed = true;
	return bit_depth;
}

static struct geometry read_size(struct bits *bits, uint32_t bit_depth)
{
	uint32_t width = read_bits(bits, 16) + 1;

	return geometry_of(width, read_bits(bits, 16) + 1, bit_depth);
}

/* An inter frame has the size of one of its references, or its own. False if one is missing. */
static bool read_inter_size(struct bits *bits, const struct geometry *references,
			    struct geometry *geometry)
{
	const struct geometry *used[REFERENCES_PER_FRAME];
	bool complete = true;

	for (size_t i = 0; i < COUNT_OF(used); i++) {
		used[i] = &references[read_bits(bits, 3)];
		complete = complete && used[i]->width;
		read_bit(bits); /* ref_frame_sign_bias */
	}
	for (size_t i = 0; i < COUNT_OF(used); i++) {
		if (read_bit(bits)) {
			*geometry = *used[i];
			return complete;
		}
	}
	*geometry = read_size(bits, used[0]->bit_depth);
	return complete;
}

static struct unit show_existing(struct bits *bits, const struct geometry *references)
{
	struct unit unit = { .kind = UNIT_FRAME, .geometry = references[read_bits(bits, 3)] };

	if (bits->failed || !unit.geometry.width)
		unit.kind = bits->failed ? UNIT_DAMAGED : UNIT_ORPHAN;
	return unit;
}

static struct unit read_frame(struct bits *bits, struct geometry *references)
{
	uint32_t marker = read_bits(bits, 2), profile = read_bit(bits), refreshed = 0xff;
	bool is_shown, is_resilient, is_intra, complete = true;
	struct unit unit = { .kind = UNIT_DAMAGED };

	profile |= read_bit(bits) << 1;
	if (marker != FRAME_MARKER || (profile == 3 && read_bit(bits)))
		return unit;
	if (read_bit(bits))
		return show_existing(bits, references);

	unit.is_key = !read_bit(bits);
	is_shown = read_bit(bits);
	is_resilient = read_bit(bits);
	is_intra = unit.is_key || (!is_shown && read_bit(bits));
	if (!unit.is_key && !is_resilient)
		read_bits(bits, 2); /* reset_frame_context */
	if (is_intra) {
		uint32_t bit_depth;

		read_sync_code(bits);
		bit_depth = unit.is_key || profile ? read_color_config(bits, profile) : 8;
		if (!unit.is_key)
			refreshed = read_bits(bits, REFERENCES);
		unit.geometry = read_size(bits, bit_depth);
	} else {
		refreshed = read_bits(bits, REFERENCES);
		complete = read_inter_size(bits, references, &unit.geometry);
	}
	if (bits->failed)
		return unit;
	if (!complete)
		return (struct unit){ .kind = UNIT_ORPHAN };

	/* A size out of range is stored too, so that the frames that depend on it are refused. */
	for (unsigned int i = 0; i < REFERENCES; i++) {
		if (refreshed >> i & 1)
			references[i] = unit.geometry;
	}
	if (unit.geometry.width)
		unit.kind = is_shown ? UNIT_FRAME : UNIT_HEADER;
	return unit;
}

/*
 * Finds the frame at `position`, and returns how many the packet has. A superframe ends in an index
 * of its frames' sizes, between two equal marker bytes. A frame that does not fit comes back empty.
 */
static size_t find_frame(struct packet packet, size_t position, struct packet *frame)
{
	uint8_t marker = packet.data[packet.size - 1];
	size_t count = (marker & 7U) + 1, width = (marker >> 3 & 3U) + 1;
	size_t index_size = 2 + count * width, left;
	const uint8_t *entry;

	*frame = packet;
	if ((marker & 0xe0) != 0xc0 || packet.size < index_size ||
	    packet.data[packet.size - index_size] != marker)
		return 1;
	left = packet.size - index_size;
	entry = packet.data + left + 1;
	frame->size = 0;
	for (size_t i = 0; i <= position && i < count; i++, entry += width) {
		size_t size = 0;

		for (size_t byte = width; byte--;)
			size = size << 8 | entry[byte];
		if (size > left) {
			frame->size = 0;
			break;
		}
		*frame = (struct packet){ frame->data + frame->size, size };
		left -= size;
	}
	return count;
}

struct unit vp9_read(union codec_state *state, struct packet packet, size_t *cursor)
{
	struct packet frame;

	if (!packet.size || *cursor >= find_frame(packet, *cursor, &frame))
		return (struct unit){ .kind = UNIT_END };
	++*cursor;
	return read_frame(&(struct bits){ .next = frame.data, .end = frame.data + frame.size },
			  state->vp9);
}
