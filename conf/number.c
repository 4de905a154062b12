/* The words that hold numbers: integers, durations, chances and signals. No floating point. */
#include <inttypes.h>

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

static const struct term signal_states[] = {
	{ "none", SIGNAL_NONE },
	{ "unstable", SIGNAL_UNSTABLE },
	{ "real", SIGNAL_REAL },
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

/* Reads digits; what is too large for anything here becomes UINT64_MAX. Returns their end. */
static const char *scan_digits(const char *s, uint64_t *value)
{
	for (*value = 0; is_digit(*s); s++)
		*value = *value > INT64_MAX / 10 ? UINT64_MAX : *value * 10 + (uint64_t)(*s - '0');
	return s;
}

/* Reads 12, 1.5 or .5 times `scale`, rounded down. Returns its end, or NULL if there is none. */
static const char *scan_decimal(const char *word, uint64_t scale, uint64_t *value)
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

/* `scale` is a power of ten. */
static void print_decimal(struct text *text, uint64_t value, uint64_t scale)
{
	text_add(text, "%" PRIu64 "%s", value / scale, value % scale ? "." : "");
	for (value %= scale; value; value %= scale) {
		value *= 10;
		text_add(text, "%d", (int)(value / scale));
	}
}

bool word_to_duration(const char *word, nanos least, nanos *duration, struct text *why)
{
	uint64_t value;
	const char *unit = scan_decimal(word, 1, &value);
	int row;

	if (!unit)
		return REFUSE(why, "\"%s\" is not a duration, such as 250ms or 2s", SHOWN(word));
	if (!*unit)
		return REFUSE(why, "%s needs a unit: ns, us, ms, s, m or h", SHOWN(word));
	row = vocabulary_choose(VOCABULARY(units), "unit", unit, why);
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

static bool refuse_signal(const char *word, struct text *why)
{
	struct suggestion suggestion = { .word = word };

	text_add(why, "\"%s\" is not a signal, such as 1280x720p60 or none", SHOWN(word));
	vocabulary_offer(VOCABULARY(signal_states), &suggestion);
	suggestion_print(&suggestion, why);
	return false;
}

bool conf_parse_signal(const char *word, struct signal *signal, struct text *why)
{
	int row = vocabulary_find(VOCABULARY(signal_states), word);
	uint64_t width, height, rate = 60000;
	const char *s = scan_digits(word, &width);
	bool interlaced;

	if (row >= 0) {
		*signal = (struct signal){ .state = (enum signal_state)signal_states[row].value };
		return true;
	}
	if (s == word || word_fold(*s) != 'x' || !is_digit(s[1]))
		return refuse_signal(word, why);
	s = scan_digits(s + 1, &height);
	interlaced = word_fold(*s) == 'i';
	if (interlaced || word_fold(*s) == 'p')
		s = scan_decimal(s + 1, 1000, &rate);
	if (!s || *s)
		return refuse_signal(word, why);
	if (LESSER(width, height) < CONF_SIZE_MIN || GREATER(width, height) > CONF_SIZE_MAX)
		return REFUSE(why, "the size of %s is out of range (%d to %d each way)",
			      SHOWN(word), CONF_SIZE_MIN, CONF_SIZE_MAX);
	if (rate < CONF_RATE_MIN || rate > CONF_RATE_MAX) {
		text_add(why, "the rate of %s is out of range (", SHOWN(word));
		print_decimal(why, CONF_RATE_MIN, 1000);
		return REFUSE(why, " to %d)", CONF_RATE_MAX / 1000);
	}
	*signal = (struct signal){ SIGNAL_LOCKED, width, height, rate, interlaced };
	return true;
}

const char *print_signal(struct text *text, const struct signal *signal)
{
	const char *name = term_name(signal_states, COUNT_OF(signal_states), signal->state);

	if (name)
		return text_add(text, "%s", name);
	text_add(text, "%ux%u%c", signal->width, signal->height, signal->interlaced ? 'i' : 'p');
	print_decimal(text, signal->millihertz, 1000);
	return text->data;
}
