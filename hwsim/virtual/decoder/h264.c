/*
 * H.264's byte stream (ITU-T H.264, annex B), parameter sets (7.3.2) and slice headers (7.3.3).
 * A frame is reported at its first slice; its other slices and its second field are silent.
 * The cursor is an offset. Comments name the syntax elements that are skipped.
 */
#include <string.h>

#include "hwsim/virtual/decoder/bits.h"
#include "hwsim/virtual/decoder/codec.h"

#define ANY UINT32_MAX
#define MACROBLOCK 16U
#define MACROBLOCKS_ACROSS (CODED_SIZE_MAX / MACROBLOCK)
#define MACROBLOCKS_MAX (MACROBLOCKS_ACROSS * MACROBLOCKS_ACROSS)
#define START_CODE_SIZE 3

enum nal_type {
	NAL_SLICE = 1,
	NAL_PARTITION_A = 2,
	NAL_IDR_SLICE = 5,
	NAL_SPS = 7,
	NAL_PPS = 8,
	NAL_END_OF_STREAM = 11,
};

enum chroma_format {
	CHROMA_NONE,
	CHROMA_420,
	CHROMA_422,
	CHROMA_444,
};

enum slice_type {
	SLICE_I = 2,
	SLICE_SI = 4,
	SLICE_TYPES = 5,
};

static void skip_codes(struct bits *bits, uint32_t count)
{
	while (count-- && !bits->failed)
		read_golomb(bits, ANY);
}

static void skip_scaling_lists(struct bits *bits, unsigned int count)
{
	for (unsigned int list = 0; list < count; list++) {
		uint8_t scale = read_bit(bits) ? 8 : 0;

		for (unsigned int left = list < 6 ? 16 : 64; left && scale; left--)
			scale += (uint8_t)read_signed_golomb(bits);
	}
}

static bool states_chroma_format(uint32_t profile)
{
	static const uint8_t high[] = { 44,  83,  86,  100, 110, 118, 122,
					128, 134, 135, 138, 139, 144, 244 };

	return memchr(high, (int)profile, sizeof(high));
}

static void read_order_type(struct bits *bits, struct h264_sps *sps)
{
	sps->order_type = (uint8_t)read_golomb(bits, 2);
	if (sps->order_type == 0) {
		sps->order_bits = (uint8_t)(read_golomb(bits, 12) + 4);
	} else if (sps->order_type == 1) {
		sps->has_order_deltas = !read_bit(bits);
		skip_codes(bits, 2); /* offset_for_non_ref_pic, offset_for_top_to_bottom_field */
		skip_codes(bits, read_golomb(bits, 255)); /* offset_for_ref_frame */
	}
}

static void crop_axis(struct bits *bits, uint32_t step, int32_t *start, uint32_t *length)
{
	uint32_t before = read_golomb(bits, CODED_SIZE_MAX) * step;
	uint32_t after = read_golomb(bits, CODED_SIZE_MAX) * step;

	if (before + after >= *length) {
		bits->failed = true;
		return;
	}
	*start = (int32_t)before;
	*length -= before + after;
}

static void read_geometry(struct bits *bits, struct h264_sps *sps, enum chroma_format chroma,
			  uint32_t bit_depth)
{
	uint32_t width = (read_golomb(bits, MACROBLOCKS_ACROSS) + 1) * MACROBLOCK;
	uint32_t height = (read_golomb(bits, MACROBLOCKS_ACROSS) + 1) * MACROBLOCK;
	struct v4l2_rect *visible = &sps->geometry.visible;
	uint32_t fields;

	sps->has_fields = !read_bit(bits);
	fields = sps->has_fields ? 2 : 1;
	/* mb_adaptive_frame_field_flag if there are fields, and direct_8x8_inference_flag */
	read_bits(bits, fields);
	sps->geometry = geometry_of(width, height * fields, bit_depth);
	if (!read_bit(bits))
		return;
	/* Cropping counts chroma samples, and lines of a field. */
	crop_axis(bits, chroma == CHROMA_420 || chroma == CHROMA_422 ? 2 : 1, &visible->left,
		  &visible->width);
	crop_axis(bits, (chroma == CHROMA_420 ? 2 : 1) * fields, &visible->top, &visible->height);
}

static struct unit read_sps(struct bits *bits, struct h264_state *state)
{
	uint32_t profile = read_bits(bits, 24) >> 16; /* then the constraints and the level */
	uint32_t id = read_golomb(bits, COUNT_OF(state->sps) - 1), bit_depth = 8;
	enum chroma_format chroma = CHROMA_420;
	struct h264_sps sps = { 0 };

	if (bits->failed)
		return (struct unit){ .kind = UNIT_DAMAGED };
	if (states_chroma_format(profile)) {
		chroma = read_golomb(bits, CHROMA_444);
		sps.has_color_planes = chroma == CHROMA_444 && read_bit(bits);
		bit_depth += read_golomb(bits, 6);
		read_golomb(bits, 6); /* bit_depth_chroma_minus8 */
		read_bit(bits);	      /* qpprime_y_zero_transform_bypass_flag */
		if (read_bit(bits))
			skip_scaling_lists(bits, chroma == CHROMA_444 ? 12 : 8);
	}
	sps.frame_num_bits = (uint8_t)(read_golomb(bits, 12) + 4);
	read_order_type(bits, &sps);
	read_golomb(bits, 16); /* max_num_ref_frames */
	read_bit(bits);	       /* gaps_in_frame_num_value_allowed_flag */
	read_geometry(bits, &sps, chroma, bit_depth);

	/* A bad SPS replaces the old one too, so that the slices that depend on it are refused. */
	if (bits->failed)
		sps = (struct h264_sps){ 0 };
	state->sps[id] = sps;
	state->follows_sps = true;
	return (struct unit){ .kind = sps.geometry.width ? UNIT_HEADER : UNIT_DAMAGED,
			      .geometry = sps.geometry };
}

static void skip_slice_groups(struct bits *bits)
{
	uint32_t groups = read_golomb(bits, 7) + 1, map_type;

	if (groups == 1)
		return;
	map_type = read_golomb(bits, 6);
	if (map_type == 0) {
		skip_codes(bits, groups); /* run_length_minus1 */
	} else if (map_type == 2) {
		skip_codes(bits, 2 * (groups - 1)); /* top_left, bottom_right */
	} else if (map_type == 6) {
		for (uint32_t left = read_golomb(bits, MACROBLOCKS_MAX) + 1; left && !bits->failed;
		     left--)
			read_bits(bits, groups > 4 ? 3 : groups > 2 ? 2 : 1); /* slice_group_id */
	} else if (map_type != 1) {
		read_bit(bits);	     /* slice_group_change_direction_flag */
		skip_codes(bits, 1); /* slice_group_change_rate_minus1 */
	}
}

static enum unit_kind read_pps(struct bits *bits, struct h264_state *state)
{
	uint32_t id = read_golomb(bits, COUNT_OF(state->pps) - 1);
	struct h264_pps pps = { .is_known = true };

	pps.sps_id = read_golomb(bits, COUNT_OF(state->sps) - 1);
	read_bit(bits); /* entropy_coding_mode_flag */
	pps.has_bottom_order = read_bit(bits);
	skip_slice_groups(bits);
	skip_codes(bits, 2); /* the default numbers of references */
	read_bits(bits, 3);  /* weighted prediction */
	skip_codes(bits, 3); /* quantisation */
	read_bits(bits, 2);  /* deblocking, constrained intra prediction */
	pps.has_redundant_count = read_bit(bits);
	if (bits->failed)
		return UNIT_DAMAGED;
	state->pps[id] = pps;
	return UNIT_SILENT;
}

static void read_picture(struct bits *bits, const struct h264_sps *sps, const struct h264_pps *pps,
			 struct h264_picture *picture)
{
	picture->frame_num = read_bits(bits, sps->frame_num_bits);
	picture->is_field = sps->has_fields && read_bit(bits);
	picture->is_bottom = picture->is_field && read_bit(bits);
	if (picture->is_idr)
		picture->idr_id = read_golomb(bits, UINT16_MAX);
	if (sps->order_type == 0)
		picture->order = read_bits(bits, sps->order_bits);
	else if (sps->has_order_deltas)
		picture->order_deltas[0] = read_signed_golomb(bits);
	else
		return;
	if (pps->has_bottom_order && !picture->is_field)
		picture->order_deltas[1] = read_signed_golomb(bits);
}

/*
 * Slices may come in any order, so a picture begins where the shared values change (7.4.1.2.4).
 * It also begins where the first slice's place comes again, as when a key frame is sent twice.
 */
static bool begins_frame(struct h264_state *state, const struct h264_picture *picture,
			 uint32_t place)
{
	bool is_second_field;

	if (state->first_slice && state->first_slice != place &&
	    !memcmp(picture, &state->picture, sizeof(*picture)))
		return false;
	is_second_field = state->awaits_second_field && picture->is_field &&
			  picture->is_bottom != state->picture.is_bottom &&
			  picture->frame_num == state->picture.frame_num;
	state->picture = *picture;
	state->first_slice = place;
	state->awaits_second_field = picture->is_field && !is_second_field;
	return !is_second_field;
}

static struct unit read_slice(struct bits *bits, struct h264_state *state,
			      struct h264_picture picture)
{
	uint32_t place = read_golomb(bits, MACROBLOCKS_MAX - 1) + 1;
	uint32_t type = read_golomb(bits, 2 * SLICE_TYPES - 1) % SLICE_TYPES;
	const struct h264_pps *pps = &state->pps[read_golomb(bits, COUNT_OF(state->pps) - 1)];
	const struct h264_sps *sps = &state->sps[pps->sps_id];
	bool is_redundant, is_key;

	if (bits->failed)
		return (struct unit){ .kind = UNIT_DAMAGED };
	if (!pps->is_known || !sps->geometry.width)
		return (struct unit){ .kind = UNIT_ORPHAN };
	if (place > sps->geometry.width / MACROBLOCK * (sps->geometry.height / MACROBLOCK))
		return (struct unit){ .kind = UNIT_DAMAGED };
	if (sps->has_color_planes)
		place += read_bits(bits, 2) * MACROBLOCKS_MAX;
	read_picture(bits, sps, pps, &picture);
	is_redundant = pps->has_redundant_count && read_golomb(bits, 127);
	if (bits->failed)
		return (struct unit){ .kind = UNIT_DAMAGED };
	if (is_redundant || !begins_frame(state, &picture, place))
		return (struct unit){ .kind = UNIT_SILENT };

	/* A stream with intra refresh has no key frames, and repeats its SPS where one can join. */
	is_key = type == SLICE_I || type == SLICE_SI || state->follows_sps;
	state->follows_sps = false;
	return (struct unit){ UNIT_FRAME, is_key, sps->geometry };
}

static struct unit read_nal(struct bits *bits, struct h264_state *state)
{
	bool is_forbidden = read_bit(bits), is_reference = read_bits(bits, 2);
	enum nal_type type = read_bits(bits, 5);

	if (is_forbidden || bits->failed)
		return (struct unit){ .kind = UNIT_DAMAGED };
	switch (type) {
	case NAL_SLICE:
	case NAL_PARTITION_A:
	case NAL_IDR_SLICE:
		return read_slice(bits, state,
				  (struct h264_picture){ .is_idr = type == NAL_IDR_SLICE,
							 .is_reference = is_reference });
	case NAL_SPS:
		return read_sps(bits, state);
	case NAL_PPS:
		return (struct unit){ .kind = read_pps(bits, state) };
	case NAL_END_OF_STREAM:
		return (struct unit){ .kind = UNIT_END_OF_STREAM };
	default:
		return (struct unit){ .kind = UNIT_SILENT };
	}
}

/* The offset of the next 00 00 01, or the packet's size. */
static size_t find_start_code(struct packet packet, size_t from)
{
	for (size_t at = from + 2; at < packet.size; at++) {
		const uint8_t *one = memchr(packet.data + at, 1, packet.size - at);

		if (!one)
			break;
		at = (size_t)(one - packet.data);
		if (!one[-1] && !one[-2])
			return at - 2;
	}
	return packet.size;
}

struct unit h264_read(union codec_state *state, struct packet packet, size_t *cursor)
{
	size_t start;

	if (*cursor == packet.size)
		return (struct unit){ .kind = UNIT_END };
	start = find_start_code(packet, *cursor);
	if (start == packet.size) {
		*cursor = packet.size;
		return (struct unit){ .kind = UNIT_DAMAGED };
	}
	start += START_CODE_SIZE;
	*cursor = find_start_code(packet, start);
	return read_nal(&(struct bits){ .next = packet.data + start,
					.end = packet.data + *cursor,
					.escaped = true },
			&state->h264);
}
