/* A coded stream, as packets go by: which frames it shows, and at what size. */
#pragma once

#include "hwsim/virtual/decoder/codec.h"

struct coded_format {
	uint32_t fourcc;
	unit_reader *read;
};

#define CODED_FORMATS 3
extern const struct coded_format coded_formats[CODED_FORMATS];

/* To start one, zero it and set `format`. */
struct bitstream {
	const struct coded_format *format;
	size_t cursor;
	bool has_key;	/* a key frame has come since the start or the last seek */
	bool is_broken; /* so has something damaged */
	union codec_state codec;
};

/* NULL if there is no such format. */
const struct coded_format *coded_format_find(uint32_t fourcc);

/*
 * The next unit of a packet; pass the same packet until UNIT_END. It is never UNIT_SILENT or
 * UNIT_ORPHAN. Frames that come before the first key frame are passed over.
 */
struct unit bitstream_next(struct bitstream *stream, struct packet packet);

/* Leaves the current packet and waits for a key frame. Headers that were seen stay valid. */
void bitstream_seek(struct bitstream *stream);
