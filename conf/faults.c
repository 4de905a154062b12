/* The `fault` action: its kinds, and the keys that each takes. */
#include "conf/parser.h"

#define REORDER_WITHIN (100 * MILLISECOND)

/* Keys are read in this order: type= decides whether id= may be the name of a control. */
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

enum target {
	ON_EVENTS = 1 << 0,
	ON_FRAMES = 1 << 1,
	ON_CALLS = 1 << 2,
};

static const struct {
	char name[12], arguments[24], summary[48];
	uint32_t targets, required, optional;
} kinds[] = {
	[FAULT_DROP] = { "drop", "", "Gone, leaving a gap in the sequence", ON_EVENTS | ON_FRAMES,
			 0, 0 },
	[FAULT_LOSE] = { "lose", "", "Gone, leaving no gap", ON_EVENTS | ON_FRAMES, 0, 0 },
	[FAULT_DELAY] = { "delay", "by=DUR [jitter=DUR]", "Enters the queue late",
			  ON_EVENTS | ON_FRAMES, BIT(KEY_BY), BIT(KEY_JITTER) },
	[FAULT_DUPLICATE] = { "duplicate", "", "Arrives twice", ON_EVENTS, 0, 0 },
	[FAULT_REORDER] = { "reorder", "[within=DUR]", "Arrives after the next event", ON_EVENTS, 0,
			    BIT(KEY_WITHIN) },
	[FAULT_STALL] = { "stall", "for=DUR", "No wake-up for that long", ON_EVENTS | ON_FRAMES,
			  BIT(KEY_FOR), 0 },
	[FAULT_SPURIOUS] = { "spurious", "", "A wake-up with nothing to dequeue",
			     ON_EVENTS | ON_FRAMES, 0, 0 },
	[FAULT_FAIL] = { "fail", "call=CALL errno=NAME", "open or an ioctl fails, changing nothing",
			 ON_CALLS, BIT(KEY_CALL) | BIT(KEY_ERRNO), 0 },
	[FAULT_SLOW] = { "slow", "call=CALL by=DUR", "open or an ioctl takes longer", ON_CALLS,
			 BIT(KEY_CALL) | BIT(KEY_BY), 0 },
	[FAULT_CORRUPT] = { "corrupt", "", "A frame comes with V4L2_BUF_FLAG_ERROR", ON_FRAMES, 0,
			    0 },
	[FAULT_KINDS] = { "clear", "", "End every fault", 0, 0, 0 },
};

bool fault_kind_hits_events(enum fault_kind kind)
{
	return kinds[kind].targets & ON_EVENTS;
}

bool fault_kind_hits_frames(enum fault_kind kind)
{
	return kinds[kind].targets & ON_FRAMES;
}

const char *fault_kind_name(enum fault_kind kind)
{
	return kinds[kind].name;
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
		return conf_parse_call(word, &fault->call, why);
	case KEY_ERRNO:
		return word_to_errno(word, &fault->error, why);
	case KEY_TYPE:
		fault->on_frames = word_is(word, "frame") || word_is(word, "frames");
		return fault->on_frames || conf_parse_type(word, &fault->type, why);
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

/* Whether the kind of fault, its type= and id=, and the device suit each other. */
static bool check_target(struct parser *parser, const struct fault *fault)
{
	const char *name = kinds[fault->kind].name;
	bool names_event = fault->type != V4L2_EVENT_ALL || fault->has_id;

	if (fault_is_on_call(fault) && fault->on_frames)
		return REFUSE(parser->why,
			      "type=frame does not apply to %s; "
			      "call=dqbuf is the call that takes a frame",
			      name);
	if (fault_is_on_call(fault) && names_event && !call_is_about_events(fault->call))
		return REFUSE(
			parser->why,
			"type= and id= apply only to call=subscribe, unsubscribe and dqevent");
	if (!fault->on_frames)
		return true;
	if (!fault_kind_hits_frames(fault->kind))
		return REFUSE(parser->why, "%s applies only to events, not to frames", name);
	if (names_event)
		return REFUSE(parser->why, "%s applies only to events, and this fault hits frames",
			      fault->has_id ? "id=" : "that type=");
	return parser_needs(parser, TRAIT_STREAMS,
			    fault->kind == FAULT_CORRUPT ? name : "type=frame");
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
	fault->on_frames |= kinds[row].targets == ON_FRAMES;
	return check_target(parser, fault);
}

static void print_duration_key(struct text *text, enum fault_key key, nanos duration)
{
	text_add(text, " %s=", keys[key]);
	print_duration(text, duration);
}

static void print_own_keys(struct text *text, const struct fault *fault)
{
	if (fault_is_on_call(fault))
		text_add(text, " call=%s", print_call(&TEXT(CONF_NAME_MAX), fault->call));
	if (fault->kind == FAULT_DELAY || fault->kind == FAULT_SLOW)
		print_duration_key(text, KEY_BY, fault->duration);
	if (fault->kind == FAULT_DELAY && fault->jitter)
		print_duration_key(text, KEY_JITTER, fault->jitter);
	if (fault->kind == FAULT_REORDER && fault->duration != REORDER_WITHIN)
		print_duration_key(text, KEY_WITHIN, fault->duration);
	if (fault->kind == FAULT_STALL)
		print_duration_key(text, KEY_FOR, fault->duration);
	if (fault->kind == FAULT_FAIL)
		text_add(text, " errno=%s", print_errno(&TEXT(TERM_MAX), fault->error));
}

const char *print_fault(struct text *text, const struct fault *fault)
{
	text_add(text, "%s", kinds[fault->kind].name);
	print_own_keys(text, fault);
	if (fault->on_frames && fault_kind_hits_events(fault->kind))
		text_add(text, " type=frame");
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
