/* Writes measurements for people, and other people's text so that it stays text. */
#pragma once

#include <stdio.h>

#include "conf/text.h"

/* To three digits, in the unit that suits: 41us, 1.25ms, 12.0s. */
const char *print_rounded(struct text *text, nanos duration);
/* Such as "1 event" or "2 events". */
const char *print_count(struct text *text, uint64_t count, const char *noun);
/* Such as 41,000. */
const char *print_grouped(struct text *text, uint64_t number);
/* Replaces what could steer a terminal with '?', and returns the string. */
char *blot_controls(char *string);

/* For the content or a quoted attribute of HTML or XML. */
void put_markup(FILE *out, const char *string);
void put_json(FILE *out, const char *string);
