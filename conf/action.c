/* The table of actions, and those that need no file of their own. */
#include <string.h>

#include "conf/parser.h"

/* `fault clear` has no row: it is read and explained with the kinds of fault. */
static const struct {
	char name[12], arguments[80], summary[72];
} actions[] = {
	[ACTION_EMIT] = { "emit",
			  "TYPE [id=N] [count=N] [field= changes= frame= regions= data=HEX]",
			  "Raise an event and nothing else" },
	[ACTION_SET] = { "set", "CONTROL [VALUE]", "Set a control, as another program would" },
	[ACTION_RANGE] = { "range", "CONTROL MIN MAX [STEP [DEFAULT]]",
			   "Change a control's range" },
	[ACTION_FLAGS] = { "flags", "CONTROL +FLAG -FLAG...", "Change a control's flags" },
	[ACTION_RESIZE] = { "resize", "CONTROL DIMS", "Change an array control's dimensions" },
	[ACTION_SOURCE] = { "source", "1280x720p60|none|unstable|real",
			    "Change the signal; raise source_change" },
	[ACTION_MOTION] = { "motion", "MASK", "Set the regions in motion" },
	[ACTION_UNDERRUN] = { "underrun", "DUR", "No frames for a while" },
	[ACTION_UNPLUG] = { "unplug", "", "Remove the device" },
	[ACTION_PLUG] = { "plug", "", "Bring the device back" },
	[ACTION_FAULT] = { "fault", "KIND [type=TYPE] [id=N] [nth=N|every=N|prob=P] [count=N]",
			   "Put one of the faults below in force" },
};

struct vocabulary action_names(void)
{
	return VOCABULARY(actions);
}

static bool parse_source(struct parser *parser, struct signal *signal)
{
	const char *word = parser_take(parser, "signal");

	if (!word || !conf_parse_signal(word, signal, parser->why))
		return false;
	if (signal->state == SIGNAL_REAL && parser_device_kind(parser) != DEVICE_REAL)
		return REFUSE(parser->why, "\"source real\" needs a real device, and %s is virtual",
			      SHOWN(parser->config->names.devices[parser->device].path));
	return true;
}

static bool parse_arguments(struct parser *parser, struct action *action)
{
	const char *name = actions[action->kind].name;

	switch (action->kind) {
	case ACTION_EMIT:
		return parser_emit(parser, action);
	case ACTION_SET:
		return parser_set(parser, action);
	case ACTION_RANGE:
		return parser_needs_virtual(parser, name) && parser_range(parser, action);
	case ACTION_FLAGS:
		return parser_needs_virtual(parser, name) && parser_flags(parser, action);
	case ACTION_RESIZE:
		return parser_needs_virtual(parser, name) && parser_resize(parser, action);
	case ACTION_SOURCE:
		return parse_source(parser, &action->signal);
	case ACTION_MOTION:
		return parser_u32(parser, "mask", &action->regions);
	case ACTION_UNDERRUN:
		return parser_needs_virtual(parser, name) && parser_needs_frames(parser, name) &&
		       parser_duration(parser, 1, &action->duration);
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
	row = parser_choose(parser, action_names(), "action");
	if (row < 0)
		return false;
	memset(action, 0, sizeof(*action));
	action->kind = (enum action_kind)row;
	return parse_arguments(parser, action) && parser_end(parser);
}

const char *print_action(struct text *text, const struct action *action)
{
	if (action->kind == ACTION_FAULT_CLEAR)
		return text_add(text, "fault clear");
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
		return print_signal(text, &action->signal);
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

void print_help_line(struct text *text, const char *name, const char *arguments,
		     const char *summary)
{
	const int column = 40;
	size_t start = text->length;
	int width;

	text_add(text, "  %s %s", name, arguments);
	width = (int)(text->length - start);
	if (width + 2 > column) {
		text_add(text, "\n");
		width = 0;
	}
	text_add(text, "%*s%s\n", column - width, "", summary);
}

const char *print_action_help(struct text *text)
{
	for (size_t i = 0; i < COUNT_OF(actions); i++)
		print_help_line(text, actions[i].name, actions[i].arguments, actions[i].summary);
	print_fault_help(text);
	return text->data;
}
