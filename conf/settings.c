/* The lines that are not actions: what the rig and each device are like. */
#include <string.h>

#include "conf/parser.h"

#define COMPARE_DEFAULT (100 * MILLISECOND)

enum setting {
	SETTING_SEED,
	SETTING_TRACE,
	SETTING_DEVICE,
	SETTING_EVENT,
	SETTING_EVENTS,
	SETTING_NATIVE,
	SETTING_COMPARE,
	SETTING_RELAY,
	SETTING_CONTROL,
	SETTING_NAME,
	SETTING_PLANES,
	SETTING_FORMATS,
	SETTING_INPUT,
	SETTING_ALIAS,
	SETTING_QUIRK,
};

static const struct {
	char name[8], arguments[72], summary[44];
	uint32_t traits; /* enum trait: what the device must have */
} settings[] = {
	[SETTING_SEED] = { "seed", "N", "The seed of the faults' chances", 0 },
	[SETTING_TRACE] = { "trace", "FILE", "Record what happens", 0 },
	[SETTING_DEVICE] = { "device", "PATH", "The device of the lines that follow", 0 },
	[SETTING_EVENT] = { "event", "TYPE [off|initial] [depth=N]", "Offer or refuse a type", 0 },
	[SETTING_EVENTS] = { "events", "on|off", "Whether it has the event ioctls", 0 },
	[SETTING_NATIVE] = { "native", "on|off", "Whether the driver's events come", 0 },
	[SETTING_COMPARE] = { "compare", "DUR|off", "How often to look for changes", 0 },
	[SETTING_RELAY] = { "relay", "PATH", "Also deliver that node's events", 0 },
	[SETTING_CONTROL] = { "control",
			      "NAME id=N type=T [min= max= step= default= flags= dims= items=]",
			      "Add a control", TRAIT_VIRTUAL },
	[SETTING_NAME] = { "name", "TEXT", "The card name that programs show", TRAIT_VIRTUAL },
	[SETTING_PLANES] = { "planes", "single|multi", "Which buffer API it has",
			     TRAIT_VIRTUAL | TRAIT_STREAMS },
	[SETTING_FORMATS] = { "formats", "FOURCC...", "The pixel formats, in this order",
			      TRAIT_VIRTUAL | TRAIT_STREAMS },
	[SETTING_INPUT] = { "input", "PATH", "Capture that sub-device's signal", TRAIT_CAMERA },
	[SETTING_ALIAS] = { "alias", "PATH", "A symlink to the node", TRAIT_VIRTUAL },
	[SETTING_QUIRK] = { "quirk", "NAME", "A decoder imitates a real driver", TRAIT_DECODER },
};

const char *print_setting_help(struct text *text)
{
	for (size_t i = 0; i < COUNT_OF(settings); i++) {
		struct text *arguments = &TEXT(128);

		text_add(arguments, "%s", settings[i].arguments);
		if (i == SETTING_DEVICE)
			text_add(arguments, " [virtual [%s]]",
				 print_kinds(&TEXT(96), TRAIT_VIRTUAL, "|", "|"));
		print_help_line(text, settings[i].name, arguments->data, settings[i].summary);
	}
	return text->data;
}

struct vocabulary setting_names(void)
{
	return VOCABULARY(settings);
}

static bool add_device(struct parser *parser, struct config *config, enum device_kind kind,
		       const char *path)
{
	struct device_name *name = config->names.devices + config->names.count;

	if (config->names.count == CONF_DEVICES_MAX)
		return REFUSE(parser->why, "more than %d devices", CONF_DEVICES_MAX);
	if (!parser_avoids_aliases(parser, path))
		return false;
	parser->device = config->names.count++;
	name->kind = kind;
	name->multiplanar = kind_is_multiplanar(kind);
	memcpy(name->path, path, strlen(path) + 1);
	memcpy(name->card, kind_card(kind), sizeof(name->card));
	config->devices[parser->device].compare = COMPARE_DEFAULT;
	config->devices[parser->device].controls.first = config->control_count;
	return config_add_builtin_controls(parser, config);
}

bool config_select_device(struct parser *parser, struct config *config, enum device_kind kind,
			  const char *path)
{
	for (parser->device = 0; parser->device < config->names.count; parser->device++) {
		const struct device_name *known = &config->names.devices[parser->device];

		if (!strcmp(known->path, path))
			return known->kind == kind ||
			       REFUSE(parser->why, "%s is already a %s%s device", SHOWN(path),
				      known->kind == DEVICE_REAL ? "" : "virtual ",
				      device_kind_name(known->kind));
	}
	return add_device(parser, config, kind, path);
}

static bool parse_virtual_kind(struct parser *parser, enum device_kind *kind)
{
	static const char keyword[][8] = { "virtual" };
	const char *path = parser->words[parser->next - 1];
	int row = 0;

	if (vocabulary_find(virtual_kind_names(), parser_peek(parser)) >= 0)
		return REFUSE(parser->why, "missing \"virtual\" before \"%s\"",
			      parser_peek(parser));
	if (parser_choose(parser, VOCABULARY(keyword), "word") < 0)
		return false;
	if (strchr(path, '*') || strchr(path, '?') || strchr(path, '['))
		return REFUSE(parser->why, "the path of a virtual device cannot be a glob");
	if (parser_peek(parser))
		row = parser_choose(parser, virtual_kind_names(), "device kind");
	if (row < 0)
		return false;
	*kind = (enum device_kind)(DEVICE_HDMI + row);
	return true;
}

static bool parse_device(struct parser *parser, struct config *config)
{
	enum device_kind kind = DEVICE_REAL;
	char path[CONF_PATH_MAX];

	if (parser_accept(parser, "virtual"))
		return REFUSE(parser->why, "missing path before \"virtual\"");
	if (!parser_path(parser, path, sizeof(path)))
		return false;
	if (parser_peek(parser) && !parse_virtual_kind(parser, &kind))
		return false;
	return config_select_device(parser, config, kind, path);
}

static bool parse_seed(struct parser *parser, struct config *config)
{
	const char *word = parser_take(parser, "number");
	uint64_t seed;

	if (!word || !conf_parse_number(word, 0, UINT64_MAX, &seed, parser->why))
		return false;
	config->seed = seed;
	config->has_seed = true;
	return true;
}

static bool parse_trace(struct parser *parser, struct config *config)
{
	if (!parser_accept(parser, "-"))
		return parser_path(parser, config->trace, sizeof(config->trace));
	memcpy(config->trace, CONF_STANDARD_OUTPUT, sizeof(CONF_STANDARD_OUTPUT));
	return true;
}

struct offer *config_offer(struct parser *parser, struct config *config, uint32_t type)
{
	struct device_config *device = &config->devices[parser->device];

	for (uint32_t i = 0; i < device->offer_count; i++)
		if (device->offers[i].type == type)
			return &device->offers[i];
	if (device->offer_count == CONF_OFFERS_MAX) {
		text_add(parser->why, "more than %d event types on one device", CONF_OFFERS_MAX);
		return NULL;
	}
	device->offers[device->offer_count].type = type;
	return &device->offers[device->offer_count++];
}

static bool parse_event(struct parser *parser, struct config *config)
{
	static const char keys[][8] = { "depth" };
	const struct keys wanted = { VOCABULARY(keys), UINT32_MAX, 0, "event" };
	struct offer given = { 0 }, *offer;
	const char *depth = NULL;

	if (!parser_type(parser, &given.type))
		return false;
	given.off = parser_accept(parser, "off");
	given.initial = !given.off && parser_accept(parser, "initial");
	if (!given.off && !parser_options(parser, &wanted, &depth))
		return false;
	given.initial |= !given.off && parser_accept(parser, "initial");
	if (given.initial && given.type == V4L2_EVENT_CTRL)
		return REFUSE(parser->why, "\"initial\" does not apply to ctrl: "
					   "SEND_INITIAL always gives a control's state");
	if (depth && !word_to_u32(depth, 1, CONF_DEPTH_MAX, &given.depth, parser->why))
		return parser_blame(parser, keys[0]);
	offer = config_offer(parser, config, given.type);
	if (!offer)
		return false;
	/* `initial` and depth= may be given on separate lines. */
	if (given.initial && !depth)
		given.depth = offer->depth;
	if (depth)
		given.initial |= offer->initial;
	*offer = given;
	return true;
}

static bool parse_switch(struct parser *parser, uint32_t *off)
{
	const char *word = parser_take(parser, "state");

	return word && word_to_off(word, off, parser->why);
}

static bool parse_relay(struct parser *parser, struct config *config)
{
	struct device_config *device = &config->devices[parser->device];
	char path[CONF_PATH_MAX] = "";

	if (!parser_path(parser, path, sizeof(path)))
		return false;
	if (!strcmp(path, parser_device_path(parser)))
		return REFUSE(parser->why, "%s cannot relay its own events", SHOWN(path));
	for (uint32_t i = 0; i < device->relay_count; i++)
		if (!strcmp(path, device->relays[i]))
			return true;
	if (device->relay_count == CONF_RELAYS_MAX)
		return REFUSE(parser->why, "more than %d relays on one device", CONF_RELAYS_MAX);
	memcpy(device->relays[device->relay_count++], path, sizeof(path));
	return true;
}

static bool parse_setting(struct parser *parser, struct config *config)
{
	struct device_config *device = &config->devices[parser->device];
	int row = parser_choose(parser, setting_names(), "setting");
	struct control_def control;

	if (row < 0 || !parser_needs(parser, settings[row].traits, settings[row].name))
		return false;
	switch ((enum setting)row) {
	case SETTING_SEED:
		return parse_seed(parser, config);
	case SETTING_TRACE:
		return parse_trace(parser, config);
	case SETTING_DEVICE:
		return parse_device(parser, config);
	case SETTING_EVENT:
		return parse_event(parser, config);
	case SETTING_EVENTS:
		return parse_switch(parser, &device->events_off);
	case SETTING_NATIVE:
		return parse_switch(parser, &device->native_off);
	case SETTING_COMPARE:
		device->compare = 0;
		return parser_accept(parser, "off") ||
		       parser_duration(parser, CONF_PERIOD_MIN, &device->compare);
	case SETTING_RELAY:
		return parse_relay(parser, config);
	case SETTING_CONTROL:
		return parser_control(parser, device, &control) &&
		       config_add_control(parser, config, &control);
	case SETTING_NAME:
		return config_set_name(parser, config);
	case SETTING_PLANES:
		return config_set_planes(parser, config);
	case SETTING_FORMATS:
		return config_set_formats(parser, config);
	case SETTING_INPUT:
		return config_set_input(parser);
	case SETTING_ALIAS:
		return config_add_alias(parser, config);
	case SETTING_QUIRK:
		return config_add_quirks(parser, config);
	}
	return false;
}

bool config_apply_setting(struct parser *parser, struct config *config)
{
	return parse_setting(parser, config) && parser_end(parser);
}
