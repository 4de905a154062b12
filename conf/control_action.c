/*
 * The actions on a control: set, range, flags and resize. Earlier actions may have changed its
 * range, flags and dimensions by the time one fires, so those checks are left to the device.
 */
#include <inttypes.h>
#include <string.h>

#include "conf/parser.h"

static bool take_ref(struct parser *parser, struct control_ref *ref)
{
	const char *word = parser_take(parser, "control");

	if (!word || !parser_control_ref(parser, word, ref))
		return false;
	return ref->id || ref->name[0] || REFUSE(parser->why, "no control has id 0");
}

/* Takes CONTROL on a virtual device. */
static const struct control_def *take_control(struct parser *parser, struct control_ref *ref)
{
	const struct control_def *control;

	if (!take_ref(parser, ref))
		return NULL;
	control = parser_control_by_id(parser, ref->id);
	if (!control)
		text_add(parser->why, "no control has id 0x%08x", ref->id);
	else if (control->type == V4L2_CTRL_TYPE_CTRL_CLASS)
		text_add(parser->why, "0x%08x is a control class, which never changes", ref->id);
	else
		return control;
	return NULL;
}

static bool take_value(struct parser *parser, struct action *action)
{
	const char *word = parser_peek(parser);

	action->no_value = !word;
	if (!word)
		return true;
	if (strlen(word) >= CONF_VALUE_MAX)
		return REFUSE(parser->why, "the value is longer than %d bytes", CONF_VALUE_MAX - 1);
	memcpy(action->value, word, strlen(word) + 1);
	parser->next++;
	return true;
}

static bool check_length(const struct control_def *control, const char *string, struct text *why)
{
	int length = (int)strlen(string), least = (int)control->minimum;

	if (length < least || length > control->maximum)
		return REFUSE(why, "%s takes %d to %d bytes, not %d", CONTROL_NAME(control->name),
			      least, (int)control->maximum, length);
	if ((length - least) % control->step)
		return REFUSE(why, "%s takes %d bytes plus a multiple of %d, not %d",
			      CONTROL_NAME(control->name), least, (int)control->step, length);
	return true;
}

static bool check_value(const struct control_def *control, const char *word, struct text *why)
{
	struct control_def shape = *control;
	struct control_value value;

	if (control->type == V4L2_CTRL_TYPE_STRING)
		return check_length(control, word, why);
	if (control->dims[0]) {
		memset(shape.dims, 0, sizeof(shape.dims));
		shape.dims[0] = 1;
		for (const char *s = word; *s; s++)
			shape.dims[0] += *s == ',';
	}
	return conf_parse_value(&shape, word, &value, why);
}

bool parser_set(struct parser *parser, struct action *action)
{
	const struct control_def *control;

	if (parser_device_kind(parser) == DEVICE_REAL)
		return take_ref(parser, &action->control) && take_value(parser, action);
	control = take_control(parser, &action->control);
	if (!control || !take_value(parser, action))
		return false;
	if (control->flags & V4L2_CTRL_FLAG_READ_ONLY)
		return REFUSE(parser->why, "%s is read-only", CONTROL_NAME(control->name));
	if (action->no_value && control->type != V4L2_CTRL_TYPE_BUTTON)
		return REFUSE(parser->why, "%s needs a value", CONTROL_NAME(control->name));
	return check_value(control, action->value, parser->why);
}

static bool take_signed(struct parser *parser, const char *what, s64 *number)
{
	const char *word = parser_take(parser, what);

	return word && word_to_signed(word, INT64_MIN, INT64_MAX, number, parser->why);
}

static bool check_new_range(const struct control_def *control, const struct action *action,
			    struct text *why)
{
	struct control_def changed = *control;

	changed.minimum = action->range.minimum;
	changed.maximum = action->range.maximum;
	changed.initial = action->range.has_initial ? action->range.initial : changed.minimum;
	if (action->range.has_step)
		changed.step = action->range.step;
	return control_check_range(&changed, why);
}

bool parser_range(struct parser *parser, struct action *action)
{
	const struct control_def *control = take_control(parser, &action->control);

	if (!control)
		return false;
	if (control->dims[0] || control->type == V4L2_CTRL_TYPE_STRING ||
	    control->type == V4L2_CTRL_TYPE_BUTTON)
		return REFUSE(parser->why, "the range of a string, array or button cannot change");
	if (!take_signed(parser, "minimum", &action->range.minimum) ||
	    !take_signed(parser, "maximum", &action->range.maximum))
		return false;
	action->range.has_step = !!parser_peek(parser);
	if (action->range.has_step && !take_signed(parser, "step", &action->range.step))
		return false;
	action->range.has_initial = !!parser_peek(parser);
	if (action->range.has_initial && !take_signed(parser, "default", &action->range.initial))
		return false;
	return check_new_range(control, action, parser->why);
}

static bool take_flag(struct parser *parser, struct action *action)
{
	const char *word = parser_take(parser, "+FLAG or -FLAG");
	uint32_t flag;

	if (!word)
		return false;
	if (*word != '+' && *word != '-')
		return REFUSE(parser->why, "\"%s\" needs + or - in front", SHOWN(word));
	flag = control_flag_from_word(word + 1, parser->why);
	if (!flag)
		return false;
	if (!(flag & CHANGEABLE_FLAGS))
		return REFUSE(parser->why, "the flag %s cannot change", control_flag_name(flag));
	if (flag & (action->flags.set | action->flags.clear))
		return REFUSE(parser->why, "the flag %s is given twice", control_flag_name(flag));
	*(*word == '+' ? &action->flags.set : &action->flags.clear) |= flag;
	return true;
}

bool parser_flags(struct parser *parser, struct action *action)
{
	if (!take_control(parser, &action->control))
		return false;
	do {
		if (!take_flag(parser, action))
			return false;
	} while (parser_peek(parser));
	return true;
}

bool parser_resize(struct parser *parser, struct action *action)
{
	const struct control_def *control = take_control(parser, &action->control);
	struct control_def changed;
	const char *word;

	if (!control)
		return false;
	if (!control->dims[0])
		return REFUSE(parser->why, "%s is not an array", CONTROL_NAME(control->name));
	word = parser_take(parser, "dimensions");
	if (!word || !word_to_dims(word, action->dims, parser->why))
		return false;
	if (dims_count(action->dims) != dims_count(control->dims))
		return REFUSE(parser->why, "the number of dimensions of %s must stay %u",
			      CONTROL_NAME(control->name), dims_count(control->dims));
	changed = *control;
	memcpy(changed.dims, action->dims, sizeof(changed.dims));
	return control_check_payload(&changed, parser->why);
}

static void print_range(struct text *text, const struct action *action)
{
	text_add(text, " %" PRId64 " %" PRId64, (int64_t)action->range.minimum,
		 (int64_t)action->range.maximum);
	if (action->range.has_step)
		text_add(text, " %" PRId64, (int64_t)action->range.step);
	if (action->range.has_initial)
		text_add(text, " %" PRId64, (int64_t)action->range.initial);
}

static void print_flags(struct text *text, char sign, uint32_t flags)
{
	for (uint32_t flag = 1; flag; flag <<= 1)
		if (flags & flag && control_flag_name(flag))
			text_add(text, " %c%s", sign, control_flag_name(flag));
}

void print_control_arguments(struct text *text, const struct action *action)
{
	if (action->control.name[0])
		print_control_name(text, action->control.name);
	else
		text_add(text, "0x%08x", action->control.id);

	if (action->kind == ACTION_RANGE) {
		print_range(text, action);
	} else if (action->kind == ACTION_FLAGS) {
		print_flags(text, '+', action->flags.set);
		print_flags(text, '-', action->flags.clear);
	} else if (action->kind == ACTION_RESIZE) {
		text_add(text, " ");
		dims_to_word(text, action->dims);
	} else if (!action->no_value) {
		text_add(text, " ");
		print_word(text, action->value);
	}
}
