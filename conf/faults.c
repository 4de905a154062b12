/* The `fault` action: its kinds, and the keys that each takes. */
#include "conf/parser.h"

#define REORDER_WITHIN (100 * MILLISECOND)

/* The type comes before the id, which may name a control. */
enum fault_key {
	KEY_BY,
	KEY_JITTER,
	KEY_WITHIN,
	KEY_FOR,
	KEY_CALL,
	KEY_ERRNO,
	KEY_TYPE,
	KEY_ID,
	KEY_NTH,
	KEY_EVERY,
	KEY_PROB,
	KEY_COUNT,
};

static const char keys[][8] = {
	[KEY_BY] = "by",       [KEY_JITTER] = "jitter", [KEY_WITHIN] = "within",
	[KEY_FOR] = "for",     [KEY_CALL] = "call",	[KEY_ERRNO] = "errno",
	[KEY_TYPE] = "type",   [KEY_ID] = "id",		[KEY_NTH] = "nth",
	[KEY_EVERY] = "every", [KEY_PROB] = "prob",	[KEY_COUNT] = "count",
};

#define COMMON_KEYS                                                                    \
	(BIT(KEY_TYPE) | BIT(KEY_ID) | BIT(KEY_NTH) | BIT(KEY_EVERY) | BIT(KEY_PROB) | \
	 BIT(KEY_COUNT))

static const struct {
	char name[12], arguments[48], summary[40];
	uint32_t required, optional;
} kinds[] = {
	[FAULT_DROP] = { "drop", "", "Gone, leaving a gap in the sequence", 0, 0 },
	[FAULT_LOSE] = { "lose", "", "Gone, leaving no gap", 0, 0 },
	[FAULT_DELAY] = { "delay", "by=DUR [jitter=DUR]", "Enters the queue late", BIT(KEY_BY),
			  BIT(KEY_JITTER) },
	[FAULT_DUPLICATE] = { "duplicate", "", "Arrives twice", 0, 0 },
	[FAULT_REORDER] = { "reorder", "[within=DUR]", "Arrives after the next event", 0,
			    BIT(KEY_WITHIN) },
	[FAULT_STALL] = { "stall", "for=DUR", "No wake-up for that long", BIT(KEY_FOR), 0 },
	[FAULT_SPURIOUS] = { "spurious", "", "A wake-up with nothing to dequeue", 0, 0 },
	[FAULT_FAIL] = { "fail", "call=subscribe|unsubscribe|dqevent errno=NAME",
			 "That ioctl fails and changes nothing", BIT(KEY_CALL) | BIT(KEY_ERRNO),
			 0 },
	[FAULT_KINDS] = { "clear", "", "End every fault", 0, 0 },
};

static const char calls[][12] = {
	[CALL_SUBSCRIBE] = "subscribe",
	[CALL_UNSUBSCRIBE] = "unsubscribe",
	[CALL_DQEVENT] = "dqevent",
};

const char *fault_kind_name(enum fault_kind kind)
{
	return kinds[kind].name;
}

const char *event_call_name(enum event_call call)
{
	return calls[call];
}

static bool parse_call(const char *word, enum event_call *call, struct text *why)
{
	int row = vocabulary_choose(VOCABULARY(calls), "call", word, why);

	if (row < 0)
		return false;
	*call = (enum event_call)row;
	return true;
}

static bool parse_part(struct parser *parser, enum fault_key key, const char *word,
		       struct fault *fault)
{
	struct text *why = parser->why;

	switch (key) {
	case KEY_BY:
		return word_to_duration(word, 0, &fault->duration, why);
	case KEY_JITTER:
		return word_to_duration(word, 0, &fault->jitter, why);
	case KEY_WITHIN:
	case KEY_FOR:
		return word_to_duration(word, 1, &fault->duration, why);
	case KEY_CALL:
		return parse_call(word, &fault->call, why);
	case KEY_ERRNO:
		return word_to_errno(word, &fault->error, why);
	case KEY_TYPE:
		return conf_parse_type(word, &fault->type, why);
	case KEY_ID:
		fault->has_id = true;
		if (fault->type == V4L2_EVENT_ALL || fault->type == V4L2_EVENT_CTRL)
			return parser_control_id(parser, word, &fault->id);
		return word_to_u32(word, 0, UINT32_MAX, &fault->id, why);
	case KEY_NTH:
	case KEY_EVERY:
		fault->selector = key == KEY_NTH ? SELECT_NTH : SELECT_EVERY;
		return word_to_u32(word, 1, UINT32_MAX, &fault->n, why);
	case KEY_PROB:
		fault->selector = SELECT_CHANCE;
		return word_to_chance(word, &fault->n, why);
	default:
		return word_to_u32(word, 1, UINT32_MAX, &fault->count, why);
	}
}

bool parser_fault(struct parser *parser, struct action *action)
{
	int row = parser_choose(parser, VOCABULARY(kinds), "fault kind");
	const char *values[COUNT_OF(keys)] = { 0 };
	struct fault *fault = &action->fault;
	struct keys wanted;

	if (row < 0)
		return false;
	if (row == FAULT_KINDS) {
		action->kind = ACTION_FAULT_CLEAR;
		return true;
	}
	wanted = (struct keys){
		.names = VOCABULARY(keys),
		.allowed = COMMON_KEYS | kinds[row].required | kinds[row].optional,
		.required = kinds[row].required,
		.subject = kinds[row].name,
	};
	if (!parser_options(parser, &wanted, values))
		return false;
	if (!!values[KEY_NTH] + !!values[KEY_EVERY] + !!values[KEY_PROB] > 1)
		return REFUSE(parser->why, "give only one of nth=, every= and prob=");
	fault->kind = (enum fault_kind)row;
	if (fault->kind == FAULT_REORDER)
		fault->duration = REORDER_WITHIN;
	for (enum fault_key key = 0; key < COUNT_OF(keys); key++)
		if (values[key] && !parse_part(parser, key, values[key], fault))
			return parser_blame(parser, keys[key]);
	return true;
}

static void print_duration_key(struct text *text, enum fault_key key, nanos duration)
{
	text_add(text, " %s=", keys[key]);
	print_duration(text, duration);
}

static void print_own_keys(struct text *text, const struct fault *fault)
{
	if (fault->kind == FAULT_DELAY)
		print_duration_key(text, KEY_BY, fault->duration);
	if (fault->kind == FAULT_DELAY && fault->jitter)
		print_duration_key(text, KEY_JITTER, fault->jitter);
	if (fault->kind == FAULT_REORDER && fault->duration != REORDER_WITHIN)
		print_duration_key(text, KEY_WITHIN, fault->duration);
	if (fault->kind == FAULT_STALL)
		print_duration_key(text, KEY_FOR, fault->duration);
	if (fault->kind == FAULT_FAIL)
		text_add(text, " call=%s errno=%s", calls[fault->call],
			 print_errno(&TEXT(TERM_MAX), fault->error));
}

const char *print_fault(struct text *text, const struct fault *fault)
{
	text_add(text, "%s", kinds[fault->kind].name);
	print_own_keys(text, fault);
	if (fault->type != V4L2_EVENT_ALL)
		text_add(text, " type=%s", print_type(&TEXT(24), fault->type));
	if (fault->has_id)
		text_add(text, fault->id > UINT16_MAX ? " id=0x%08x" : " id=%u", fault->id);
	if (fault->selector == SELECT_NTH || fault->selector == SELECT_EVERY)
		text_add(text, " %s=%u", keys[fault->selector == SELECT_NTH ? KEY_NTH : KEY_EVERY],
			 fault->n);
	if (fault->selector == SELECT_CHANCE) {
		text_add(text, " prob=");
		chance_to_word(text, fault->n);
	}
	if (fault->count)
		text_add(text, " count=%u", fault->count);
	return text->data;
}

void print_fault_help(struct text *text)
{
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		print_help_line(text, text_add(&TEXT(24), "fault %s", kinds[i].name),
				kinds[i].arguments, kinds[i].summary);
}
