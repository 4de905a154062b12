/*
 * The actions on a control: set, range, flags and resize. Earlier actions may have changed its
 * range, flags and dimensions by the time one fires, so those checks are left to the device.
 */
#include <inttypes.h>
#include <string.h>

#include "conf/parser.h"

static bool read_ref(struct parser *parser, const char *word, struct control_ref *ref)
{
	if (!word || !parser_control_ref(parser, word, ref))
		return false;
	return ref->id || ref->name[0] || REFUSE(parser->why, "no control has id 0");
}

/* The virtual device's control, or NULL with a cause. */
static const struct control_def *find_control(struct parser *parser, const struct control_ref *ref)
{
	const struct control_def *control = parser_control_by_id(parser, ref->id);

	if (!control)
		text_add(parser->why, "no control has id 0x%08x", ref->id);
	else if (control->type == V4L2_CTRL_TYPE_CTRL_CLASS)
		text_add(parser->why, "0x%08x is a control class, which never changes", ref->id);
	else
		return control;
	return NULL;
}

static const struct control_def *take_control(struct parser *parser, struct control_ref *ref)
{
	return read_ref(parser, parser_take(parser, "control"), ref) ? find_control(parser, ref)
								     : NULL;
}

static const struct control_def *find_writable(struct parser *parser, const struct control_ref *ref)
{
	const struct control_def *control = find_control(parser, ref);

	if (!control || !(control->flags & V4L2_CTRL_FLAG_READ_ONLY))
		return control;
	text_add(parser->why, "%s is read-only", CONTROL_NAME(control->name));
	return NULL;
}

/* Takes CONTROL, or CONTROL=VALUE as v4l2-ctl spells it. Without the =, *value becomes NULL. */
static bool take_assignment(struct parser *parser, struct control_ref *ref, const char **value)
{
	const char *word = parser_take(parser, "control");
	char name[ITEM_MAX];

	*value = word ? strchr(word, '=') : NULL;
	if (*value) {
		*value = word;
		word_next_item(value, "=", name);
		return read_ref(parser, name, ref);
	}
	if (parser->next + 1 < parser->count && parser_accept(parser, "="))
		*value = parser->words[parser->next++];
	return read_ref(parser, word, ref);
}

/* Replaces the name of a menu's item with its index, which is printed into `number`. */
static bool number_item(struct parser *parser, const struct control_def *control,
			const char **value, struct text *number)
{
	uint32_t index;

	if (!control->items.count || word_is_number(*value))
		return true;
	if (!menu_find(&parser->config->devices[parser->device], control, *value, &index,
		       parser->why))
		return false;
	*value = text_add(number, "%u", index);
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

/* v4l2-ctl takes a list, as in a=1,b=2. */
static bool lists_more_controls(const struct parser *parser, const char *value)
{
	const char *comma = strchr(value, ',');

	return (comma && strchr(comma, '=')) || strchr(parser_peek(parser) ?: "", '=');
}

bool parser_set(struct parser *parser, struct action *action)
{
	const struct control_def *control = NULL;
	struct text number = TEXT(16);
	const char *value;

	if (!take_assignment(parser, &action->control, &value))
		return false;
	if (!value && parser_peek(parser))
		value = parser->words[parser->next++];
	if (parser_device_kind(parser) != DEVICE_REAL) {
		control = find_writable(parser, &action->control);
		if (control && value && control->type != V4L2_CTRL_TYPE_STRING &&
		    lists_more_controls(parser, value))
			return REFUSE(parser->why, "\"set\" takes one control; give each its own");
		if (!control || (value && !number_item(parser, control, &value, &number)))
			return false;
		if (!value && control->type != V4L2_CTRL_TYPE_BUTTON)
			return REFUSE(parser->why, "%s needs a value", CONTROL_NAME(control->name));
	}
	action->no_value = !value;
	value = value ?: "";
	if (strlen(value) >= CONF_VALUE_MAX)
		return REFUSE(parser->why, "the value is longer than %d bytes", CONF_VALUE_MAX - 1);
	memcpy(action->value, value, strlen(value) + 1);
	return !control || check_value(control, value, parser->why);
}

bool parser_written(struct parser *parser, struct rule *rule)
{
	/* A real control's type is not known yet: it may be any number, or `on` or `off`. */
	struct control_def shape = { .type = V4L2_CTRL_TYPE_INTEGER64, .name = "the control" };
	const struct control_def *control = &shape;
	struct text number = TEXT(16);
	struct control_value value;
	const char *word;

	if (!take_assignment(parser, &rule->written.control, &word))
		return false;
	if (!word && parser_peek(parser) && word_is_number(parser_peek(parser)))
		word = parser->words[parser->next++];
	if (word && !word_is_number(word))
		shape.type = V4L2_CTRL_TYPE_BOOLEAN;
	if (parser_device_kind(parser) != DEVICE_REAL)
		control = find_writable(parser, &rule->written.control);
	if (!control || !word)
		return control;
	if (control_has_payload(control) || control->type == V4L2_CTRL_TYPE_BUTTON)
		return REFUSE(parser->why,
			      "\"on set\" cannot wait for a value of a string, array or button");
	if (!number_item(parser, control, &word, &number) ||
	    !conf_parse_value(control, word, &value, parser->why))
		return false;
	rule->written.has_value = true;
	rule->written.value = value.number;
	return true;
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

void print_control_ref(struct text *text, const struct control_ref *ref)
{
	if (ref->name[0])
		spell_control(text, ref->name);
	else
		text_add(text, "0x%08x", ref->id);
}

void print_control_arguments(struct text *text, const struct action *action)
{
	print_control_ref(text, &action->control);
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
