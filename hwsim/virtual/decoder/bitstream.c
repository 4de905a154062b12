#include "hwsim/virtual/decoder/bitstream.h"

const struct coded_format coded_formats[CODED_FORMATS] = {
	{ V4L2_PIX_FMT_H264, h264_read },
	{ V4L2_PIX_FMT_VP8, vp8_read },
	{ V4L2_PIX_FMT_VP9, vp9_read },
};

const struct coded_format *coded_format_find(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(coded_formats); i++) {
		if (coded_formats[i].fourcc == fourcc)
			return &coded_formats[i];
	}
	return NULL;
}

struct unit bitstream_next(struct bitstream *stream, struct packet packet)
{
	for (;;) {
		struct unit unit = stream->format->read(&stream->codec, packet, &stream->cursor);

		switch (unit.kind) {
		case UNIT_END:
			stream->cursor = 0;
			return unit;
		case UNIT_ORPHAN:
			/* A program may start in mid-stream, so at first this is no error. */
			if (stream->has_key || stream->is_broken)
				return (struct unit){ .kind = UNIT_DAMAGED };
			break;
		case UNIT_DAMAGED:
			stream->is_broken = true;
			return unit;
		case UNIT_HEADER:
		case UNIT_FRAME:
			stream->has_key |= unit.is_key;
			if (stream->has_key || unit.kind == UNIT_HEADER)
				return unit;
			break;
		case UNIT_END_OF_STREAM:
			return unit;
		case UNIT_SILENT:
			break;
		}
	}
}

void bitstream_seek(struct bitstream *stream)
{
	stream->cursor = 0;
	stream->has_key = stream->is_broken = false;
}
