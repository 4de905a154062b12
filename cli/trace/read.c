/* Splits a trace file into lines of UTF-8, however it was saved, and judges its ending. */
#include "cli/trace/read.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

static int next_byte(struct trace_reader *reader)
{
	if (reader->ahead_count)
		return reader->ahead[--reader->ahead_count];
	return getc_unlocked(reader->file);
}

/* Without a byte-order mark, UTF-16 shows by the zero half of its first character. */
static void detect_encoding(struct trace_reader *reader)
{
	int first = next_byte(reader), second = next_byte(reader);

	reader->ahead[0] = second;
	reader->ahead[1] = first;
	reader->ahead_count = 2;
	reader->encoding = ENCODING_UTF8;
	if ((first == 0xff && second == 0xfe) || (first > 0 && !second))
		reader->encoding = ENCODING_UTF16_LE;
	else if ((first == 0xfe && second == 0xff) || (!first && second > 0))
		reader->encoding = ENCODING_UTF16_BE;
}

static int next_unit(struct trace_reader *reader)
{
	int first = next_byte(reader), second;

	if (reader->encoding == ENCODING_UTF8 || first == EOF)
		return first;
	second = next_byte(reader);
	if (second == EOF)
		return EOF;
	return reader->encoding == ENCODING_UTF16_LE ? second << 8 | first : first << 8 | second;
}

static void append_utf16(struct trace_reader *reader, unsigned int unit)
{
	if (unit >> 10 == 0x36) {
		unsigned int low = (unsigned int)next_unit(reader);

		unit = 0x10000 + ((unit & 0x3ff) << 10 | (low & 0x3ff));
	}
	reader->length =
		(size_t)(character_put(reader->line + reader->length, unit) - reader->line);
}

/* False at the end of the file. An overlong line is left part read. */
static bool read_line(struct trace_reader *reader)
{
	int unit = next_unit(reader);

	if (unit == '\n' && reader->after_return)
		unit = next_unit(reader);
	if (unit == EOF)
		return false;
	reader->line_number++;
	reader->length = 0;
	while (unit != EOF && unit != '\n' && unit != '\r' && reader->length <= TRACE_LINE_MAX) {
		if (reader->encoding == ENCODING_UTF8)
			reader->line[reader->length++] = (char)unit;
		else
			append_utf16(reader, (unsigned int)unit);
		unit = next_unit(reader);
	}
	reader->after_return = unit == '\r';
	reader->line[reader->length] = '\0';
	return true;
}

static bool only_padding_follows(struct trace_reader *reader)
{
	int unit;

	do
		unit = next_unit(reader);
	while (unit != EOF && unit <= ' ');
	return unit == EOF;
}

static enum read_result complain(const struct trace_reader *reader, enum read_result result,
				 const char *cause, struct text *why)
{
	text_add(why, "%s:%" PRIu64 ": %s%s", reader->name, reader->line_number,
		 reader->records ? "" : "not a usable trace: ", cause);
	return result;
}

static enum read_result judge_bad_line(struct trace_reader *reader, struct text *why)
{
	const struct json *json = &reader->json;
	bool too_long = reader->length > TRACE_LINE_MAX;
	size_t rest = (size_t)(json->end - json->at);
	/* A power cut can leave zeros where the last lines were meant to be. */
	bool zeros = rest && !memcmp(json->at, json->at + 1, rest);
	struct text cause = TEXT(256);

	if (reader->records && (zeros || (!too_long && json->ended_early)) &&
	    only_padding_follows(reader))
		return complain(reader, READ_CUT, "the trace is cut off; read up to here", why);
	if (too_long)
		text_add(&cause, "the line is longer than %d bytes", TRACE_LINE_MAX);
	else
		text_add(&cause, "bad JSON: %s", json->error);
	if (!reader->records && json->ended_early && !too_long)
		text_add(&cause,
			 "; a trace has one whole record on each line, as 'jq -c' prints it");
	else if (!reader->records)
		text_add(&cause, "; 'run --trace FILE' writes one");
	return complain(reader, READ_BAD, cause.data, why);
}

static enum read_result judge_end(const struct trace_reader *reader, struct text *why)
{
	if (ferror(reader->file))
		text_add(why, "cannot read %s: %s", reader->name, strerror(errno));
	else if (!reader->records)
		text_add(why, "%s holds no records; 'run --trace FILE' writes a trace",
			 reader->name);
	else
		return READ_END;
	return READ_BAD;
}

enum read_result trace_read(struct trace_reader *reader, struct record *record, struct text *why)
{
	static const char byte_order_mark[] = "\xef\xbb\xbf";

	if (reader->encoding == ENCODING_UNKNOWN)
		detect_encoding(reader);
	while (read_line(reader)) {
		size_t skip = strncmp(reader->line, byte_order_mark, 3) ? 0 : 3;
		struct text cause = TEXT(256);
		const struct json_value *object;

		skip += strspn(reader->line + skip, " \t");
		if (skip == reader->length && skip <= TRACE_LINE_MAX)
			continue;
		object = json_parse(&reader->json, reader->line + skip, reader->length - skip);
		if (!object || reader->length > TRACE_LINE_MAX)
			return judge_bad_line(reader, why);
		if (!record_from_json(object, record, &cause))
			return complain(reader, READ_BAD, cause.data, why);
		if (record->kind == RECORD_START && reader->records)
			return complain(reader, READ_BAD,
					"a second trace starts here; split the file", why);
		if (record->kind != RECORD_UNKNOWN) {
			reader->records++;
			return READ_RECORD;
		}
		reader->skipped++;
	}
	return judge_end(reader, why);
}
