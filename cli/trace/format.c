#include "cli/trace/format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/json.h"

const char *print_rounded(struct text *text, nanos duration)
{
	static const char *const units[] = { "us", "ms", "s" };
	double amount = (double)GREATER(duration, 0) / MICROSECOND;
	size_t unit = 0;

	for (; amount >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
		amount /= 1000;
	return text_add(text, "%.*f%s", unit ? (amount < 9.995) + (amount < 99.95) : 0, amount,
			units[unit]);
}

const char *print_count(struct text *text, uint64_t count, const char *noun)
{
	return text_add(text, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

const char *print_grouped(struct text *text, uint64_t number)
{
	uint64_t unit = 1;

	while (number / unit >= 1000)
		unit *= 1000;
	text_add(text, "%" PRIu64, number / unit);
	while (unit /= 1000)
		text_add(text, ",%03" PRIu64, number / unit % 1000);
	return text->data;
}

char *blot_controls(char *string)
{
	for (unsigned char *c = (unsigned char *)string; *c; c++) {
		if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			c[0] = c[1] = '?';
		else if (*c < ' ' || *c == 0x7f)
			*c = '?';
	}
	return string;
}

/* The caller frees its data. */
static struct text as_json(const char *string)
{
	struct text text = { .size = strlen(string) * 6 + 3 };

	text.data = resize_or_exit(NULL, text.size, 1);
	text_json(&text, string);
	return text;
}

void put_json(FILE *out, const char *string)
{
	struct text text = as_json(string);

	fputs(text.data, out);
	free(text.data);
}

static void put_characters(FILE *out, const char *c)
{
	for (; *c; c++) {
		/* XML cannot hold these, even as references. */
		if (!strncmp(c, "\xef\xbf\xbe", 3) || !strncmp(c, "\xef\xbf\xbf", 3)) {
			fputc('?', out);
			c += 2;
		} else if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') {
			fputc('?', out);
		} else if (strchr("<>&\"'", *c)) {
			fprintf(out, "&#%d;", *c);
		} else {
			fputc(*c, out);
		}
	}
}

/* One byte that is not UTF-8 spoils a whole XML file; the trip through JSON replaces them. */
void put_markup(FILE *out, const char *string)
{
	static struct json json;
	struct text text = as_json(string);

	put_characters(out, json_parse(&json, text.data, text.length)->text);
	free(text.data);
}
