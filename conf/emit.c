/* An event's parts: as `emit` reads and prints them, and as JSON. */
#include <inttypes.h>
#include <string.h>

#include "conf/parser.h"

/* Keys are applied in this order: data= is first, so that the others overwrite their parts of it.
 */
enum emit_key {
	KEY_DATA,
	KEY_ID,
	KEY_COUNT,
	KEY_FIELD,
	KEY_CHANGES,
	KEY_FRAME,
	KEY_REGIONS,
};

static const struct term keys[] = {
	[KEY_DATA] = { "data", GIVEN_DATA },
	[KEY_ID] = { "id", GIVEN_ID },
	[KEY_COUNT] = { "count", 0 },
	[KEY_FIELD] = { "field", GIVEN_FIELD },
	[KEY_CHANGES] = { "changes", GIVEN_CHANGES },
	[KEY_FRAME] = { "frame", GIVEN_FRAME },
	[KEY_REGIONS] = { "regions", GIVEN_REGIONS },
};

static const struct term fields[] = {
	{ "any", V4L2_FIELD_ANY },
	{ "none", V4L2_FIELD_NONE },
	{ "top", V4L2_FIELD_TOP },
	{ "bottom", V4L2_FIELD_BOTTOM },
	{ "interlaced", V4L2_FIELD_INTERLACED },
	{ "seq_tb", V4L2_FIELD_SEQ_TB },
	{ "seq_bt", V4L2_FIELD_SEQ_BT },
	{ "alternate", V4L2_FIELD_ALTERNATE },
	{ "interlaced_tb", V4L2_FIELD_INTERLACED_TB },
	{ "interlaced_bt", V4L2_FIELD_INTERLACED_BT },
};

static const struct term control_changes[] = {
	{ "value", V4L2_EVENT_CTRL_CH_VALUE },
	{ "flags", V4L2_EVENT_CTRL_CH_FLAGS },
	{ "range", V4L2_EVENT_CTRL_CH_RANGE },
	{ "dimensions", V4L2_EVENT_CTRL_CH_DIMENSIONS },
};

static const struct term source_changes[] = {
	{ "resolution", V4L2_EVENT_SRC_CH_RESOLUTION },
};

static uint32_t payload_keys(uint32_t type)
{
	switch (type) {
	case V4L2_EVENT_VSYNC:
		return BIT(KEY_FIELD);
	case V4L2_EVENT_CTRL:
	case V4L2_EVENT_SOURCE_CHANGE:
		return BIT(KEY_CHANGES);
	case V4L2_EVENT_FRAME_SYNC:
		return BIT(KEY_FRAME);
	case V4L2_EVENT_MOTION_DET:
		return BIT(KEY_FRAME) | BIT(KEY_REGIONS);
	default:
		return 0;
	}
}

bool conf_parse_data(const char *word, struct event *event, struct text *why)
{
	const char *digits = word_after(word, "0x") ?: word;
	size_t length = strlen(digits);

	if (length > 2 * sizeof(event->u.data))
		return REFUSE(why, "more than %zu bytes", sizeof(event->u.data));
	for (size_t i = 0; i < length; i += 2) {
		int high = digit_value(digits[i]), low = digit_value(digits[i + 1]);

		if (high < 0 || low < 0)
			return REFUSE(why, "\"%s\" is not pairs of hexadecimal digits",
				      SHOWN(word));
		event->u.data[i / 2] = (uint8_t)(high << 4 | low);
	}
	return true;
}

static bool parse_field(const char *word, struct event *event, struct text *why)
{
	uint32_t field;

	if (!word_is_number(word)) {
		int row = vocabulary_choose(VOCABULARY(fields), "field",
					    word_after(word, "V4L2_FIELD_") ?: word, why);

		if (row < 0)
			return false;
		field = fields[row].value;
	} else if (!word_to_u32(word, 0, UINT8_MAX, &field, why)) {
		return false;
	}
	event->u.vsync.field = (uint8_t)field;
	return true;
}

static bool parse_part(struct parser *parser, enum emit_key key, const char *word,
		       struct action *action)
{
	struct event *event = &action->emit.event;
	struct text *why = parser->why;

	switch (key) {
	case KEY_DATA:
		return conf_parse_data(word, event, why);
	case KEY_ID:
		if (event->type != V4L2_EVENT_CTRL)
			return word_to_u32(word, 0, UINT32_MAX, &event->id, why);
		if (!parser_control_ref(parser, word, &action->control))
			return false;
		event->id = action->control.id;
		return true;
	case KEY_COUNT:
		return word_to_u32(word, 1, CONF_EMIT_MAX, &action->emit.count, why);
	case KEY_FIELD:
		return parse_field(word, event, why);
	case KEY_CHANGES:
		if (event->type == V4L2_EVENT_CTRL)
			return word_to_bits(control_changes, COUNT_OF(control_changes), "change",
					    word, &event->u.ctrl.changes, why);
		return word_to_bits(source_changes, COUNT_OF(source_changes), "change", word,
				    &event->u.src_change.changes, why);
	case KEY_FRAME:
		if (event->type == V4L2_EVENT_FRAME_SYNC)
			return word_to_u32(word, 0, UINT32_MAX, &event->u.frame_sync.frame_sequence,
					   why);
		event->u.motion_det.flags |= V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ;
		return word_to_u32(word, 0, UINT32_MAX, &event->u.motion_det.frame_sequence, why);
	default:
		return word_to_u32(word, 0, UINT32_MAX, &event->u.motion_det.region_mask, why);
	}
}

bool parser_emit(struct parser *parser, struct action *action)
{
	struct keys wanted = { .names = VOCABULARY(keys) };
	const char *values[COUNT_OF(keys)] = { 0 };
	uint32_t type;

	if (!parser_type(parser, &type))
		return false;
	wanted.subject = parser->words[parser->next - 1];
	wanted.allowed = BIT(KEY_DATA) | BIT(KEY_ID) | BIT(KEY_COUNT) | payload_keys(type);
	if (!parser_options(parser, &wanted, values) || !parser_end(parser))
		return false;
	if (type == V4L2_EVENT_CTRL && !values[KEY_ID])
		return REFUSE(parser->why, "emit ctrl needs id=CONTROL");
	action->emit.event.type = type;
	action->emit.count = 1;
	for (enum emit_key key = 0; key < COUNT_OF(keys); key++) {
		if (!values[key])
			continue;
		if (!parse_part(parser, key, values[key], action))
			return parser_blame(parser, keys[key].name);
		action->emit.given |= keys[key].value;
	}
	return true;
}

static void print_data(struct text *text, const struct event *event)
{
	char digits[2 * sizeof(event->u.data)];
	size_t size = sizeof(event->u.data);

	while (size && !event->u.data[size - 1])
		size--;
	for (size_t i = 0; i < size; i++) {
		digits[2 * i] = "0123456789abcdef"[event->u.data[i] >> 4];
		digits[2 * i + 1] = "0123456789abcdef"[event->u.data[i] & 15];
	}
	text_add(text, "%.*s", (int)(2 * size), size ? digits : "");
}

static void print_payload_parts(struct text *text, const struct event *event, uint32_t given)
{
	if (given & GIVEN_FIELD) {
		const char *name = term_name(fields, COUNT_OF(fields), event->u.vsync.field);

		if (name)
			text_add(text, " field=%s", name);
		else
			text_add(text, " field=%u", event->u.vsync.field);
	}
	if (given & GIVEN_CHANGES) {
		text_add(text, " changes=");
		if (event->type == V4L2_EVENT_CTRL)
			bits_to_word(text, control_changes, COUNT_OF(control_changes),
				     event->u.ctrl.changes);
		else
			bits_to_word(text, source_changes, COUNT_OF(source_changes),
				     event->u.src_change.changes);
	}
	if (given & GIVEN_FRAME)
		text_add(text, " frame=%u",
			 event->type == V4L2_EVENT_FRAME_SYNC ? event->u.frame_sync.frame_sequence
							      : event->u.motion_det.frame_sequence);
	if (given & GIVEN_REGIONS)
		text_add(text, " regions=%#x", event->u.motion_det.region_mask);
	if (given & GIVEN_DATA) {
		text_add(text, " data=");
		print_data(text, event);
	}
}

void print_emit_arguments(struct text *text, const struct action *action)
{
	const struct event *event = &action->emit.event;

	print_type(text, event->type);
	if (event->type == V4L2_EVENT_CTRL && action->control.name[0])
		text_add(text, " id=%s", CONTROL_NAME(action->control.name));
	else if (event->type == V4L2_EVENT_CTRL)
		text_add(text, " id=0x%08x", event->id ?: action->control.id);
	else if (action->emit.given & GIVEN_ID)
		text_add(text, " id=%u", event->id);
	if (action->emit.count > 1)
		text_add(text, " count=%u", action->emit.count);
	print_payload_parts(text, event, action->emit.given);
}

static void print_control_json(struct text *text, const struct v4l2_event_ctrl *ctrl)
{
	int64_t value = ctrl->type == V4L2_CTRL_TYPE_INTEGER64 ? ctrl->value64 : ctrl->value;

	text_add(text, ",\"changes\":%u,\"ctrl_type\":%u,\"value\":%" PRId64 ",\"flags\":%u",
		 ctrl->changes, ctrl->type, value, ctrl->flags);
	text_add(text, ",\"minimum\":%d,\"maximum\":%d,\"step\":%d,\"default\":%d", ctrl->minimum,
		 ctrl->maximum, ctrl->step, ctrl->default_value);
}

const char *print_event_json(struct text *text, const struct event *event)
{
	text_add(text, "\"type\":\"%s\",\"id\":%u", print_type(&TEXT(24), event->type), event->id);
	switch (event->type) {
	case V4L2_EVENT_VSYNC:
		text_add(text, ",\"field\":%u", event->u.vsync.field);
		break;
	case V4L2_EVENT_CTRL:
		print_control_json(text, &event->u.ctrl);
		break;
	case V4L2_EVENT_FRAME_SYNC:
		text_add(text, ",\"frame\":%u", event->u.frame_sync.frame_sequence);
		break;
	case V4L2_EVENT_SOURCE_CHANGE:
		text_add(text, ",\"changes\":%u", event->u.src_change.changes);
		break;
	case V4L2_EVENT_MOTION_DET:
		text_add(text, ",\"frame\":%u,\"regions\":%u,\"flags\":%u",
			 event->u.motion_det.frame_sequence, event->u.motion_det.region_mask,
			 event->u.motion_det.flags);
		break;
	default:
		break;
	}
	text_add(text, ",\"data\":\"");
	print_data(text, event);
	return text_add(text, "\"");
}
