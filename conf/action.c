/* The table of actions, and those that need no file of their own. */
#include <string.h>

#include "conf/parser.h"

/* `fault clear` has no row: it is read and explained with the kinds of fault. */
static const struct {
	char name[12], arguments[72], summary[48];
	uint32_t traits; /* enum trait: what the device must have */
} actions[] = {
	[ACTION_EMIT] = { "emit",
			  "TYPE [id=N] [count=N] [field= changes= frame= regions= data=HEX]",
			  "Raise an event and nothing else", 0 },
	[ACTION_SET] = { "set", "CONTROL [VALUE]", "Set a control, as another program would", 0 },
	[ACTION_RANGE] = { "range", "CONTROL MIN MAX [STEP [DEFAULT]]", "Change a control's range",
			   TRAIT_VIRTUAL },
	[ACTION_FLAGS] = { "flags", "CONTROL +FLAG -FLAG...", "Change a control's flags",
			   TRAIT_VIRTUAL },
	[ACTION_RESIZE] = { "resize", "CONTROL DIMS", "Change an array control's dimensions",
			    TRAIT_VIRTUAL },
	[ACTION_SOURCE] = { "source", "1280x720p60|none|unstable|real [status=N]",
			    "Change the signal; raise source_change", 0 },
	[ACTION_MOTION] = { "motion", "MASK", "Set the regions in motion", 0 },
	[ACTION_UNDERRUN] = { "underrun", "DUR", "No frames for a while",
			      TRAIT_VIRTUAL | TRAIT_STREAMS },
	[ACTION_UNPLUG] = { "unplug", "[wake=off]", "Remove the device", 0 },
	[ACTION_PLUG] = { "plug", "", "Bring the device back", 0 },
	[ACTION_FREEZE] = { "freeze", "", "No frames until the stream is restarted",
			    TRAIT_STREAMS },
	[ACTION_PICTURE] = { "picture", "moving|still", "Whether the test pattern moves",
			     TRAIT_PICTURE },
	[ACTION_FAULT] = { "fault",
			   "KIND [type=TYPE|frame] [id=N] [nth=N|every=N|prob=P] [count=N]",
			   "Put one of the faults below in force", 0 },
};

static const struct term statuses[] = {
	{ "ok", 0 },
	{ "no_power", V4L2_IN_ST_NO_POWER },
	{ "no_signal", V4L2_IN_ST_NO_SIGNAL },
	{ "no_color", V4L2_IN_ST_NO_COLOR },
	{ "no_h_lock", V4L2_IN_ST_NO_H_LOCK },
	{ "no_v_lock", V4L2_IN_ST_NO_V_LOCK },
	{ "no_sync", V4L2_IN_ST_NO_SYNC },
};

static const char pictures[][8] = { "moving", "still" };

bool conf_starts_with_action(const char *text)
{
	size_t length = strcspn(text, " ");

	for (size_t i = 0; i < COUNT_OF(actions); i++)
		if (strlen(actions[i].name) == length && !strncmp(actions[i].name, text, length))
			return true;
	return false;
}

struct vocabulary action_names(void)
{
	return VOCABULARY(actions);
}

static bool parse_source(struct parser *parser, struct action *action)
{
	static const char keys[][8] = { "status" };
	const struct keys wanted = { VOCABULARY(keys), UINT32_MAX, 0, "source" };
	const char *word = parser_take(parser, "signal"), *status = NULL;
	enum device_kind kind = parser_device_kind(parser);

	if (!word || !conf_parse_signal(word, &action->signal, parser->why) ||
	    !parser_options(parser, &wanted, &status))
		return false;
	if (action->signal.state == SIGNAL_REAL && kind != DEVICE_REAL)
		return REFUSE(parser->why, "\"source real\" needs a real device, and %s is virtual",
			      SHOWN(parser_device_path(parser)));
	if (!parser_owns_signal(parser))
		return false;
	if (kind == DEVICE_DECODER)
		return (action->signal.state == SIGNAL_LOCKED && !status) ||
		       REFUSE(parser->why,
			      "on a decoder, \"source\" takes only a size, such as 1280x720");
	action->has_status = !!status;
	if (status && !word_to_bits(statuses, COUNT_OF(statuses), "status", status, &action->status,
				    parser->why))
		return parser_blame(parser, keys[0]);
	return parser_needs(parser, TRAIT_SIGNAL, "source");
}

static bool parse_unplug(struct parser *parser, struct action *action)
{
	static const char keys[][8] = { "wake" };
	const struct keys wanted = { VOCABULARY(keys), UINT32_MAX, 0, "unplug" };
	const char *wake = NULL;

	if (!parser_options(parser, &wanted, &wake))
		return false;
	return !wake || word_to_off(wake, &action->no_wake, parser->why) ||
	       parser_blame(parser, keys[0]);
}

static bool parse_picture(struct parser *parser, struct action *action)
{
	int row = parser_choose(parser, VOCABULARY(pictures), "kind of picture");

	action->still = row > 0;
	return row >= 0;
}

static bool parse_arguments(struct parser *parser, struct action *action)
{
	switch (action->kind) {
	case ACTION_EMIT:
		return parser_emit(parser, action);
	case ACTION_SET:
		return parser_set(parser, action);
	case ACTION_RANGE:
		return parser_range(parser, action);
	case ACTION_FLAGS:
		return parser_flags(parser, action);
	case ACTION_RESIZE:
		return parser_resize(parser, action);
	case ACTION_SOURCE:
		return parse_source(parser, action);
	case ACTION_MOTION:
		return parser_u32(parser, "mask", &action->regions);
	case ACTION_UNDERRUN:
		return parser_duration(parser, 1, &action->duration);
	case ACTION_UNPLUG:
		return parse_unplug(parser, action);
	case ACTION_PICTURE:
		return parse_picture(parser, action);
	case ACTION_FAULT:
		return parser_fault(parser, action);
	default:
		return true;
	}
}

bool parser_action(struct parser *parser, struct action *action)
{
	const char *word = parser_peek(parser);
	int row;

	if (word && vocabulary_find(trigger_names(), word) >= 0)
		return REFUSE(parser->why,
			      "\"%s\" is a trigger, which can only start a config line", word);
	if (word && vocabulary_find(setting_names(), word) >= 0)
		return REFUSE(parser->why,
			      "\"%s\" is a setting, which can only start a config line", word);
	row = parser_choose(parser, action_names(), "action");
	if (row < 0 || !parser_needs(parser, actions[row].traits, actions[row].name))
		return false;
	memset(action, 0, sizeof(*action));
	action->kind = (enum action_kind)row;
	return parse_arguments(parser, action) && parser_end(parser);
}

const char *print_action(struct text *text, const struct action *action)
{
	if (action->kind == ACTION_FAULT_CLEAR)
		return text_add(text, "fault clear");
	if (action->kind == ACTION_UNPLUG)
		return text_add(text, "unplug%s", action->no_wake ? " wake=off" : "");
	text_add(text, "%s%s", actions[action->kind].name,
		 actions[action->kind].arguments[0] ? " " : "");
	switch (action->kind) {
	case ACTION_EMIT:
		print_emit_arguments(text, action);
		return text->data;
	case ACTION_SET:
	case ACTION_RANGE:
	case ACTION_FLAGS:
	case ACTION_RESIZE:
		print_control_arguments(text, action);
		return text->data;
	case ACTION_SOURCE:
		print_signal(text, &action->signal);
		return action->has_status ? text_add(text, " status=%#x", action->status)
					  : text->data;
	case ACTION_PICTURE:
		return text_add(text, "%s", pictures[action->still]);
	case ACTION_MOTION:
		return text_add(text, "%#x", action->regions);
	case ACTION_UNDERRUN:
		return print_duration(text, action->duration);
	case ACTION_FAULT:
		return print_fault(text, &action->fault);
	default:
		return text->data;
	}
}

const char *print_action_help(struct text *text)
{
	for (size_t i = 0; i < COUNT_OF(actions); i++)
		print_help_line(text, actions[i].name, actions[i].arguments, actions[i].summary);
	print_fault_help(text);
	return text->data;
}
