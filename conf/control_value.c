/* What follows from a control's shape: its size, and the values and ranges it takes. */
#include <inttypes.h>
#include <string.h>

#include "conf/parser.h"

static const struct term truths[] = { { "false", 0 }, { "true", 1 }, { "off", 0 }, { "on", 1 } };

uint32_t dims_count(const uint32_t dims[V4L2_CTRL_MAX_DIMS])
{
	uint32_t count = 0;

	while (count < V4L2_CTRL_MAX_DIMS && dims[count])
		count++;
	return count;
}

bool word_to_dims(const char *word, uint32_t dims[V4L2_CTRL_MAX_DIMS], struct text *why)
{
	for (size_t count = 0; word; count++) {
		char item[ITEM_MAX];

		if (count == V4L2_CTRL_MAX_DIMS)
			return REFUSE(why, "more than %d dimensions", V4L2_CTRL_MAX_DIMS);
		word_next_item(&word, "xX,", item);
		if (!word_to_u32(item, 1, CONF_PAYLOAD_MAX, &dims[count], why))
			return false;
	}
	return true;
}

void dims_to_word(struct text *text, const uint32_t dims[V4L2_CTRL_MAX_DIMS])
{
	for (uint32_t i = 0; i < dims_count(dims); i++)
		text_add(text, "%s%u", i ? "x" : "", dims[i]);
}

uint32_t control_element_size(const struct control_def *control)
{
	switch (control->type) {
	case V4L2_CTRL_TYPE_STRING:
		return (uint32_t)control->maximum + 1;
	case V4L2_CTRL_TYPE_INTEGER64:
		return sizeof(int64_t);
	case V4L2_CTRL_TYPE_U8:
		return sizeof(uint8_t);
	case V4L2_CTRL_TYPE_U16:
		return sizeof(uint16_t);
	default:
		return sizeof(int32_t);
	}
}

uint32_t control_elements(const struct control_def *control)
{
	uint64_t elements = 1;

	for (uint32_t i = 0; i < dims_count(control->dims); i++)
		elements = LESSER(elements * control->dims[i], UINT32_MAX);
	return (uint32_t)elements;
}

bool control_has_payload(const struct control_def *control)
{
	return control->dims[0] || control->type == V4L2_CTRL_TYPE_STRING ||
	       control->type >= V4L2_CTRL_COMPOUND_TYPES;
}

bool control_check_payload(const struct control_def *control, struct text *why)
{
	return (uint64_t)control_elements(control) * control_element_size(control) <=
		       CONF_PAYLOAD_MAX ||
	       REFUSE(why, "the array is larger than %d bytes", CONF_PAYLOAD_MAX);
}

/* The numbers that one element can hold; false if the type does not hold numbers. */
static bool element_bounds(uint32_t type, int64_t *least, int64_t *most)
{
	*least = 0;
	switch (type) {
	case V4L2_CTRL_TYPE_INTEGER:
	case V4L2_CTRL_TYPE_BOOLEAN:
	case V4L2_CTRL_TYPE_MENU:
	case V4L2_CTRL_TYPE_INTEGER_MENU:
	case V4L2_CTRL_TYPE_BUTTON:
		*least = INT32_MIN;
		*most = INT32_MAX;
		return true;
	case V4L2_CTRL_TYPE_INTEGER64:
		*least = INT64_MIN;
		*most = INT64_MAX;
		return true;
	case V4L2_CTRL_TYPE_U8:
		*most = UINT8_MAX;
		return true;
	case V4L2_CTRL_TYPE_U16:
		*most = UINT16_MAX;
		return true;
	case V4L2_CTRL_TYPE_U32:
	case V4L2_CTRL_TYPE_BITMASK:
		*most = UINT32_MAX;
		return true;
	default:
		*most = 0;
		return false;
	}
}

/* Where min and max must lie. */
static void range_bounds(uint32_t type, int64_t *least, int64_t *most)
{
	element_bounds(type, least, most);
	switch (type) {
	case V4L2_CTRL_TYPE_BOOLEAN:
		*most = 1;
		break;
	case V4L2_CTRL_TYPE_MENU:
	case V4L2_CTRL_TYPE_INTEGER_MENU:
		*most = CONF_MENU_MAX - 1;
		break;
	case V4L2_CTRL_TYPE_STRING:
		*most = CONF_PAYLOAD_MAX - 1;
		break;
	default:
		return;
	}
	*least = 0;
}

static bool check_within(const char *name, int64_t value, int64_t least, int64_t most,
			 struct text *why)
{
	if (value >= least && value <= most)
		return true;
	if (least == most)
		return REFUSE(why, "%s must be %" PRId64 " for this control, not %" PRId64, name,
			      least, value);
	return REFUSE(why, "%s %" PRId64 " is out of range (%" PRId64 " to %" PRId64 ")", name,
		      value, least, most);
}

static bool check_bitmask(const struct control_def *c, struct text *why)
{
	if (!check_within("min", c->minimum, 0, 0, why) ||
	    !check_within("max", c->maximum, 1, UINT32_MAX, why) ||
	    !check_within("step", c->step, 0, 0, why))
		return false;
	return !(c->initial & ~c->maximum) ||
	       REFUSE(why, "default %#" PRIx64 " has bits outside max %#" PRIx64,
		      (uint64_t)c->initial, (uint64_t)c->maximum);
}

bool control_check_range(const struct control_def *control, struct text *why)
{
	bool string = control->type == V4L2_CTRL_TYPE_STRING;
	bool menu = control->type == V4L2_CTRL_TYPE_MENU ||
		    control->type == V4L2_CTRL_TYPE_INTEGER_MENU;
	int64_t least, most;

	if (control->type == V4L2_CTRL_TYPE_BITMASK)
		return check_bitmask(control, why);
	if (control->type == V4L2_CTRL_TYPE_BUTTON || control->type == V4L2_CTRL_TYPE_CTRL_CLASS)
		return !(control->minimum | control->maximum | control->step | control->initial) ||
		       REFUSE(why, "a control of this type has no range");
	range_bounds(control->type, &least, &most);
	if (!check_within("min", control->minimum, least, most, why) ||
	    !check_within("max", control->maximum, least, most, why))
		return false;
	if (control->minimum > control->maximum)
		return REFUSE(why, "min %" PRId64 " is above max %" PRId64,
			      (int64_t)control->minimum, (int64_t)control->maximum);
	return check_within("step", control->step, 1, menu ? 1 : most, why) &&
	       check_within("default", control->initial, string ? 0 : control->minimum,
			    string ? 0 : control->maximum, why);
}

static bool parse_element(uint32_t type, const char *word, s64 *number, struct text *why)
{
	int truth = vocabulary_find(VOCABULARY(truths), word);
	int64_t least, most;

	if (!element_bounds(type, &least, &most))
		return REFUSE(why, "a control of type %#x cannot be set", type);
	if (type != V4L2_CTRL_TYPE_BOOLEAN || truth < 0)
		return word_to_signed(word, least, most, number, why);
	*number = truths[truth].value;
	return true;
}

static void store_element(uint8_t *to, uint32_t size, int64_t number)
{
	union {
		uint8_t one;
		uint16_t two;
		uint32_t four;
		int64_t eight;
	} element = { .eight = number };

	if (size == sizeof(element.one))
		element.one = (uint8_t)number;
	else if (size == sizeof(element.two))
		element.two = (uint16_t)number;
	else if (size == sizeof(element.four))
		element.four = (uint32_t)number;
	memcpy(to, &element, size);
}

static bool parse_array(const struct control_def *control, const char *word,
			struct control_value *value, struct text *why)
{
	uint32_t size = control_element_size(control), elements = control_elements(control);
	uint32_t count = 0;
	s64 number = 0;

	if (!control_check_payload(control, why))
		return false;
	for (; word; count++) {
		char item[ITEM_MAX];

		word_next_item(&word, ",", item);
		if (!parse_element(control->type, item, &number, why))
			return false;
		if (count < elements)
			store_element(value->payload + count * size, size, number);
	}
	if (count != 1 && count != elements)
		return REFUSE(why, "%u numbers for %u elements; give one, or one for each", count,
			      elements);
	for (; count < elements; count++)
		store_element(value->payload + count * size, size, number);
	value->size = elements * size;
	return true;
}

static bool parse_string(const struct control_def *control, const char *word,
			 struct control_value *value, struct text *why)
{
	size_t size = strlen(word) + 1;

	if (control->dims[0])
		return REFUSE(why, "an array of strings cannot be set");
	if (size > CONF_PAYLOAD_MAX)
		return REFUSE(why, "the value is longer than %d bytes", CONF_PAYLOAD_MAX - 1);
	memcpy(value->payload, word, size);
	value->size = (uint32_t)size;
	return true;
}

bool conf_parse_value(const struct control_def *control, const char *word,
		      struct control_value *value, struct text *why)
{
	value->number = 0;
	value->size = 0;
	if (control->type == V4L2_CTRL_TYPE_STRING)
		return parse_string(control, word, value, why);
	if (!*word)
		return control->type == V4L2_CTRL_TYPE_BUTTON ||
		       REFUSE(why, "%s needs a value", CONTROL_NAME(control->name));
	if (control_has_payload(control))
		return parse_array(control, word, value, why);
	return parse_element(control->type, word, &value->number, why);
}
