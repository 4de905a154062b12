/* The `control` line: from the few keys written to the shape that the kernel would report. */
#include <inttypes.h>
#include <string.h>

#include "conf/parser.h"

enum control_key {
	KEY_ID,
	KEY_TYPE,
	KEY_MIN,
	KEY_MAX,
	KEY_STEP,
	KEY_DEFAULT,
	KEY_FLAGS,
	KEY_DIMS,
	KEY_ITEMS,
};

static const char keys[][8] = {
	[KEY_ID] = "id",       [KEY_TYPE] = "type", [KEY_MIN] = "min",
	[KEY_MAX] = "max",     [KEY_STEP] = "step", [KEY_DEFAULT] = "default",
	[KEY_FLAGS] = "flags", [KEY_DIMS] = "dims", [KEY_ITEMS] = "items",
};

enum dims_use {
	DIMS_NEVER,
	DIMS_OPTIONAL,
	DIMS_REQUIRED,
};

/* With the max and step that each has by default. The first name of a type is the one printed. */
static const struct control_type {
	char name[12];
	uint32_t type;
	s64 maximum;
	uint32_t step;
	enum dims_use dims;
} types[] = {
	{ "integer", V4L2_CTRL_TYPE_INTEGER, INT32_MAX, 1, DIMS_OPTIONAL },
	{ "int", V4L2_CTRL_TYPE_INTEGER, INT32_MAX, 1, DIMS_OPTIONAL },
	{ "boolean", V4L2_CTRL_TYPE_BOOLEAN, 1, 1, DIMS_OPTIONAL },
	{ "bool", V4L2_CTRL_TYPE_BOOLEAN, 1, 1, DIMS_OPTIONAL },
	{ "menu", V4L2_CTRL_TYPE_MENU, 3, 1, DIMS_NEVER },
	{ "button", V4L2_CTRL_TYPE_BUTTON, 0, 0, DIMS_NEVER },
	{ "integer64", V4L2_CTRL_TYPE_INTEGER64, INT64_MAX, 1, DIMS_OPTIONAL },
	{ "int64", V4L2_CTRL_TYPE_INTEGER64, INT64_MAX, 1, DIMS_OPTIONAL },
	{ "string", V4L2_CTRL_TYPE_STRING, CONF_VALUE_MAX - 1, 1, DIMS_NEVER },
	{ "bitmask", V4L2_CTRL_TYPE_BITMASK, UINT32_MAX, 0, DIMS_NEVER },
	{ "u8", V4L2_CTRL_TYPE_U8, UINT8_MAX, 1, DIMS_OPTIONAL },
	{ "u16", V4L2_CTRL_TYPE_U16, UINT16_MAX, 1, DIMS_OPTIONAL },
	{ "u32", V4L2_CTRL_TYPE_U32, UINT32_MAX, 1, DIMS_OPTIONAL },
	{ "array", V4L2_CTRL_TYPE_U8, UINT8_MAX, 1, DIMS_REQUIRED },
};

static const struct term flags[] = {
	{ "disabled", V4L2_CTRL_FLAG_DISABLED },
	{ "grabbed", V4L2_CTRL_FLAG_GRABBED },
	{ "read-only", V4L2_CTRL_FLAG_READ_ONLY },
	{ "update", V4L2_CTRL_FLAG_UPDATE },
	{ "inactive", V4L2_CTRL_FLAG_INACTIVE },
	{ "slider", V4L2_CTRL_FLAG_SLIDER },
	{ "write-only", V4L2_CTRL_FLAG_WRITE_ONLY },
	{ "volatile", V4L2_CTRL_FLAG_VOLATILE },
	{ "has-payload", V4L2_CTRL_FLAG_HAS_PAYLOAD },
	{ "execute-on-write", V4L2_CTRL_FLAG_EXECUTE_ON_WRITE },
	{ "modify-layout", V4L2_CTRL_FLAG_MODIFY_LAYOUT },
};

const char *control_flag_name(uint32_t flag)
{
	return term_name(flags, COUNT_OF(flags), flag);
}

uint32_t control_flag_from_word(const char *word, struct text *why)
{
	int row = vocabulary_choose(VOCABULARY(flags), "flag", word, why);

	return row < 0 ? 0 : flags[row].value;
}

static bool parse_name(struct parser *parser, char name[CONF_NAME_MAX])
{
	const char *word = parser_take(parser, "name"), *spelt;

	if (!word)
		return false;
	if (word_after(word, "id=") || word_after(word, "type="))
		return REFUSE(parser->why, "missing name before \"%s\"", SHOWN(word));
	if (strlen(word) >= CONF_NAME_MAX)
		return REFUSE(parser->why, "the name \"%s\" is longer than %d bytes", SHOWN(word),
			      CONF_NAME_MAX - 1);
	spelt = CONTROL_NAME(word);
	if (!*spelt || word_is_number(spelt))
		return REFUSE(parser->why, "the name \"%s\" needs a letter, and cannot be a number",
			      SHOWN(word));
	memcpy(name, word, strlen(word) + 1);
	return true;
}

static bool parse_id(const char *word, uint32_t *id, struct text *why)
{
	*id = control_constant(word);
	if (!*id && !word_to_u32(word, 0, UINT32_MAX, id, why))
		return false;
	if (*id >= V4L2_CID_PRIVATE_BASE)
		return REFUSE(why, "%s is not below V4L2_CID_PRIVATE_BASE (0x%08x)", SHOWN(word),
			      V4L2_CID_PRIVATE_BASE);
	if ((*id & 0xffff) <= 1)
		return REFUSE(why, "%s stands for a control class; try one such as 0x00981900",
			      SHOWN(word));
	return true;
}

static bool parse_part(enum control_key key, const char *word, struct control_def *control,
		       struct text *why)
{
	switch (key) {
	case KEY_ID:
		return parse_id(word, &control->id, why);
	case KEY_MIN:
		return word_to_signed(word, INT64_MIN, INT64_MAX, &control->minimum, why);
	case KEY_MAX:
		return word_to_signed(word, INT64_MIN, INT64_MAX, &control->maximum, why);
	case KEY_STEP:
		return word_to_signed(word, INT64_MIN, INT64_MAX, &control->step, why);
	case KEY_DEFAULT:
		return word_to_signed(word, INT64_MIN, INT64_MAX, &control->initial, why);
	case KEY_FLAGS:
		return word_to_bits(flags, COUNT_OF(flags), "flag", word, &control->flags, why);
	case KEY_DIMS:
		return word_to_dims(word, control->dims, why);
	default:
		return true;
	}
}

static bool complete_flags(struct control_def *control, struct text *why)
{
	const uint32_t both_ways = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY;

	for (uint32_t flag = 1; flag; flag <<= 1)
		if (control->flags & flag && !control_flag_name(flag))
			return REFUSE(why, "flag %#x is not supported", flag);
	if (control->type == V4L2_CTRL_TYPE_BUTTON)
		control->flags |= V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;
	if (control_has_payload(control))
		control->flags |= V4L2_CTRL_FLAG_HAS_PAYLOAD;
	else if (control->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)
		return REFUSE(why, "only a string or an array has a payload");
	if ((control->flags & both_ways) == both_ways)
		return REFUSE(why, "a control cannot be both read-only and write-only");
	return true;
}

/* The names give the maximum, and the first is the default unless one is given. */
static bool parse_items(struct device_config *device, struct control_def *control,
			const char *const *values, struct text *why)
{
	s64 maximum = control->maximum;
	char name[CONF_NAME_MAX];

	if (control->type != V4L2_CTRL_TYPE_MENU)
		return REFUSE(why, "only a menu has items");
	if (!menu_store(device, control, values[KEY_ITEMS], why))
		return false;
	if (values[KEY_MAX] && maximum != control->maximum)
		return REFUSE(why, "they end at %" PRId64 ", but max is %" PRId64,
			      (int64_t)control->maximum, (int64_t)maximum);
	while (!control_item(device, control, (uint32_t)control->initial, name)) {
		if (values[KEY_DEFAULT])
			return REFUSE(why, "the default, %" PRId64 ", has no name",
				      (int64_t)control->initial);
		control->initial++;
	}
	return true;
}

bool parser_control(struct parser *parser, struct device_config *device,
		    struct control_def *control)
{
	const struct keys wanted = { VOCABULARY(keys), UINT32_MAX, BIT(KEY_ID) | BIT(KEY_TYPE),
				     "control" };
	const char *values[COUNT_OF(keys)] = { 0 };
	const struct control_type *type;
	int row;

	memset(control, 0, sizeof(*control));
	if (!parse_name(parser, control->name) || !parser_options(parser, &wanted, values) ||
	    !parser_end(parser))
		return false;
	row = vocabulary_choose(VOCABULARY(types), "control type", values[KEY_TYPE], parser->why);
	if (row < 0)
		return false;
	type = &types[row];
	if (values[KEY_DIMS] && type->dims == DIMS_NEVER)
		return REFUSE(parser->why, "dims= does not apply to %s", type->name);
	if (!values[KEY_DIMS] && type->dims == DIMS_REQUIRED)
		return REFUSE(parser->why, "%s needs dims=", type->name);
	control->type = type->type;
	control->maximum = type->maximum;
	control->step = type->step;
	for (enum control_key key = 0; key < COUNT_OF(keys); key++)
		if (values[key] && !parse_part(key, values[key], control, parser->why))
			return parser_blame(parser, keys[key]);
	if (!values[KEY_DEFAULT] && control->type != V4L2_CTRL_TYPE_STRING)
		control->initial = LESSER(GREATER(0, control->minimum), control->maximum);
	if (values[KEY_ITEMS] && !parse_items(device, control, values, parser->why))
		return parser_blame(parser, keys[KEY_ITEMS]);
	return control_check_range(control, parser->why) &&
	       control_check_payload(control, parser->why) && complete_flags(control, parser->why);
}

static void print_control_type(struct text *text, uint32_t type)
{
	for (size_t i = 0; i < COUNT_OF(types); i++) {
		if (types[i].type == type) {
			text_add(text, " type=%s", types[i].name);
			return;
		}
	}
	text_add(text, " type=%#x", type);
}

const char *print_control(struct text *text, const struct control_def *control)
{
	text_add(text, "control ");
	print_word(text, control->name);
	text_add(text, " id=0x%08x", control->id);
	print_control_type(text, control->type);
	if (control->type == V4L2_CTRL_TYPE_BITMASK)
		text_add(text, " max=%#" PRIx64 " default=%#" PRIx64, (uint64_t)control->maximum,
			 (uint64_t)control->initial);
	else if (control->type != V4L2_CTRL_TYPE_BUTTON)
		text_add(text, " min=%" PRId64 " max=%" PRId64 " step=%" PRId64 " default=%" PRId64,
			 (int64_t)control->minimum, (int64_t)control->maximum,
			 (int64_t)control->step, (int64_t)control->initial);
	if (control->flags) {
		text_add(text, " flags=");
		bits_to_word(text, flags, COUNT_OF(flags), control->flags);
	}
	if (control->dims[0]) {
		text_add(text, " dims=");
		dims_to_word(text, control->dims);
	}
	return text->data;
}
