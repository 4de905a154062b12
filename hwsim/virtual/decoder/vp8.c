/* VP8's frame header (RFC 6386, section 9.1). A packet is one frame. */
#include <string.h>

#include "hwsim/virtual/decoder/codec.h"

#define TAG_SIZE 3U
#define KEY_HEADER_SIZE 10U
#define VERSION_MAX 3

/* The two bits above a dimension ask for scaling at display, which is not a decoder's job. */
static uint32_t dimension(const uint8_t *bytes)
{
	return (bytes[0] | (uint32_t)bytes[1] << 8) & 0x3fff;
}

struct unit vp8_read(union codec_state *state, struct packet packet, size_t *cursor)
{
	const struct unit damaged = { .kind = UNIT_DAMAGED };
	uint32_t tag, header_size;
	bool is_key, is_shown;

	if (*cursor == packet.size)
		return (struct unit){ .kind = UNIT_END };
	*cursor = packet.size;
	if (packet.size < TAG_SIZE)
		return damaged;

	tag = packet.data[0] | (uint32_t)packet.data[1] << 8 | (uint32_t)packet.data[2] << 16;
	is_key = !(tag & 1);
	is_shown = tag >> 4 & 1;
	header_size = is_key ? KEY_HEADER_SIZE : TAG_SIZE;
	/* The top 19 bits are the size of the first partition, which follows the header. */
	if ((tag >> 1 & 7) > VERSION_MAX || packet.size < header_size + (tag >> 5))
		return damaged;
	if (is_key) {
		if (memcmp(packet.data + TAG_SIZE, "\x9d\x01\x2a", 3))
			return damaged;
		state->vp8 = geometry_of(dimension(packet.data + 6), dimension(packet.data + 8), 8);
	}
	if (!state->vp8.width)
		return is_key ? damaged : (struct unit){ .kind = UNIT_ORPHAN };
	return (struct unit){ is_shown ? UNIT_FRAME : UNIT_HEADER, is_key, state->vp8 };
}
