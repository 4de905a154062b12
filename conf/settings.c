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
};

static const char settings[][8] = {
	[SETTING_SEED] = "seed",       [SETTING_TRACE] = "trace",   [SETTING_DEVICE] = "device",
	[SETTING_EVENT] = "event",     [SETTING_EVENTS] = "events", [SETTING_NATIVE] = "native",
	[SETTING_COMPARE] = "compare", [SETTING_RELAY] = "relay",   [SETTING_CONTROL] = "control",
};

static const struct term virtual_kinds[] = {
	{ "hdmi", DEVICE_HDMI },
	{ "webcam", DEVICE_WEBCAM },
	{ "subdev", DEVICE_SUBDEV },
};

struct vocabulary setting_names(void)
{
	return VOCABULARY(settings);
}

const char *device_kind_name(enum device_kind kind)
{
	return term_name(virtual_kinds, COUNT_OF(virtual_kinds), kind) ?: "real";
}

static bool take_path(struct parser *parser, const char *cwd, char *path, size_t size)
{
	const char *word = parser_take(parser, "path");

	if (!word || !conf_parse_path(word, cwd, path, size, parser->why))
		return false;
	return path[1] || REFUSE(parser->why, "\"%s\" is the root directory", SHOWN(word));
}

bool config_select_device(struct parser *parser, struct config *config,
			  const struct device_name *name)
{
	struct device_names *names = &config->names;

	for (parser->device = 0; parser->device < names->count; parser->device++) {
		const struct device_name *known = &names->devices[parser->device];

		if (!strcmp(known->path, name->path))
			return known->kind == name->kind ||
			       REFUSE(parser->why, "%s is already a %s%s device", SHOWN(name->path),
				      known->kind == DEVICE_REAL ? "" : "virtual ",
				      device_kind_name(known->kind));
	}
	if (names->count == CONF_DEVICES_MAX)
		return REFUSE(parser->why, "more than %d devices", CONF_DEVICES_MAX);
	names->devices[names->count++] = *name;
	config->devices[parser->device].compare = COMPARE_DEFAULT;
	config->devices[parser->device].controls.first = config->control_count;
	return name->kind == DEVICE_REAL || config_add_builtin_controls(parser, config);
}

static bool parse_virtual_kind(struct parser *parser, enum device_kind *kind)
{
	static const char keyword[][8] = { "virtual" };
	const char *path = parser->words[parser->next - 1];
	int row = 0;

	if (vocabulary_find(VOCABULARY(virtual_kinds), parser_peek(parser)) >= 0)
		return REFUSE(parser->why, "missing \"virtual\" before \"%s\"",
			      parser_peek(parser));
	if (parser_choose(parser, VOCABULARY(keyword), "word") < 0)
		return false;
	if (strchr(path, '*') || strchr(path, '?') || strchr(path, '['))
		return REFUSE(parser->why, "the path of a virtual device cannot be a glob");
	if (parser_peek(parser))
		row = parser_choose(parser, VOCABULARY(virtual_kinds), "device kind");
	if (row < 0)
		return false;
	*kind = (enum device_kind)virtual_kinds[row].value;
	return true;
}

static bool parse_device(struct parser *parser, struct config *config, const char *cwd)
{
	struct device_name name = { .kind = DEVICE_REAL };

	if (parser_accept(parser, "virtual"))
		return REFUSE(parser->why, "missing path before \"virtual\"");
	if (!take_path(parser, cwd, name.path, sizeof(name.path)))
		return false;
	if (parser_peek(parser) && !parse_virtual_kind(parser, &name.kind))
		return false;
	return config_select_device(parser, config, &name);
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

static bool parse_event(struct parser *parser, struct config *config)
{
	static const char keys[][8] = { "depth" };
	const struct keys wanted = { VOCABULARY(keys), UINT32_MAX, 0, "event" };
	struct offer given = { 0 }, *offer;
	const char *depth = NULL;

	if (!parser_type(parser, &given.type))
		return false;
	given.off = parser_accept(parser, "off");
	if (!given.off && !parser_options(parser, &wanted, &depth))
		return false;
	if (depth && !word_to_u32(depth, 1, CONF_DEPTH_MAX, &given.depth, parser->why))
		return parser_blame(parser, keys[0]);
	offer = config_offer(parser, config, given.type);
	if (!offer)
		return false;
	*offer = given;
	return true;
}

static bool parse_switch(struct parser *parser, uint32_t *off)
{
	static const char states[][4] = { "on", "off" };
	int row = parser_choose(parser, VOCABULARY(states), "state");

	*off = row > 0;
	return row >= 0;
}

static bool parse_relay(struct parser *parser, struct config *config, const char *cwd)
{
	struct device_config *device = &config->devices[parser->device];
	char path[CONF_PATH_MAX] = "";

	if (!take_path(parser, cwd, path, sizeof(path)))
		return false;
	if (!strcmp(path, config->names.devices[parser->device].path))
		return REFUSE(parser->why, "%s cannot relay its own events", SHOWN(path));
	for (uint32_t i = 0; i < device->relay_count; i++)
		if (!strcmp(path, device->relays[i]))
			return true;
	if (device->relay_count == CONF_RELAYS_MAX)
		return REFUSE(parser->why, "more than %d relays on one device", CONF_RELAYS_MAX);
	memcpy(device->relays[device->relay_count++], path, sizeof(path));
	return true;
}

static bool parse_setting(struct parser *parser, struct config *config, const char *cwd)
{
	struct device_config *device = &config->devices[parser->device];
	struct control_def control;

	switch (parser_choose(parser, setting_names(), "setting")) {
	case SETTING_SEED:
		return parse_seed(parser, config);
	case SETTING_TRACE:
		return take_path(parser, cwd, config->trace, sizeof(config->trace));
	case SETTING_DEVICE:
		return parse_device(parser, config, cwd);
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
		return parse_relay(parser, config, cwd);
	case SETTING_CONTROL:
		return parser_needs_virtual(parser, "control") &&
		       parser_control(parser, &control) &&
		       config_add_control(parser, config, &control);
	default:
		return false;
	}
}

bool config_apply_setting(struct parser *parser, struct config *config, const char *cwd)
{
	return parse_setting(parser, config, cwd) && parser_end(parser);
}
