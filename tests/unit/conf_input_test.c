/* However a file was saved it reads the same; and each limit is exactly where it is said to be. */
#include <string.h>
#include <uchar.h>

#include "engine/pool.h"
#include "tests/unit/fixture.h"

#define WORD "\u00e9 \u20ac\U0001F4F7"
#define CLEAN "trace \"" WORD "\"\nat 2s emit frame_sync count=3\n"

static void assert_reads_as_clean(const char *bytes, size_t size)
{
	struct rule rule;

	PARSE(CLEAN);
	rule = config->rules[0];
	ck_assert_str_eq(parse_bytes(bytes, size), "");
	ck_assert_str_eq(config->trace, "/home/me/" WORD);
	ck_assert_uint_eq(config->rule_count, 1);
	ck_assert_mem_eq(&config->rules[0], &rule, sizeof(rule));
}

static const char *const spellings[] = {
	"\ufeff" CLEAN,
	"trace \"" WORD "\"\r\nat 2s emit frame_sync count=3\r\n",
	"trace \"" WORD "\"\rat 2s emit frame_sync count=3",
	"\ttrace  \"" WORD "\" \t\n\ufeffat\u00a02s\u202femit\tframe_sync count=3\n\n \n",
	"TRACE \"" WORD "\"\nAt 2S Emit Frame-Sync COUNT=0X3",
	"trace \"" WORD "\" # caf\xe9 \"\nat 2000ms emit V4L2_EVENT_FRAME_SYNC count=\"3\" #",
};

TEST_EACH(other_spellings_read_the_same, COUNT_OF(spellings))
{
	assert_reads_as_clean(spellings[_i], strlen(spellings[_i]));
}

TEST_EACH(utf16_reads_the_same, 4)
{
	static const char16_t text[] =
		u"\ufefftrace \"" WORD "\" #\xd800\r\nat 2s emit frame_sync count=3";
	size_t skipped = _i & 1 ? 2 : 0, big_endian = _i >> 1;
	char bytes[sizeof(text) - 2];

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i ^ big_endian] = (char)(text[i / 2] >> i % 2 * 8);
	assert_reads_as_clean(bytes + skipped, sizeof(bytes) - skipped);
}

TEST(what_is_not_text_is_refused)
{
	ck_assert_str_eq(parse_bytes("plug\n# \0", 8), "f:2: NUL byte; is this a text file?");
	ck_assert_str_eq(parse_bytes("\xff\xfe\0\0p\0\0\0", 8),
			 "f:1: NUL byte; is this a text file?");
	ck_assert_str_eq(parse_bytes("p\0l", 3),
			 "f:1: the UTF-16 text ends in the middle of a character");
	ck_assert_str_eq(parse_bytes("p\0\0\xd8", 4), "f:1: invalid UTF-8 at byte \\xed");
}

TEST(quotes_escapes_and_comments)
{
	PARSE("trace /a\"b \\\"#\\\\ \\n\"c\\d#e #f");
	ck_assert_str_eq(config->trace, "/ab \"#\\ \\nc\\d#e");
}

/* `head`, then `count` times `body`, in which each @ is the number of that time, from 0. */
static const char *parse_repeated(const char *head, const char *body, uint32_t count)
{
	const size_t room = 2 * CONF_FILE_MAX;
	struct text text = { pages_map(room), room, 0 };
	const char *cause;

	text_add(&text, "%s", head);
	for (uint32_t i = 0; i < count; i++) {
		for (const char *s = body; *s; s++) {
			if (*s == '@')
				text_add(&text, "%u", i);
			else
				text.data[text.length++] = *s;
		}
	}
	cause = parse_bytes(text.data, text.length);
	pages_unmap(text.data, room);
	return cause;
}

/* With their classes. The controls added below bring one more class. */
#define BUILT_IN_CONTROLS 9

static const struct {
	const char *head, *body;
	uint32_t most;
	const char *cause;
} limits[] = {
	{ "", "# sixteen bytes\n", CONF_FILE_MAX / 16, "f:1: the file is larger than 16 MiB" },
	{ "", "#", CONF_LINE_MAX, "f:1: the line is longer than 4096 bytes" },
	{ "device /", "a", CONF_PATH_MAX - 2, "...\" is longer than 255 bytes" },
	{ "trace /", "a", CONF_TRACE_PATH_MAX - 2, "...\" is longer than 1023 bytes" },
	{ "", "device /@ virtual\n", CONF_DEVICES_MAX, "f:17: more than 16 devices" },
	{ "", "event private+@\n", CONF_OFFERS_MAX,
	  "f:65: more than 64 event types on one device" },
	{ "", "relay /@\n", CONF_RELAYS_MAX, "f:5: more than 4 relays on one device" },
	{ "", "control c@ id=2@ type=int\n", CONF_CONTROLS_MAX - BUILT_IN_CONTROLS - 1,
	  ": more than 1024 controls" },
	{ "", "control c@ id=2@ type=string\n", CONF_PAYLOADS_MAX,
	  "f:33: more than 32 string and array controls" },
	{ "device a\nset c ", "a", CONF_VALUE_MAX - 1, "f:2: the value is longer than 255 bytes" },
	{ "at 1s emit eos data=", "ff", 64, "f:1: data: more than 64 bytes" },
	{ "", "at @ms set hue 1\n", CONF_RULES_MAX, "f:65537: more than 65536 actions" },
	{ "", "on open plug\n", CONF_REPEATING_MAX,
	  "f:257: more than 256 \"every\" and \"on\" lines on one device" },
	{ "fault lose\nfault clear\n", "fault drop id=@\n", FAULT_MAX,
	  "f:35: more than 32 faults on one device" },
};

TEST_EACH(a_limit_can_be_reached_but_not_passed, COUNT_OF(limits))
{
	size_t length = strlen(limits[_i].cause);
	const char *cause;

	ck_assert_str_eq(parse_repeated(limits[_i].head, limits[_i].body, limits[_i].most), "");
	cause = parse_repeated(limits[_i].head, limits[_i].body, limits[_i].most + 1);
	ck_assert_uint_ge(strlen(cause), length);
	ck_assert_str_eq(cause + strlen(cause) - length, limits[_i].cause);
}

TEST(a_line_of_many_words_is_refused)
{
	ck_assert_str_eq(parse_repeated("", "a ", 33), "f:1: more than 32 words");
}
