/* From the bytes of a file, however it was saved, to lines of words; and a word back to text. */
#include <string.h>

#include "conf/words.h"

/* With no byte order mark, UTF-16 shows in its first character: a statement starts in ASCII. */
void line_reader_start(struct line_reader *reader, const char *text, size_t size)
{
	const unsigned char *s = (const unsigned char *)text;

	*reader = (struct line_reader){ s, size ? s + size : s, ENCODING_UTF8 };
	if (size < 2)
		return;
	if ((s[0] == 0xff && s[1] == 0xfe) || (s[0] && !s[1]))
		reader->encoding = ENCODING_UTF16_LE;
	else if ((s[0] == 0xfe && s[1] == 0xff) || (!s[0] && s[1]))
		reader->encoding = ENCODING_UTF16_BE;

	if (reader->encoding != ENCODING_UTF8 && s[0] && s[1])
		reader->at += 2;
	else if (size >= 3 && !memcmp(s, "\xef\xbb\xbf", 3))
		reader->at += 3;
}

static size_t unit_size(const struct line_reader *reader)
{
	return reader->encoding == ENCODING_UTF8 ? 1 : 2;
}

/* The next byte of UTF-8 or 16 bits of UTF-16, or -1 if there is not that much left. */
static int32_t peek_unit(const struct line_reader *reader)
{
	const unsigned char *s = reader->at;

	if ((size_t)(reader->end - s) < unit_size(reader))
		return -1;
	if (reader->encoding == ENCODING_UTF8)
		return s[0];
	return reader->encoding == ENCODING_UTF16_LE ? s[1] << 8 | s[0] : s[0] << 8 | s[1];
}

/* Half a surrogate pair becomes ill-formed UTF-8, which matters only outside a comment. */
static size_t transcode(struct line_reader *reader, uint32_t code, char bytes[4])
{
	int32_t low = peek_unit(reader);

	if (reader->encoding == ENCODING_UTF8) {
		bytes[0] = (char)code;
		return 1;
	}
	if (code >= 0xd800 && code < 0xdc00 && low >= 0xdc00 && low < 0xe000) {
		code = 0x10000 + ((code - 0xd800) << 10) + (uint32_t)(low - 0xdc00);
		reader->at += 2;
	}
	return (size_t)(character_put(bytes, code) - bytes);
}

bool line_read(struct line_reader *reader, struct line *line, struct text *why)
{
	size_t length = 0;

	while (reader->at < reader->end) {
		int32_t unit = peek_unit(reader);
		char bytes[4];
		size_t size;

		if (unit < 0)
			return REFUSE(why, "the UTF-16 text ends in the middle of a character");
		if (!unit)
			return REFUSE(why, "NUL byte; is this a text file?");
		reader->at += unit_size(reader);
		if (unit == '\r' && peek_unit(reader) == '\n')
			reader->at += unit_size(reader);
		if (unit == '\r' || unit == '\n')
			break;
		size = transcode(reader, (uint32_t)unit, bytes);
		if (length + size > CONF_LINE_MAX)
			return REFUSE(why, "the line is longer than %d bytes", CONF_LINE_MAX);
		for (size_t i = 0; i < size; i++)
			line->text[length++] = bytes[i];
	}
	line->text[length] = '\0';
	return true;
}

/* The bytes in the blank at `s`, or 0. */
static size_t blank_length(const char *s)
{
	/* The no-break spaces of text pasted from a page, and the mark left by joining files. */
	static const char wide[][4] = { "\xc2\xa0", "\xe2\x80\x87", "\xe2\x80\xaf",
					"\xef\xbb\xbf" };

	if ((unsigned char)*s < 0x80)
		return *s == ' ' || *s == '\t' || *s == '\v' || *s == '\f';
	for (size_t i = 0; i < COUNT_OF(wide); i++)
		if (!strncmp(s, wide[i], strlen(wide[i])))
			return strlen(wide[i]);
	return 0;
}

static bool refuse_byte(const char *s, struct text *why)
{
	return REFUSE(why, "invalid UTF-8 at byte \\x%02x", (unsigned char)*s);
}

/* Takes the quotes out of the word at *at and terminates it. *at moves past it. */
static bool cut_word(char **at, struct text *why)
{
	char *in = *at, *out = *at;
	bool quoted = false;

	while (*in && (quoted || !blank_length(in))) {
		size_t length = character_length(in);

		if (!length)
			return refuse_byte(in, why);
		if (*in == '"') {
			quoted = !quoted;
			in++;
			continue;
		}
		if (quoted && in[0] == '\\' && (in[1] == '"' || in[1] == '\\'))
			in++;
		while (length--)
			*out++ = *in++;
	}
	if (quoted)
		return REFUSE(why, "a double quote is not closed");
	*at = in + blank_length(in);
	*out = '\0';
	return true;
}

bool line_split(struct line *line, struct text *why)
{
	char *at = line->text;

	for (line->count = 0;;) {
		while (blank_length(at))
			at += blank_length(at);
		if (!*at || *at == '#')
			return true;
		if (line->count == LINE_WORDS_MAX)
			return REFUSE(why, "more than %d words", LINE_WORDS_MAX);
		line->words[line->count++] = at;
		if (!cut_word(&at, why))
			return false;
	}
}

bool word_check(const char *word, struct text *why)
{
	if (strlen(word) > CONF_LINE_MAX)
		return REFUSE(why, "the line is longer than %d bytes", CONF_LINE_MAX);
	if (strpbrk(word, "\r\n"))
		return REFUSE(why, "\"%s\" holds a line break", SHOWN(word));
	for (; *word; word += character_length(word))
		if (!character_length(word))
			return refuse_byte(word, why);
	return true;
}

const char *print_word(struct text *text, const char *word)
{
	bool plain = *word;

	for (const char *s = word; *s; s++)
		if (blank_length(s) || *s == '"' || *s == '#')
			plain = false;
	if (plain)
		return text_add(text, "%s", word);
	text_add(text, "\"");
	for (; *word; word++)
		text_add(text, "%s%c", *word == '"' || *word == '\\' ? "\\" : "", *word);
	return text_add(text, "\"");
}
