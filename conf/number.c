/* The words that hold numbers: integers, bits, durations and chances. No floating point. */
#include <inttypes.h>
#include <string.h>

#include "conf/words.h"

/* Only the units that are powers of ten are printed with a fraction. */
static const struct unit {
	char name[4];
	bool decimal;
	nanos length;
} units[] = {
	{ "ns", true, 1 },     { "us", true, MICROSECOND }, { "ms", true, MILLISECOND },
	{ "s", true, SECOND }, { "m", false, 60 * SECOND }, { "h", false, 3600 * SECOND },
};

/* Other spellings of the units, each as the name above. They may also end in an s. */
static const struct {
	char name[12], unit[4];
} long_units[] = {
	{ "nsec", "ns" },    { "nanosecond", "ns" }, { "usec", "us" }, { "microsecond", "us" },
	{ "\u00b5s", "us" }, { "\u03bcs", "us" },    { "msec", "ms" }, { "millisecond", "ms" },
	{ "sec", "s" },	     { "second", "s" },	     { "min", "m" },   { "minute", "m" },
	{ "hr", "h" },	     { "hour", "h" },
};

struct integer {
	uint64_t magnitude;
	bool negative, huge;
};

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool scan_integer(const char *s, struct integer *integer)
{
	int base = 10;

	*integer = (struct integer){ .negative = *s == '-' };
	s += *s == '-' || *s == '+';
	if (word_after(s, "0x")) {
		base = 16;
		s += 2;
	}
	do {
		int digit = digit_value(*s);

		if (digit < 0 || digit >= base)
			return false;
		if (__builtin_mul_overflow(integer->magnitude, (uint64_t)base,
					   &integer->magnitude) ||
		    __builtin_add_overflow(integer->magnitude, (uint64_t)digit,
					   &integer->magnitude))
			integer->huge = true;
	} while (*++s);
	return true;
}

bool word_is_number(const char *word)
{
	struct integer integer;

	return scan_integer(word, &integer);
}

bool conf_parse_number(const char *word, uint64_t least, uint64_t most, uint64_t *number,
		       struct text *why)
{
	struct integer n;

	if (!scan_integer(word, &n))
		return REFUSE(why, "\"%s\" is not a whole number", SHOWN(word));
	if (n.huge || (n.negative && n.magnitude) || n.magnitude < least || n.magnitude > most)
		return REFUSE(why, "%s is out of range (%" PRIu64 " to %" PRIu64 ")", SHOWN(word),
			      least, most);
	*number = n.magnitude;
	return true;
}

bool word_to_u32(const char *word, uint32_t least, uint32_t most, uint32_t *number,
		 struct text *why)
{
	uint64_t wide;

	if (!conf_parse_number(word, least, most, &wide, why))
		return false;
	*number = (uint32_t)wide;
	return true;
}

bool word_to_signed(const char *word, int64_t least, int64_t most, s64 *number, struct text *why)
{
	struct integer n;
	int64_t value;

	if (!scan_integer(word, &n))
		return REFUSE(why, "\"%s\" is not a whole number", SHOWN(word));
	value = (int64_t)(n.negative ? -n.magnitude : n.magnitude);
	if (n.huge || n.magnitude > (uint64_t)INT64_MAX + n.negative || value < least ||
	    value > most)
		return REFUSE(why, "%s is out of range (%" PRId64 " to %" PRId64 ")", SHOWN(word),
			      least, most);
	*number = value;
	return true;
}

bool word_to_bits(const struct term *terms, size_t count, const char *what, const char *word,
		  uint32_t *bits, struct text *why)
{
	struct vocabulary vocabulary = { (const char *)terms, count, sizeof(*terms) };

	if (word_is_number(word))
		return word_to_u32(word, 0, UINT32_MAX, bits, why);
	for (*bits = 0; word;) {
		char item[ITEM_MAX];
		int row;

		word_next_item(&word, ",", item);
		row = vocabulary_choose(vocabulary, what, item, why);
		if (row < 0)
			return false;
		*bits |= terms[row].value;
	}
	return true;
}

void bits_to_word(struct text *text, const struct term *terms, size_t count, uint32_t bits)
{
	uint32_t named = 0;
	const char *joint = "";

	for (size_t i = 0; i < count; i++)
		named |= terms[i].value;
	if (!bits || bits & ~named) {
		text_add(text, "%#x", bits);
		return;
	}
	for (size_t i = 0; i < count; i++) {
		if (!(bits & terms[i].value))
			continue;
		text_add(text, "%s%s", joint, terms[i].name);
		joint = ",";
	}
}

const char *scan_digits(const char *s, uint64_t *value)
{
	for (*value = 0; is_digit(*s); s++)
		*value = *value > INT64_MAX / 10 ? UINT64_MAX : *value * 10 + (uint64_t)(*s - '0');
	return s;
}

const char *scan_decimal(const char *word, uint64_t scale, uint64_t *value)
{
	const char *s = scan_digits(word, value);
	uint64_t fraction = 0;

	if (s[0] == '.' && is_digit(s[1])) {
		const char *point = s;

		for (s++; is_digit(*s);)
			s++;
		for (const char *digit = s - 1; digit > point; digit--)
			fraction = (fraction + (uint64_t)(*digit - '0') * scale) / 10;
	}
	*value = *value > INT64_MAX / scale ? UINT64_MAX : *value * scale + fraction;
	return s == word ? NULL : s;
}

void print_decimal(struct text *text, uint64_t value, uint64_t scale)
{
	text_add(text, "%" PRIu64 "%s", value / scale, value % scale ? "." : "");
	for (value %= scale; value; value %= scale) {
		value *= 10;
		text_add(text, "%d", (int)(value / scale));
	}
}

bool word_lacks_decimal_comma(const char *word, struct text *why)
{
	const char *comma = strchr(word, ',');

	return !comma || comma == word || !is_digit(comma[-1]) || !is_digit(comma[1]) ||
	       REFUSE(why, "\"%s\" has a comma; write a decimal point, as in 0.5", SHOWN(word));
}

static const char *short_unit(const char *unit)
{
	for (size_t i = 0; i < COUNT_OF(long_units); i++) {
		const char *rest = word_after(unit, long_units[i].name);

		if (rest && (!*rest || word_is(rest, "s")))
			return long_units[i].unit;
	}
	return unit;
}

bool word_to_duration(const char *word, nanos least, nanos *duration, struct text *why)
{
	uint64_t value;
	const char *unit = scan_decimal(word, 1, &value);
	int row;

	if (!word_lacks_decimal_comma(word, why))
		return false;
	if (!unit)
		return REFUSE(why, "\"%s\" is not a duration, such as 250ms or 2s", SHOWN(word));
	if (!*unit)
		return REFUSE(why, "%s needs a unit: ns, us, ms, s, m or h", SHOWN(word));
	row = vocabulary_choose(VOCABULARY(units), "unit", short_unit(unit), why);
	if (row < 0)
		return false;
	scan_decimal(word, (uint64_t)units[row].length, &value);
	if (value < (uint64_t)least || value > (uint64_t)CONF_DURATION_MAX)
		return REFUSE(why, "%s is out of range (%s to %s)", SHOWN(word),
			      print_duration(&TEXT(32), least),
			      print_duration(&TEXT(32), CONF_DURATION_MAX));
	*duration = (nanos)value;
	return true;
}

bool conf_parse_duration(const char *word, nanos *duration, struct text *why)
{
	return word_to_duration(word, 0, duration, why);
}

const char *print_duration(struct text *text, nanos duration)
{
	uint64_t length = duration < 0 ? -(uint64_t)duration : (uint64_t)duration;
	const struct unit *unit = &units[COUNT_OF(units) - 1];

	if (!length)
		return text_add(text, "0s");
	while (length < (uint64_t)unit->length || (!unit->decimal && length % unit->length))
		unit--;
	if (duration < 0)
		text_add(text, "-");
	print_decimal(text, length, (uint64_t)unit->length);
	return text_add(text, "%s", unit->name);
}

bool word_to_chance(const char *word, uint32_t *chance, struct text *why)
{
	uint64_t value;
	const char *end = scan_decimal(word, FAULT_CERTAIN, &value);

	if (!word_lacks_decimal_comma(word, why))
		return false;
	if (end && word_is(end, "%"))
		scan_decimal(word, FAULT_CERTAIN / 100, &value);
	else if (!end || *end)
		return REFUSE(why, "\"%s\" is not a chance, such as 0.1 or 10%%", SHOWN(word));
	if (value > FAULT_CERTAIN)
		return REFUSE(why, "%s is out of range (0 to 1, or 0%% to 100%%)", SHOWN(word));
	*chance = (uint32_t)value;
	return true;
}

void chance_to_word(struct text *text, uint32_t chance)
{
	print_decimal(text, chance, FAULT_CERTAIN / 100);
	text_add(text, "%%");
}
