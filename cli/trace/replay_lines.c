/* Adds lines to a device's script. Each action goes through the parser and is printed anew. */
#include <string.h>

#include "cli/trace/replay.h"

bool line_is_action(const struct line *line)
{
	return line->text && *line->text != '#';
}

void script_add_line(struct script *script, const char *text)
{
	struct stand_in *device = script->device;
	const struct step *step = script->step;

	device->lines = make_room(device->lines, device->line_count, sizeof(struct line));
	device->lines[device->line_count++] = (struct line){
		.time = script->time,
		.count = 1,
		.type = step ? step->event.type : 0,
		.cause = step ? step->cause : NULL,
		.fired = step ? step->fired : 0,
		.text = copy_string(text),
	};
}

bool script_parse(const struct script *script, const char *text, struct action *action)
{
	return strlen(text) < CONF_LINE_MAX &&
	       conf_parse_action(script->config, 0, &text, 1, action, &TEXT(1));
}

bool script_add_text(struct script *script, const char *text)
{
	struct action action;

	if (!script_parse(script, text, &action))
		return false;
	if (action.kind == ACTION_SOURCE)
		script->signal = action.signal;
	script->last_set = action.kind == ACTION_SET ? action.control.id : 0;
	if (script->time != START || action.kind != ACTION_EMIT)
		script_add_line(script, print_action(&TEXT(1024), &action));
	return true;
}

bool script_add(struct script *script, const struct action *action)
{
	return script_add_text(script, print_action(&TEXT(1024), action));
}

void script_remark(struct script *script, const char *action)
{
	script_add_line(script,
			text_add(&TEXT(1024), "# left out: %s", text_json(&TEXT(1000), action)));
}

/* Names the payload's parts where they say all of it, since people edit the result. */
uint32_t payload_words(const struct event *event)
{
	struct event said = { event->type, event->id, { { 0 } } };
	uint32_t given = 0;

	if (event->type == V4L2_EVENT_VSYNC) {
		said.u.vsync = event->u.vsync;
		given = GIVEN_FIELD;
	} else if (event->type == V4L2_EVENT_FRAME_SYNC) {
		said.u.frame_sync = event->u.frame_sync;
		given = GIVEN_FRAME;
	} else if (event->type == V4L2_EVENT_SOURCE_CHANGE) {
		said.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
	} else if (event->type == V4L2_EVENT_MOTION_DET) {
		said.u.motion_det = event->u.motion_det;
		said.u.motion_det.flags = V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ;
		given = GIVEN_FRAME | GIVEN_REGIONS;
	}
	return memcmp(said.u.data, event->u.data, sizeof(said.u.data)) ? GIVEN_DATA : given;
}

void script_emit(struct script *script, const struct event *event, const char *name)
{
	struct action action = { .kind = ACTION_EMIT, .control.id = *name ? event->id : 0 };

	snprintf(action.control.name, sizeof(action.control.name), "%s", name);
	action.emit.event = *event;
	action.emit.given = payload_words(event) | (event->id ? GIVEN_ID : 0);
	if (!script_add(script, &action))
		script_remark(script, print_action(&TEXT(1024), &action));
}
