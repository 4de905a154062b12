#include "cli/trace/json.h"

#include <string.h>

#include "conf/text.h"

#define REPLACEMENT 0xfffd

static bool refuse(struct json *json, const char *error)
{
	json->ended_early = json->at >= json->end;
	json->error = json->ended_early ? "the line ends too early" : error;
	return false;
}

static void skip_blanks(struct json *json)
{
	while (*json->at == ' ' || *json->at == '\t' || *json->at == '\r' || *json->at == '\n')
		json->at++;
}

static bool take(struct json *json, char c)
{
	if (*json->at != c)
		return false;
	json->at++;
	return true;
}

/* Reads up to four digits, and returns how many there were. */
static int read_unit(const char *digits, unsigned int *unit)
{
	int count = 0;

	for (*unit = 0; count < 4 && digit_value(digits[count]) >= 0; count++)
		*unit = *unit << 4 | (unsigned int)digit_value(digits[count]);
	return count;
}

/* What a C string cannot hold, NUL or half a surrogate pair, becomes U+FFFD. */
static bool parse_unicode(struct json *json, char **out)
{
	unsigned int code, low;
	int digits = read_unit(json->at, &code);

	json->at += digits;
	if (digits < 4)
		return refuse(json, "\\u needs four hexadecimal digits");
	if (code >> 10 == 0x36 && !strncmp(json->at, "\\u", 2) &&
	    read_unit(json->at + 2, &low) == 4 && low >> 10 == 0x37) {
		code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
		json->at += 6;
	}
	*out = character_put(*out, !code || code >> 11 == 0x1b ? REPLACEMENT : code);
	return true;
}

static bool parse_escape(struct json *json, char **out)
{
	static const char written[] = "\"\\/bfnrt", meant[] = "\"\\/\b\f\n\r\t";
	const char *place = memchr(written, *json->at, sizeof(written) - 1);

	if (take(json, 'u'))
		return parse_unicode(json, out);
	if (!place)
		return refuse(json, "unknown escape in a string");
	*(*out)++ = meant[place - written];
	json->at++;
	return true;
}

static bool parse_string(struct json *json, const char **string)
{
	char *out = json->at;

	*string = out;
	if (!take(json, '"'))
		return refuse(json, "expected a name in double quotes");
	while (!take(json, '"')) {
		if ((unsigned char)*json->at < ' ')
			return refuse(json, "control character in a string");
		if (!take(json, '\\'))
			*out++ = *json->at++;
		else if (!parse_escape(json, &out))
			return false;
	}
	*out = '\0';
	return true;
}

static bool parse_digits(struct json *json)
{
	const char *start = json->at;

	while (*json->at >= '0' && *json->at <= '9')
		json->at++;
	return json->at > start || refuse(json, "expected a value");
}

static bool parse_number(struct json *json)
{
	take(json, '-');
	if (!take(json, '0') && !parse_digits(json))
		return false;
	if (take(json, '.') && !parse_digits(json))
		return false;
	if (!take(json, 'e') && !take(json, 'E'))
		return true;
	if (!take(json, '+'))
		take(json, '-');
	return parse_digits(json);
}

static bool parse_word(struct json *json, const char *word)
{
	while (*word && take(json, *word))
		word++;
	return !*word || refuse(json, "expected a value");
}

static bool parse_value(struct json *json, struct json_value **place, int depth);

static bool parse_children(struct json *json, struct json_value *parent, char closer, int depth)
{
	struct json_value **place = &parent->first;

	json->at++;
	skip_blanks(json);
	if (take(json, closer))
		return true;
	do {
		const char *name = "";

		skip_blanks(json);
		if (parent->kind == JSON_OBJECT) {
			if (!parse_string(json, &name))
				return false;
			skip_blanks(json);
			if (!take(json, ':'))
				return refuse(json, "expected a colon");
		}
		if (!parse_value(json, place, depth + 1))
			return false;
		(*place)->name = name;
		place = &(*place)->next;
		skip_blanks(json);
	} while (take(json, ','));
	return take(json, closer) || refuse(json, "expected a comma or a closing bracket");
}

static bool parse_value(struct json *json, struct json_value **place, int depth)
{
	struct json_value *value = &json->values[json->count];

	if (depth > JSON_DEPTH_MAX || json->count == JSON_VALUES_MAX) {
		refuse(json, "too many values, or too deeply nested");
		return false;
	}
	json->count++;
	skip_blanks(json);
	*value = (struct json_value){ .name = "", .text = json->at };
	*place = value;
	switch (*json->at) {
	case '{':
		value->kind = JSON_OBJECT;
		return parse_children(json, value, '}', depth);
	case '[':
		value->kind = JSON_ARRAY;
		return parse_children(json, value, ']', depth);
	case '"':
		value->kind = JSON_STRING;
		return parse_string(json, &value->text);
	case 't':
		value->kind = JSON_TRUE;
		return parse_word(json, "true");
	case 'f':
		value->kind = JSON_FALSE;
		return parse_word(json, "false");
	case 'n':
		return parse_word(json, "null");
	default:
		value->kind = JSON_NUMBER;
		if (!parse_number(json))
			return false;
		value->length = (size_t)(json->at - value->text);
		return true;
	}
}

const struct json_value *json_parse(struct json *json, char *text, size_t length)
{
	struct json_value *root = NULL;

	json->at = text;
	json->end = text + length;
	json->count = 0;
	if (!parse_value(json, &root, 1))
		return NULL;
	skip_blanks(json);
	if (json->at == json->end)
		return root;
	refuse(json, "more text after the value");
	return NULL;
}

const struct json_value *json_member(const struct json_value *object, const char *name)
{
	const struct json_value *member = object->first;

	while (member && strcmp(member->name, name))
		member = member->next;
	return member;
}
