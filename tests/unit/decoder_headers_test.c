/*
 * The header readers, on streams written bit by bit. These are the cases that FFmpeg's encoders do
 * not produce; bats/decoder.bats has those that they do.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hwsim/virtual/decoder/bitstream.h"
#include "tests/unit/unit.h"

/*
 * A packet is words: binary digits, `xHEX` for bytes, `uN` for an Exp-Golomb code, `N:BITS` for a
 * number, and `.` to pad the byte. `<` is a start code, and `>` ends its NAL unit.
 */
#define SPS_HEAD "< x67 x42001e u0 u0 "
#define SPS_SIZE(across, down) " u1 0 u" #across " u" #down " "
/* Four bits each of frame_num and of picture order. */
#define SPS(across, down) SPS_HEAD "u0 u0" SPS_SIZE(across, down) "1 1 0 0 > "
#define SPS_FIELDS SPS_HEAD "u0 u0" SPS_SIZE(3, 1) "0 0 1 0 0 > "
#define PPS_WITH(groups, redundant) \
	"< x68 u0 u0 0 0 " groups " u0 u0 000 u0 u0 u0 00 " redundant " > "
#define PPS PPS_WITH("u0", "0")
#define IDR(mb, id) "< x65 u" #mb " u7 u0 0:4 u" #id " 0:4 > "
#define P(mb, number) "< x41 u" #mb " u5 u0 " #number ":4 " #number ":4 > "
#define I(number) "< x41 u0 u7 u0 " #number ":4 " #number ":4 > "
#define FIELD(mb, number, bottom) "< x41 u" #mb " u7 u0 " #number ":4 1 " #bottom " 0:4 > "
#define START SPS(3, 2) PPS IDR(0, 0)
#define STARTED "header 64x48 key 64x48"

#define VP8_KEY(size) "x100000 x9d012a x" size
#define VP8_START VP8_KEY("40003000")
#define VP8_INTER "x110000"

/* Five bytes of flags, then each dimension less one. */
#define VP9_KEY(width, height) "10 00 0 0 1 0 x498342 001 0 " #width ":16 " #height ":16 . "
#define VP9_START VP9_KEY(63, 47)
#define VP9_INTER "10 00 0 1 1 0 00 x01 0000 0010 0100 1 . " /* four bytes */
#define VP9_HIDDEN "10 00 0 1 0 0 0 00 x04 0000 0010 0100 1 . "
#define VP9_SCALED "10 00 0 1 1 0 00 x01 0000 0010 0100 000 31:16 15:16 . "
#define VP9_SHOW(reference) "10 00 1 " #reference ":3 "

struct writer {
	uint8_t bytes[512];
	size_t size, nal_start;
	unsigned int used_bits; /* of the byte at `size` */
	bool in_nal;
};

static void put(struct writer *out, uint64_t value, unsigned long count)
{
	while (count--) {
		uint8_t *byte = &out->bytes[out->size];

		*byte |= (value >> count & 1) << (7 - out->used_bits);
		if (++out->used_bits < 8)
			continue;
		if (out->in_nal && out->size >= out->nal_start + 2 && !byte[-1] && !byte[-2] &&
		    *byte <= 3) {
			byte[1] = *byte;
			*byte = 3;
			out->size++;
		}
		out->size++;
		out->used_bits = 0;
	}
}

static void put_word(struct writer *out, const char *word, size_t length)
{
	const char *colon = memchr(word, ':', length);

	if (*word == '<') {
		put(out, 1, 32);
		out->nal_start = out->size;
		out->in_nal = true;
	} else if (*word == '>' || *word == '.') {
		put(out, 1, *word == '>');
		put(out, 0, (8 - out->used_bits) % 8);
		out->in_nal = false;
	} else if (*word == 'u') {
		uint64_t code = strtoull(word + 1, NULL, 10) + 1;

		put(out, code, 2 * (63 - __builtin_clzll(code)) + 1);
	} else if (*word == 'x') {
		put(out, strtoull(word + 1, NULL, 16), 4 * (length - 1));
	} else if (colon) {
		put(out, strtoull(word, NULL, 10), strtoul(colon + 1, NULL, 10));
	} else {
		put(out, strtoull(word, NULL, 2), length);
	}
}

static void describe(FILE *out, const struct unit *unit)
{
	const struct geometry *geometry = &unit->geometry;
	const struct v4l2_rect *visible = &geometry->visible;

	if (unit->kind != UNIT_HEADER && unit->kind != UNIT_FRAME) {
		fputs(unit->kind == UNIT_END_OF_STREAM ? " end" : " damaged", out);
		return;
	}
	fprintf(out, " %s %ux%u",
		unit->kind == UNIT_HEADER ? "header"
		: unit->is_key		  ? "key"
					  : "frame",
		visible->width, visible->height);
	if (visible->left || visible->top)
		fprintf(out, "+%d+%d", visible->left, visible->top);
	if (geometry->width != visible->width || geometry->height != visible->height)
		fprintf(out, " in %ux%u", geometry->width, geometry->height);
	if (geometry->bit_depth != 8)
		fprintf(out, " %u-bit", geometry->bit_depth);
}

/* In the script and in the result, `|` is between packets. `seek` in the script is a seek. */
static void check(uint32_t fourcc, const char *script, const char *expected)
{
	struct bitstream stream = { .format = coded_format_find(fourcc) };
	char result[1024] = "";
	FILE *out = fmemopen(result, sizeof(result), "w");

	do {
		struct writer writer = { 0 };
		struct unit unit;

		for (size_t length; *(script += strspn(script, " ")) && *script != '|';
		     script += length) {
			length = strcspn(script, " ");
			if (*script == 's')
				bitstream_seek(&stream);
			else
				put_word(&writer, script, length);
		}
		while ((unit = bitstream_next(&stream,
					      (struct packet){ writer.bytes, writer.size }))
			       .kind != UNIT_END)
			describe(out, &unit);
		fputs(*script ? " |" : "", out);
	} while (*script++);
	fclose(out);
	ck_assert_str_eq(result + !!*result, expected);
}

struct row {
	const char *script, *expected;
};

static const struct row h264_rows[] = {
	{ START "| " P(0, 1), STARTED " | frame 64x48" },
	/* Headers in packets of their own, and two frames in one. */
	{ SPS(3, 2) "| " PPS "| " IDR(0, 0) P(0, 1), "header 64x48 | | key 64x48 frame 64x48" },
	/* Several slices: together, apart, and out of order. */
	{ START IDR(4, 0) "| " IDR(8, 0) "| " P(0, 1) P(6, 1), STARTED " | | frame 64x48" },
	{ START "| " P(6, 1) P(0, 1) "| " P(6, 2), STARTED " | frame 64x48 | frame 64x48" },
	{ START "| " IDR(0, 0), STARTED " | key 64x48" },
	/* Field pairs, in either order; a field with no partner is a frame. */
	{ SPS_FIELDS PPS FIELD(0, 0, 0) "| " FIELD(0, 0, 1) FIELD(2, 0, 1) "| " FIELD(0, 1, 1)
		  FIELD(0, 1, 0),
	  "header 64x64 key 64x64 | | key 64x64" },
	{ SPS_FIELDS PPS FIELD(0, 0, 0) "| " FIELD(0, 1, 1), "header 64x64 key 64x64 | key 64x64" },
	/* A redundant slice, behind each kind of slice group map. */
	{ SPS(3, 2) PPS_WITH("u1 u0 u3 u3", "1") "< x65 u0 u7 u0 0:4 u0 0:4 u0 > "
						 "< x65 u0 u7 u0 0:4 u0 0:4 u1 >",
	  STARTED },
	{ SPS(3, 2) PPS_WITH("u2 u2 u0 u5 u6 u7", "1") "< x65 u0 u7 u0 0:4 u0 0:4 u1 >",
	  "header 64x48" },
	{ SPS(3, 2) PPS_WITH("u1 u4 0 u2", "1") "< x65 u0 u7 u0 0:4 u0 0:4 u1 >", "header 64x48" },
	{ SPS(3, 2) PPS_WITH("u2 u6 u2 00 01 10", "1") "< x65 u0 u7 u0 0:4 u0 0:4 u1 >",
	  "header 64x48" },
	/* Cropping: 4:2:0, fields, monochrome, and 10-bit 4:2:2 behind a scaling list. */
	{ SPS_HEAD "u2" SPS_SIZE(119, 67) "1 1 1 u0 u0 u0 u4 0 >",
	  "header 1920x1080 in 1920x1088" },
	{ SPS_HEAD "u2" SPS_SIZE(3, 1) "0 0 1 1 u1 u2 u1 u2 0 >", "header 58x52+2+4 in 64x64" },
	{ "< x67 x64001e u0 u0 u0 u0 0 0 u0 u2" SPS_SIZE(3, 2) "1 1 1 u0 u1 u0 u1 0 >",
	  "header 63x47 in 64x48" },
	{ "< x67 x7a001e u0 u2 u2 u2 0 1 1 u1 u18 0000000 u0 u2" SPS_SIZE(
		  3, 2) "1 1 1 u0 u1 u0 u1 0 >",
	  "header 62x47 in 64x48 10-bit" },
	/* Picture order type 1, with an offset whose zeros need emulation prevention. */
	{ SPS_HEAD "u1 0 u268435455 u0 u1 u3" SPS_SIZE(3, 2) "1 1 0 0 >", "header 64x48" },
	/* Starting in mid-stream, and seeking. */
	{ P(0, 1) "| " START, "| " STARTED },
	{ START "| seek " P(0, 1) "| " I(2) "| " P(0, 3), STARTED " | | key 64x48 | frame 64x48" },
	{ START "< x0b .", STARTED " end" },
	/* The limit. */
	{ SPS(511, 511), "header 8192x8192" },
	{ SPS(512, 2) PPS IDR(0, 0) "| " P(0, 1) "| " START,
	  "damaged damaged | damaged | " STARTED },
	{ SPS(4294967294, 2), "damaged" },
	{ SPS_HEAD "u2" SPS_SIZE(3, 256) "0 0 1 0 0 >", "damaged" },
	/* Damage. */
	{ "x12345678 | x0000 | x000001", "damaged | damaged | damaged" },
	{ "< xe7 > | < x67 x42 . | < x68 .", "damaged | damaged | damaged" },
	{ SPS_HEAD "u2" SPS_SIZE(3, 2) "1 1 1 u16 u16 u0 u0 0 >", "damaged" },
	{ START "| " P(12, 1) "| < x41 u0 u5 u9 > | " P(0, 1),
	  STARTED " | damaged | damaged | frame 64x48" },
};

TEST_EACH(h264, COUNT_OF(h264_rows))
{
	check(V4L2_PIX_FMT_H264, h264_rows[_i].script, h264_rows[_i].expected);
}

static const struct row vp8_rows[] = {
	{ VP8_START " | " VP8_INTER " | x010000", "key 64x48 | frame 64x48 | header 64x48" },
	{ VP8_KEY("41c03140"), "key 65x49 in 80x64" },
	{ VP8_INTER " | " VP8_START " | seek " VP8_INTER, "| key 64x48 |" },
	{ VP8_KEY("00200020"), "key 8192x8192" },
	{ VP8_START " | " VP8_KEY("01203000") " | " VP8_INTER, "key 64x48 | damaged | damaged" },
	{ VP8_KEY("00003000") " | " VP8_KEY("4000") " | x1000", "damaged | damaged | damaged" },
	{ "x100000 x9d012b x40003000", "damaged" },
	{ VP8_START " | x310000 | x190000 | x31000000",
	  "key 64x48 | damaged | damaged | frame 64x48" },
};

TEST_EACH(vp8, COUNT_OF(vp8_rows))
{
	check(V4L2_PIX_FMT_VP8, vp8_rows[_i].script, vp8_rows[_i].expected);
}

static const struct row vp9_rows[] = {
	{ VP9_START "| " VP9_INTER, "key 64x48 | frame 64x48" },
	{ "10 01 0 0 1 0 x498342 0 001 0 64:16 48:16 .", "key 65x49 in 80x64 10-bit" },
	{ "10 10 0 0 1 0 x498342 111 0 63:16 47:16 .", "key 64x48" },
	/* A superframe of a hidden frame and a shown one; then the hidden one is shown. */
	{ VP9_START "| " VP9_HIDDEN VP9_INTER "xc10404c1 | " VP9_SHOW(2),
	  "key 64x48 | header 64x48 frame 64x48 | frame 64x48" },
	{ VP9_START "| " VP9_INTER VP9_SHOW(0) "xc904000100c9",
	  "key 64x48 | frame 64x48 frame 64x48" },
	/* A new size without a key frame, which only the refreshed reference gets. */
	{ VP9_START "| " VP9_SCALED "| " VP9_INTER "| " VP9_SHOW(1),
	  "key 64x48 | frame 32x16 | frame 32x16 | frame 64x48" },
	{ VP9_START "| 10 00 0 1 0 0 1 00 x498342 x08 31:16 31:16 . | " VP9_SHOW(3),
	  "key 64x48 | header 32x32 | frame 32x32" },
	{ VP9_INTER "| " VP9_SHOW(0) "| " VP9_START, "| | key 64x48" },
	{ VP9_KEY(8191, 8191), "key 8192x8192" },
	{ VP9_START "| " VP9_KEY(63, 8192) "| " VP9_INTER, "key 64x48 | damaged | damaged" },
	{ "x00 | x82 | x82498343 x200000 x000000", "damaged | damaged | damaged" },
	{ VP9_START "| " VP9_INTER "xc10405c1", "key 64x48 | frame 64x48 damaged" },
};

TEST_EACH(vp9, COUNT_OF(vp9_rows))
{
	check(V4L2_PIX_FMT_VP9, vp9_rows[_i].script, vp9_rows[_i].expected);
}
