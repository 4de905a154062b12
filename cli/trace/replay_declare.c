/* Declares a virtual device that stands in for a traced one: its kind, events and controls. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/format.h"
#include "cli/trace/replay.h"
#include "engine/engine.h"

#define DECLARATION_MAX ((CONF_CONTROLS_MAX + CONF_OFFERS_MAX) * 512)
#define KNOWN_FLAGS (2 * V4L2_CTRL_FLAG_MODIFY_LAYOUT - 1)

struct declaration {
	struct config *config;
	struct text text;
	size_t attempts;
};

const struct control_def *declared_control(const struct config *config, uint32_t id)
{
	for (uint32_t i = 0; i < config->control_count; i++) {
		if (config->controls[i].id == id)
			return &config->controls[i];
	}
	return NULL;
}

static bool reparse(struct declaration *declaration)
{
	struct conf_source source = { "", declaration->text.data, declaration->text.length, 1 };

	/* The rules are large, and a declaration has at most one. */
	memset(declaration->config, 0, offsetof(struct config, rules) + sizeof(struct rule));
	return conf_parse(declaration->config, &source, 1, "/", &TEXT(CONF_WHY_MAX));
}

/* Adds a line if the parser takes it. Each costs a parse, so there is a limit to the attempts. */
PRINTF_LIKE(2, 3) static bool declare(struct declaration *declaration, const char *format, ...)
{
	struct text *text = &declaration->text, line = TEXT(CONF_LINE_MAX);
	size_t length = text->length;
	va_list args;

	va_start(args, format);
	text_vadd(&line, format, args);
	va_end(args);
	if (strpbrk(line.data, "\r\n") || declaration->attempts++ > CONF_CONTROLS_MAX / 2)
		return false;
	text_add(text, "%s\n", line.data);
	if (reparse(declaration))
		return true;
	text->data[text->length = length] = '\0';
	reparse(declaration);
	return false;
}

static enum device_kind choose_kind(const struct stand_in *device)
{
	if (device->traced->kind != DEVICE_REAL)
		return device->traced->kind;
	if (device->traced->role == TRACED_DECODER)
		return DEVICE_DECODER;
	if (device->traced->role == TRACED_OUTPUT)
		return DEVICE_OUTPUT;
	if (device->is_usb_camera)
		return DEVICE_UVC;
	if (strstr(device->traced->path, "subdev"))
		return DEVICE_SUBDEV;
	return device->knows_signal ? DEVICE_HDMI : DEVICE_WEBCAM;
}

static bool is_traced(const struct summary *summary, const char *path)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		if (!strcmp(summary->devices[i].path, path))
			return true;
	}
	return false;
}

static void declare_device(struct declaration *declaration, const struct summary *summary,
			   struct stand_in *device)
{
	const char *kind = device_kind_name(device->kind);
	const struct traced_device *traced = device->traced;
	uint32_t number = traced->number;

	if (traced->role == TRACED_ENCODER)
		note("warning: %s is an encoder, and no virtual device is one; using a %s",
		     traced->label, kind);
	device->path = copy_string(print_word(&TEXT(CONF_LINE_MAX), traced->path));
	if (declare(declaration, "device %s virtual %s", device->path, kind))
		return;
	/* Adding CONF_DEVICES_MAX each time keeps two devices from reaching the same number. */
	while (is_traced(summary, text_add(&TEXT(32), "/dev/video%u", number)))
		number += CONF_DEVICES_MAX;
	note("warning: a virtual device cannot be called %s; using /dev/video%u", traced->label,
	     number);
	free(device->path);
	device->path = copy_string(text_add(&TEXT(32), "/dev/video%u", number));
	declare(declaration, "device %s virtual %s", device->path, kind);
}

/* A trace must not be able to add any other line, such as one that names a file to write. */
static bool is_setting(const char *line)
{
	static const char *const keywords[] = { "name ",  "planes ", "formats ",
						"alias ", "quirk ",  "event " };

	for (size_t i = 0; i < COUNT_OF(keywords); i++) {
		if (!strncmp(line, keywords[i], strlen(keywords[i])))
			return true;
	}
	return false;
}

/* `input` is printed later, because it parses only together with the device that it names. */
static void declare_settings(struct declaration *declaration, const struct stand_in *device)
{
	const struct traced_device *traced = device->traced;

	if (device->is_multiplanar != (device->kind == DEVICE_DECODER) &&
	    traced->kind == DEVICE_REAL)
		declare(declaration, "planes %s", device->is_multiplanar ? "multi" : "single");
	for (size_t i = 0; i < traced->setting_count; i++) {
		char *line = traced->settings[i];

		if (traced->input && !strncmp(line, "input ", strlen("input ")))
			continue;
		if (!is_setting(line) || !declare(declaration, "%s", line))
			note("warning: left out a setting of %s: %.80s", traced->label,
			     blot_controls(line));
	}
}

static void declare_event(struct declaration *declaration, const struct lane *lane,
			  enum device_kind kind)
{
	uint32_t type = lane->key.type;
	/* A virtual decoder's rings hold one event. */
	uint32_t usual_depth = kind == DEVICE_DECODER ? 1 : ring_default_depth(type);
	bool is_standard = type >= V4L2_EVENT_VSYNC && type <= V4L2_EVENT_MOTION_DET;
	struct text name = TEXT(32);

	print_type(&name, type);
	if (lane->subscribed && lane->depth && lane->depth != usual_depth)
		declare(declaration, "event %s depth=%u", name.data, lane->depth);
	else if (lane->subscribed && !is_standard)
		declare(declaration, "event %s", name.data);
	else if (!lane->subscribed && is_standard && !strcmp(lane->refusal, "EINVAL"))
		declare(declaration, "event %s off", name.data);
}

static void declare_events(struct declaration *declaration, const struct summary *summary,
			   const struct traced_device *device, enum device_kind kind)
{
	bool has_no_events = false;

	for (size_t i = 0; i < summary->lanes.count; i++) {
		const struct lane *lane = summary->lanes.items[i];

		if (lane->key.owner != device->number)
			continue;
		declare_event(declaration, lane, kind);
		has_no_events |= !device->accepted && !strcmp(lane->refusal, "ENOTTY");
	}
	if (has_no_events)
		declare(declaration, "events off");
}

static bool declare_as(struct declaration *declaration, const struct control_def *def)
{
	return declare(declaration, "%s", print_control(&TEXT(1024), def));
}

/* Gives up its name, and then its shape, until it is a control that a virtual device can have. */
static bool declare_control(struct declaration *declaration, const struct traced_control *control)
{
	struct control_def def = control->def, plain;

	def.flags &= KNOWN_FLAGS;
	if (def.type == V4L2_CTRL_TYPE_MENU || def.type == V4L2_CTRL_TYPE_INTEGER_MENU) {
		def.type = V4L2_CTRL_TYPE_MENU;
		def.step = 1;
	}
	/* Nothing can set such a control, so only its default can give it its value. */
	if (control->has_value && def.flags & V4L2_CTRL_FLAG_READ_ONLY &&
	    !(def.flags & V4L2_CTRL_FLAG_HAS_PAYLOAD))
		def.initial = control->value;
	plain = (struct control_def){ .id = def.id,
				      .type = V4L2_CTRL_TYPE_INTEGER,
				      .step = 1,
				      .flags = V4L2_CTRL_FLAG_READ_ONLY };
	memcpy(plain.name, def.name, sizeof(plain.name));
	if (*def.name && (declare_as(declaration, &def) || declare_as(declaration, &plain)))
		return true;
	snprintf(def.name, sizeof(def.name), "control_%08x", def.id);
	memcpy(plain.name, def.name, sizeof(plain.name));
	return declare_as(declaration, &def) || declare_as(declaration, &plain);
}

static void declare_controls(struct declaration *declaration, const struct summary *summary,
			     const struct traced_device *device)
{
	size_t missing = 0;

	for (size_t i = 0; i < summary->controls.count; i++) {
		const struct traced_control *control = summary->controls.items[i];

		if (control->key.owner == device->number &&
		    control->def.type != V4L2_CTRL_TYPE_CTRL_CLASS &&
		    !declared_control(declaration->config, control->key.id))
			missing += !declare_control(declaration, control);
	}
	if (missing)
		note("warning: %zu of the controls of %s cannot be declared", missing,
		     device->label);
}

void replay_declare(struct replay *replay, struct stand_in *device)
{
	struct declaration declaration = { .config = replay->config, .text.size = DECLARATION_MAX };

	declaration.text.data = device->declaration = resize_or_exit(NULL, DECLARATION_MAX, 1);
	device->kind = choose_kind(device);
	declare_device(&declaration, &replay->summary, device);
	declare_settings(&declaration, device);
	declare_events(&declaration, &replay->summary, device->traced, device->kind);
	declare_controls(&declaration, &replay->summary, device->traced);
}

void replay_parse_trigger(struct replay *replay, const struct stand_in *device, const char *trigger,
			  struct rule *rule)
{
	struct declaration declaration = { .config = replay->config, .text.size = DECLARATION_MAX };

	declaration.text.data = resize_or_exit(NULL, DECLARATION_MAX, 1);
	text_add(&declaration.text, "%s", device->declaration);
	if (declare(&declaration, "%s fault clear", trigger) && replay->config->rule_count == 1)
		*rule = replay->config->rules[0];
	free(declaration.text.data);
}
