/* The start of a line that says when its action happens: `at`, `every` or `on`. */
#include <inttypes.h>

#include "conf/parser.h"

static const struct term triggers[] = {
	{ "at", TRIGGER_AT },
	{ "every", TRIGGER_EVERY },
	{ "on", TRIGGER_OPEN },
};

static const struct {
	char name[12], subject[20], summary[44];
	enum trigger trigger;
} occasions[] = {
	{ "open", "", "The program opens the device", TRIGGER_OPEN },
	{ "close", "", "It closes an open file", TRIGGER_CLOSE },
	{ "streamon", "", "It starts streaming", TRIGGER_STREAMON },
	{ "streamoff", "", "It stops streaming, also by closing", TRIGGER_STREAMOFF },
	{ "subscribe", "TYPE", "It subscribes to that event", TRIGGER_SUBSCRIBE },
	{ "dequeue", "TYPE", "It dequeues that event", TRIGGER_DEQUEUE },
	{ "frame", "N", "Its stream reaches that frame", TRIGGER_FRAME },
	{ "set", "CONTROL[=VALUE]", "It writes that control", TRIGGER_SET },
};

enum trigger_key {
	KEY_AFTER,
	KEY_NTH,
	KEY_COUNT,
};

static const char keys[][8] = { [KEY_AFTER] = "after", [KEY_NTH] = "nth", [KEY_COUNT] = "count" };

struct vocabulary trigger_names(void)
{
	return VOCABULARY(triggers);
}

static bool parse_occasion(struct parser *parser, struct rule *rule)
{
	int row = parser_choose(parser, VOCABULARY(occasions), "occasion");

	if (row < 0)
		return false;
	rule->trigger = occasions[row].trigger;
	switch (rule->trigger) {
	case TRIGGER_STREAMON:
		return parser_needs(parser, TRAIT_STREAMS, "on streamon");
	case TRIGGER_STREAMOFF:
		return parser_needs(parser, TRAIT_STREAMS, "on streamoff");
	case TRIGGER_SUBSCRIBE:
	case TRIGGER_DEQUEUE:
		return parser_type(parser, &rule->subject);
	case TRIGGER_FRAME:
		return parser_needs(parser, TRAIT_STREAMS, "on frame") &&
		       parser_u32(parser, "frame number", &rule->subject);
	case TRIGGER_SET:
		return parser_written(parser, rule);
	default:
		return true;
	}
}

static bool parse_subject(struct parser *parser, struct rule *rule)
{
	if (rule->trigger == TRIGGER_AT)
		return parser_duration(parser, 0, &rule->delay);
	if (rule->trigger != TRIGGER_EVERY)
		return parse_occasion(parser, rule);
	if (!parser_duration(parser, CONF_PERIOD_MIN, &rule->period))
		return false;
	rule->delay = rule->period;
	return true;
}

bool parser_trigger(struct parser *parser, struct rule *rule)
{
	int row = vocabulary_find(trigger_names(), parser_peek(parser));
	struct keys wanted = { .names = VOCABULARY(keys) };
	const char *values[COUNT_OF(keys)] = { 0 };

	if (row < 0)
		return true;
	parser->next++;
	rule->trigger = (enum trigger)triggers[row].value;
	wanted.subject = triggers[row].name;
	wanted.allowed = rule->trigger == TRIGGER_AT ? 0 : UINT32_MAX;
	if (rule->trigger == TRIGGER_EVERY)
		wanted.allowed &= ~BIT(KEY_NTH);
	if (!parse_subject(parser, rule) || !parser_options(parser, &wanted, values))
		return false;
	if (values[KEY_AFTER] && !conf_parse_duration(values[KEY_AFTER], &rule->delay, parser->why))
		return parser_blame(parser, keys[KEY_AFTER]);
	if (values[KEY_NTH] && values[KEY_COUNT])
		return REFUSE(parser->why, "give only one of nth= and count=");
	if (values[KEY_NTH] &&
	    !word_to_u32(values[KEY_NTH], 1, UINT32_MAX, &rule->nth, parser->why))
		return parser_blame(parser, keys[KEY_NTH]);
	if (values[KEY_COUNT] &&
	    !word_to_u32(values[KEY_COUNT], 1, UINT32_MAX, &rule->count, parser->why))
		return parser_blame(parser, keys[KEY_COUNT]);
	return true;
}

static void print_occasion(struct text *text, const struct rule *rule)
{
	for (size_t i = 0; i < COUNT_OF(occasions); i++)
		if (occasions[i].trigger == rule->trigger)
			text_add(text, "on %s", occasions[i].name);
	if (rule->trigger == TRIGGER_SUBSCRIBE || rule->trigger == TRIGGER_DEQUEUE)
		text_add(text, " %s", print_type(&TEXT(24), rule->subject));
	if (rule->trigger == TRIGGER_FRAME)
		text_add(text, " %u", rule->subject);
	if (rule->trigger != TRIGGER_SET)
		return;
	text_add(text, " ");
	print_control_ref(text, &rule->written.control);
	if (rule->written.has_value)
		text_add(text, "=%" PRId64, (int64_t)rule->written.value);
}

const char *print_trigger(struct text *text, const struct rule *rule)
{
	if (rule->trigger == TRIGGER_START)
		return text->data;
	if (rule->trigger == TRIGGER_AT)
		return text_add(text, "at %s", print_duration(&TEXT(32), rule->delay));
	if (rule->trigger == TRIGGER_EVERY)
		text_add(text, "every %s", print_duration(&TEXT(32), rule->period));
	else
		print_occasion(text, rule);
	/* Without after=, `every` waits one period, and `on` has a period of 0. */
	if (rule->delay != rule->period)
		text_add(text, " after=%s", print_duration(&TEXT(32), rule->delay));
	if (rule->nth)
		text_add(text, " nth=%u", rule->nth);
	return rule->count ? text_add(text, " count=%u", rule->count) : text->data;
}

const char *print_trigger_help(struct text *text)
{
	print_help_line(text, "at", "DUR", "Once, that long after the first open");
	print_help_line(text, "every", "DUR [after=DUR] [count=N]",
			"Periodically, on the same clock");
	print_help_line(text, "on", "OCCASION [after=DUR] [nth=N|count=N]",
			"Each time that one of these happens");
	for (size_t i = 0; i < COUNT_OF(occasions); i++)
		print_help_line(text, text_add(&TEXT(16), "on %s", occasions[i].name),
				occasions[i].subject, occasions[i].summary);
	return text->data;
}
