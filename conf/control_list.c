/* Each device's controls: the built-in ones, adding more, and finding the one that a word means. */
#include <string.h>

#include "conf/parser.h"

#define CLASS_CONTROL(id) ((uint32_t)V4L2_CTRL_ID2CLASS(id) | 1)

#define INTEGER(least, most, start)                                                       \
	.type = V4L2_CTRL_TYPE_INTEGER, .minimum = (least), .maximum = (most), .step = 1, \
	.initial = (start)

static const struct control_def builtins[] = {
	{ .name = "Brightness",
	  .id = V4L2_CID_BRIGHTNESS,
	  INTEGER(0, 255, 128),
	  .flags = V4L2_CTRL_FLAG_SLIDER },
	{ .name = "Contrast",
	  .id = V4L2_CID_CONTRAST,
	  INTEGER(0, 255, 128),
	  .flags = V4L2_CTRL_FLAG_SLIDER },
	{ .name = "Saturation",
	  .id = V4L2_CID_SATURATION,
	  INTEGER(0, 255, 128),
	  .flags = V4L2_CTRL_FLAG_SLIDER },
	{ .name = "Hue",
	  .id = V4L2_CID_HUE,
	  INTEGER(-128, 128, 0),
	  .flags = V4L2_CTRL_FLAG_SLIDER },
	{ .name = "Gain, Automatic",
	  .id = V4L2_CID_AUTOGAIN,
	  .type = V4L2_CTRL_TYPE_BOOLEAN,
	  .maximum = 1,
	  .step = 1,
	  .initial = 1,
	  .flags = V4L2_CTRL_FLAG_UPDATE },
	{ .name = "Gain",
	  .id = V4L2_CID_GAIN,
	  INTEGER(0, 255, 100),
	  .flags = V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_VOLATILE,
	  .governor = V4L2_CID_AUTOGAIN },
	{ .name = "Power Present",
	  .id = V4L2_CID_DV_RX_POWER_PRESENT,
	  .type = V4L2_CTRL_TYPE_BITMASK,
	  .maximum = 1,
	  .initial = 1,
	  .flags = V4L2_CTRL_FLAG_READ_ONLY },
};

/* The classes are numbered in a row from V4L2_CTRL_CLASS_USER. */
static const char class_names[][CONF_NAME_MAX] = {
	"User Controls",
	"Codec Controls",
	"Camera Controls",
	"FM Radio Modulator Controls",
	"Flash Controls",
	"JPEG Compression Controls",
	"Image Source Controls",
	"Image Processing Controls",
	"Digital Video Controls",
	"FM Radio Receiver Controls",
	"RF Tuner Controls",
	"Detection Controls",
	"Stateless Codec Controls",
	"Colorimetry Controls",
};

static struct span own_controls(const struct parser *parser)
{
	return parser->config->devices[parser->device].controls;
}

/* Where the device's control with this id is, or would go. */
static uint32_t position_of(const struct parser *parser, uint32_t id)
{
	struct span span = own_controls(parser);
	uint32_t low = span.first, high = span.first + span.count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (parser->config->controls[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct control_def *parser_control_by_id(const struct parser *parser, uint32_t id)
{
	struct span span = own_controls(parser);
	uint32_t at = position_of(parser, id);

	if (at == span.first + span.count || parser->config->controls[at].id != id)
		return NULL;
	return &parser->config->controls[at];
}

/* A class has a heading in `v4l2-ctl -l`, but no name. */
static bool answers_to(const struct control_def *control, const char *word)
{
	return control->type != V4L2_CTRL_TYPE_CTRL_CLASS && control_is_named(control->name, word);
}

static const struct control_def *search(const struct control_def *controls, size_t count,
					const char *word)
{
	for (size_t i = 0; i < count; i++)
		if (answers_to(&controls[i], word))
			return &controls[i];
	return NULL;
}

#define HINT_WAYS 8

/* Where names with this hash were last found, so that a long script seldom searches. A hint is
 * checked before use, so those of an earlier config do no harm. */
static uint16_t *hints_for(const struct parser *parser, const char *word)
{
	static uint16_t hints[CONF_CONTROLS_MAX / 2][HINT_WAYS];
	uint64_t hash = parser->device;

	for (const char *s = CONTROL_NAME(word); *s; s++)
		hash = scramble(hash + (unsigned char)*s);
	return hints[hash % COUNT_OF(hints)];
}

static const struct control_def *find_named(const struct parser *parser, const char *word)
{
	struct span span = own_controls(parser);
	const struct control_def *first = parser->config->controls + span.first, *found;
	uint16_t *hints;

	if (span.count <= 2 * HINT_WAYS)
		return search(first, span.count, word);
	hints = hints_for(parser, word);

	for (size_t i = 0; i < HINT_WAYS; i++)
		if (hints[i] < span.count && answers_to(first + hints[i], word))
			return first + hints[i];
	found = search(first, span.count, word);
	if (found) {
		memmove(hints + 1, hints, (HINT_WAYS - 1) * sizeof(*hints));
		hints[0] = (uint16_t)(found - first);
	}
	return found;
}

static void refuse_name(const struct control_def *controls, size_t count, const char *word,
			struct text *why)
{
	struct suggestion suggestion = { .word = word };

	for (size_t i = 0; i < count; i++)
		if (controls[i].type != V4L2_CTRL_TYPE_CTRL_CLASS)
			suggestion_offer(&suggestion, CONTROL_NAME(controls[i].name));
	text_add(why, "unknown control \"%s\"", SHOWN(word));
	suggestion_print(&suggestion, why);
}

static bool keep_name(struct control_ref *ref, const char *name, struct text *why)
{
	const char *spelt = CONTROL_NAME(name);

	if (!*spelt || strlen(spelt) >= CONF_NAME_MAX)
		return REFUSE(why, "\"%s\" cannot be the name of a control", SHOWN(name));
	memcpy(ref->name, spelt, strlen(spelt) + 1);
	return true;
}

bool parser_control_ref(struct parser *parser, const char *word, struct control_ref *ref)
{
	struct span span = own_controls(parser);
	const struct control_def *control;

	if (strchr(word, '='))
		return REFUSE(parser->why,
			      "\"%s\" is not a control; write a blank in place of =", SHOWN(word));
	if (word_is_number(word) || word_is_number(CONTROL_NAME(word)))
		return word_to_u32(word, 0, UINT32_MAX, &ref->id, parser->why);
	if (parser_device_kind(parser) == DEVICE_REAL)
		return keep_name(ref, word, parser->why);
	control = find_named(parser, word);
	if (!control) {
		refuse_name(parser->config->controls + span.first, span.count, word, parser->why);
		return false;
	}
	ref->id = control->id;
	return keep_name(ref, control->name, parser->why);
}

bool parser_control_id(struct parser *parser, const char *word, uint32_t *id)
{
	struct control_ref ref = { 0 };
	const struct control_def *builtin;

	if (!parser_control_ref(parser, word, &ref))
		return false;
	*id = ref.id;
	if (ref.id || !ref.name[0])
		return true;
	builtin = search(builtins, COUNT_OF(builtins), word);
	if (!builtin) {
		refuse_name(builtins, COUNT_OF(builtins), word, parser->why);
		return REFUSE(parser->why, " (on a real device, give the control's number)");
	}
	*id = builtin->id;
	return true;
}

static bool insert(struct parser *parser, struct config *config, const struct control_def *control)
{
	uint32_t at = position_of(parser, control->id);

	if (config->control_count == CONF_CONTROLS_MAX)
		return REFUSE(parser->why, "more than %d controls", CONF_CONTROLS_MAX);
	memmove(config->controls + at + 1, config->controls + at,
		(config->control_count++ - at) * sizeof(*control));
	memcpy(&config->controls[at], control, sizeof(*control));
	config->devices[parser->device].controls.count++;
	for (uint32_t later = parser->device + 1; later < config->names.count; later++)
		config->devices[later].controls.first++;
	return true;
}

static bool ensure_class(struct parser *parser, struct config *config, uint32_t id)
{
	uint32_t row = (CLASS_CONTROL(id) - V4L2_CID_USER_CLASS) >> 16;
	struct control_def class = {
		.id = CLASS_CONTROL(id),
		.type = V4L2_CTRL_TYPE_CTRL_CLASS,
		.flags = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY,
		.name = "Custom Controls",
	};

	if (parser_control_by_id(parser, class.id))
		return true;
	if (row < COUNT_OF(class_names))
		memcpy(class.name, class_names[row], sizeof(class.name));
	return insert(parser, config, &class);
}

static uint32_t count_payloads(const struct config *config)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < config->control_count; i++)
		count += control_has_payload(&config->controls[i]);
	return count;
}

bool config_add_control(struct parser *parser, struct config *config,
			const struct control_def *control)
{
	const struct control_def *other = parser_control_by_id(parser, control->id);

	if (other)
		return REFUSE(parser->why, "id 0x%08x already belongs to %s", control->id,
			      CONTROL_NAME(other->name));
	if (find_named(parser, control->name))
		return REFUSE(parser->why, "there is already a control named %s",
			      CONTROL_NAME(control->name));
	if (control_has_payload(control) && count_payloads(config) == CONF_PAYLOADS_MAX)
		return REFUSE(parser->why, "more than %d string and array controls",
			      CONF_PAYLOADS_MAX);
	return ensure_class(parser, config, control->id) && insert(parser, config, control);
}

bool config_add_builtin_controls(struct parser *parser, struct config *config)
{
	for (size_t i = 0; i < COUNT_OF(builtins); i++) {
		if (builtins[i].id == V4L2_CID_DV_RX_POWER_PRESENT &&
		    parser_device_kind(parser) == DEVICE_WEBCAM)
			continue;
		if (!config_add_control(parser, config, &builtins[i]))
			return false;
	}
	return true;
}
