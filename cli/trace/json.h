/* A strict JSON (RFC 8259) parser for one line. It works in place and allocates nothing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define JSON_VALUES_MAX 1024 /* in one text */
#define JSON_DEPTH_MAX 16

enum json_kind {
	JSON_NULL,
	JSON_FALSE,
	JSON_TRUE,
	JSON_NUMBER,
	JSON_STRING,
	JSON_ARRAY,
	JSON_OBJECT,
};

struct json_value {
	enum json_kind kind;
	const char *name; /* in its object; else "" */
	/* A string is decoded and terminated. A number is left as written, so none is rounded. */
	const char *text;
	size_t length;			 /* of a number */
	struct json_value *first, *next; /* its first member or element; its next sibling */
};

struct json {
	const char *error;
	bool ended_early; /* more text might have made it valid */
	char *at, *end;
	size_t count;
	struct json_value values[JSON_VALUES_MAX];
};

/* `text` needs a terminator at `length`, and is overwritten. NULL on error. */
const struct json_value *json_parse(struct json *json, char *text, size_t length);
const struct json_value *json_member(const struct json_value *object, const char *name);
