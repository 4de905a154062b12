/* Chooses for each step the action that raises just its event, and changes what the device says. */
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/replay.h"

#define LINES_A_STEP 3 /* range, flags and set */
#define RACE (20 * MILLISECOND)
/* How soon after its cause an event must come, in time and in steps. */
#define CAUSE_TIME (250 * MILLISECOND)
#define CAUSE_STEPS 16
static void add_line(struct script *script, const char *text)
{
	struct stand_in *device = script->device;

	device->lines = make_room(device->lines, device->line_count, sizeof(struct line));
	device->lines[device->line_count++] = (struct line){ .time = script->time,
							     .count = 1,
							     .anchor = script->anchor,
							     .text = copy_string(text) };
}

static bool parse(const struct script *script, const char *text, struct action *action)
{
	return strlen(text) < CONF_LINE_MAX &&
	       conf_parse_action(script->config, 0, &text, 1, action, &TEXT(1));
}

bool script_add_text(struct script *script, const char *text)
{
	struct action action;

	if (!parse(script, text, &action))
		return false;
	if (action.kind == ACTION_SOURCE)
		script->signal = action.signal;
	script->last_set = action.kind == ACTION_SET ? action.control.id : 0;
	if (script->time != START || action.kind != ACTION_EMIT)
		add_line(script, print_action(&TEXT(1024), &action));
	return true;
}

bool script_add(struct script *script, const struct action *action)
{
	return script_add_text(script, print_action(&TEXT(1024), action));
}

static void remark(struct script *script, const char *action)
{
	add_line(script, text_add(&TEXT(1024), "# left out: %s", text_json(&TEXT(1000), action)));
}

/* Names the payload's parts where they say all of it, since people edit the result. */
static uint32_t payload_words(const struct event *event)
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
		remark(script, print_action(&TEXT(1024), &action));
}

static bool changes_signal(const struct script *script, const struct step *step)
{
	return step->event.type == V4L2_EVENT_SOURCE_CHANGE && step->signal.state != SIGNAL_REAL &&
	       !payload_words(&step->event) &&
	       (step->action ||
		(step->origin != ORIGIN_INJECTED && step->event.id == script->input));
}

static void add_source(struct script *script, const struct signal *signal)
{
	script_add(script, &(struct action){ .kind = ACTION_SOURCE, .signal = *signal });
}

static bool is_power_event(const struct step *step)
{
	return step->event.type == V4L2_EVENT_CTRL &&
	       step->event.id == V4L2_CID_DV_RX_POWER_PRESENT;
}

/* What the virtual device raises by itself: its frame clock, and power_present before a change. */
static bool comes_anyway(const struct script *script, const struct step *step)
{
	const struct stand_in *device = script->device;
	const struct step *end = device->steps + device->step_count, *next = step + 1;

	if (step->event.type == V4L2_EVENT_VSYNC || step->event.type == V4L2_EVENT_FRAME_SYNC)
		return step->origin == ORIGIN_VIRTUAL ||
		       (step->origin != ORIGIN_INJECTED && device->traced->streaming.count &&
			device->kind != DEVICE_SUBDEV);
	return device->traced->kind != DEVICE_REAL && is_power_event(step) && next < end &&
	       changes_signal(script, next) &&
	       (next->signal.state == SIGNAL_NONE) != (script->signal.state == SIGNAL_NONE);
}

static void add_step(struct script *script, const struct step *step)
{
	if (step->origin == ORIGIN_NONE || comes_anyway(script, step))
		return;
	if (step->origin == ORIGIN_ACTION) {
		if (!script_add_text(script, step->action))
			remark(script, step->action);
	} else if (step->event.type == V4L2_EVENT_CTRL) {
		script_control_event(script, step);
	} else if (changes_signal(script, step)) {
		add_source(script, &step->signal);
	} else if (!step->action || !script_add_text(script, step->action)) {
		script_emit(script, &step->event, "");
	}
}

/* The event that an action raises, if it is not `emit`. */
static struct event effect_of(const struct script *script, const char *text)
{
	struct action action;

	if (!strncmp(text, "source ", strlen("source ")))
		return (struct event){ .type = V4L2_EVENT_SOURCE_CHANGE };
	if (!parse(script, text, &action))
		return (struct event){ 0 };
	if (action.kind == ACTION_MOTION)
		return (struct event){ .type = V4L2_EVENT_MOTION_DET };
	return (struct event){ .type = action.control.id ? V4L2_EVENT_CTRL : 0,
			       .id = action.control.id };
}

/* Moves an action to the event that it caused: a driver may raise others first. */
static void join_effect(const struct script *script, struct step *cause)
{
	const struct step *end = script->device->steps + script->device->step_count;
	struct event effect = effect_of(script, cause->action);

	for (struct step *step = cause + 1; step < end && step - cause <= CAUSE_STEPS; step++) {
		if (step->origin == ORIGIN_ACTION || step->time - cause->time > CAUSE_TIME)
			return;
		if (step->origin != ORIGIN_NONE && step->event.type == effect.type &&
		    (effect.type != V4L2_EVENT_CTRL || step->event.id == effect.id)) {
			step->action = cause->action;
			cause->origin = ORIGIN_NONE;
			return;
		}
	}
}

/* A virtual device has one input. It stands for input 0, or else the first that changed. */
static void choose_input(struct script *script)
{
	const struct stand_in *device = script->device;
	struct key zero = { device->traced->number, V4L2_EVENT_SOURCE_CHANGE, 0 };
	const struct lane *lane = index_find(&script->summary->lanes, zero);

	if (!lane || device->traced->kind != DEVICE_REAL ||
	    index_find(&script->summary->raised, zero))
		return;
	script->input = lane->first_id;
	if (script->input && device->knows_signal)
		add_line(script, text_add(&TEXT(64), "# input %u of the trace is input 0 here",
					  script->input));
}

/* A driver's power_present events come in an order of its own, so they are emitted as recorded. */
static void silence_power(struct script *script)
{
	const struct stand_in *device = script->device;

	for (size_t i = 0; device->traced->kind == DEVICE_REAL && i < device->step_count; i++) {
		if (is_power_event(&device->steps[i])) {
			script_add_text(script, "flags power_present +volatile");
			return;
		}
	}
}

static void add_starting_state(struct script *script)
{
	const struct index *controls = &script->summary->controls;
	const struct stand_in *device = script->device;

	script->time = START;
	if (device->first_signal.state != SIGNAL_REAL &&
	    memcmp(&device->first_signal, &script->signal, sizeof(script->signal)))
		add_source(script, &device->first_signal);
	for (size_t i = 0; i < controls->count; i++) {
		const struct traced_control *control = controls->items[i];

		if (control->key.owner == device->traced->number)
			script_start_control(script, control);
	}
	silence_power(script);
	script->last_set = 0;
}

/* The lane of an event that came on the heels of its subscription, or NULL. */
static const struct lane *racing_lane(const struct script *script, const struct step *step)
{
	struct key key = { script->device->traced->number, step->event.type, 0 };
	const struct lane *lane = index_find(&script->summary->lanes, key);

	if (!lane || !lane->subscribed_at || step->time < lane->subscribed_at)
		return NULL;
	return step->time - lane->subscribed_at < RACE ? lane : NULL;
}

/*
 * By the clock, such an event would often beat its subscription in a replay, so it is timed from
 * that instead. But not if other events follow closely, which it could then trade places with.
 */
static bool may_anchor(const struct script *script)
{
	const struct stand_in *device = script->device;
	const struct step *racer = NULL;
	size_t racers = 0;

	for (size_t i = 0; i < device->step_count; i++) {
		const struct step *step = &device->steps[i];

		if (racing_lane(script, step)) {
			racer = step;
			racers++;
		} else if (racer && step->origin != ORIGIN_NONE && step->origin != ORIGIN_VIRTUAL &&
			   step->time - racer->time < 2 * RACE) {
			return false;
		}
	}
	return racers * LINES_A_STEP <= ANCHORED_MAX;
}

static void add_timed_step(struct script *script, const struct step *step, bool anchoring)
{
	const struct lane *lane = anchoring ? racing_lane(script, step) : NULL;
	nanos zero = lane ? lane->subscribed_at : script->device->traced->opened;

	script->anchor = lane ? lane->key.type : 0;
	script->time = (step->time - zero) / MICROSECOND * MICROSECOND;
	add_step(script, step);
}

void replay_script(const struct replay *replay, struct stand_in *device)
{
	struct script script = { &replay->summary, replay->config, device, .time = START };
	nanos opened = device->traced->opened;
	size_t i = 0;

	choose_input(&script);
	for (size_t n = 0; n < device->step_count; n++) {
		if (device->steps[n].origin == ORIGIN_ACTION)
			join_effect(&script, &device->steps[n]);
	}
	for (; i < device->step_count && device->steps[i].time < opened; i++)
		add_step(&script, &device->steps[i]);
	add_starting_state(&script);
	for (bool anchoring = may_anchor(&script); i < device->step_count; i++)
		add_timed_step(&script, &device->steps[i], anchoring);
	index_free(&script.controls);
}
