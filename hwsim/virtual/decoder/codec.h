/*
 * The header readers, one for each coded format. They run on the program's bytes, so they trust
 * none: each stays inside the packet, and moves the cursor forward unless it returns UNIT_END.
 */
#pragma once

#include "engine/event.h"

/* Frame buffers are whole macroblocks. A stream with larger frames counts as damaged. */
#define CODED_ALIGNMENT 16U
#define CODED_SIZE_MAX 8192U

struct geometry {
	uint32_t width, height; /* the coded size; 0 if there is none */
	struct v4l2_rect visible;
	uint32_t bit_depth;
};

/* What comes next in a packet. */
enum unit_kind {
	UNIT_END,	    /* nothing more */
	UNIT_SILENT,	    /* sound data that shows no new frame */
	UNIT_HEADER,	    /* a size, without a frame to show */
	UNIT_FRAME,	    /* a frame to show */
	UNIT_ORPHAN,	    /* data that depends on a header which has not been seen */
	UNIT_END_OF_STREAM, /* the stream says that it ends here */
	UNIT_DAMAGED,
};

struct unit {
	enum unit_kind kind;
	bool is_key;		  /* decoding can start here */
	struct geometry geometry; /* of a header or a frame */
};

struct packet {
	const uint8_t *data;
	size_t size;
};

struct h264_sps {
	struct geometry geometry;
	uint8_t frame_num_bits, order_type, order_bits;
	bool has_order_deltas, has_fields, has_color_planes;
};

struct h264_pps {
	uint8_t sps_id : 5;
	bool is_known : 1, has_bottom_order : 1, has_redundant_count : 1;
};

/* The values that all slices of one picture share. A picture is a frame or a field. */
struct h264_picture {
	uint32_t frame_num, idr_id, order;
	int32_t order_deltas[2];
	uint8_t is_idr, is_reference, is_field, is_bottom;
};

struct h264_state {
	struct h264_sps sps[32];
	struct h264_pps pps[256];
	struct h264_picture picture;
	uint32_t first_slice; /* where the picture's first slice lay, from 1; 0 if there is none */
	bool awaits_second_field;
	bool follows_sps; /* no picture has come since the last SPS */
};

/* What a reader remembers between packets. It starts as zeros. */
union codec_state {
	struct h264_state h264;
	struct geometry vp8;	/* of the last key frame */
	struct geometry vp9[8]; /* of the reference frames */
};

/* `cursor` is 0 at the start of a packet, and otherwise the reader's own. */
typedef struct unit unit_reader(union codec_state *state, struct packet packet, size_t *cursor);

unit_reader h264_read, vp8_read, vp9_read;

/* For a picture with no cropping but the padding. Its width is 0 if the size is out of range. */
static inline struct geometry geometry_of(uint32_t width, uint32_t height, uint32_t bit_depth)
{
	const uint32_t padding = CODED_ALIGNMENT - 1;

	if (!width || !height || width > CODED_SIZE_MAX || height > CODED_SIZE_MAX)
		return (struct geometry){ 0 };
	return (struct geometry){ (width + padding) & ~padding,
				  (height + padding) & ~padding,
				  { 0, 0, width, height },
				  bit_depth };
}
