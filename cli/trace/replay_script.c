/* Chooses for each step the action that raises just its event, and changes what the device says. */
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/replay.h"

/* How soon after its cause an event must come, in time and in steps. */
#define CAUSE_TIME (250 * MILLISECOND)
#define CAUSE_STEPS 16

static bool changes_signal(const struct script *script, const struct step *step)
{
	return step->event.type == V4L2_EVENT_SOURCE_CHANGE && step->signal.state != SIGNAL_REAL &&
	       !payload_words(&step->event) &&
	       (step->action ||
		(step->origin != ORIGIN_INJECTED && step->event.id == script->input));
}

/* The signal is the event's, which for `source real` is the driver's. The rest is the action's. */
static void add_change(struct script *script, const struct step *step)
{
	struct action action;

	if (!step->action || !script_parse(script, step->action, &action) ||
	    action.kind != ACTION_SOURCE)
		action = (struct action){ .kind = ACTION_SOURCE };
	action.signal = step->signal;
	if (!script_add(script, &action))
		script_emit(script, &step->event, "");
}

static bool is_power_event(const struct step *step)
{
	return step->event.type == V4L2_EVENT_CTRL &&
	       step->event.id == V4L2_CID_DV_RX_POWER_PRESENT;
}

/* On a decoder, `source` raises nothing until the next frame is decoded. */
static bool is_decoder_source(const struct stand_in *device, const struct step *step)
{
	return device->kind == DEVICE_DECODER &&
	       !strncmp(step->action, "source ", strlen("source "));
}

/*
 * What the virtual device raises by itself: its frame clock, power_present before a change, and
 * a decoder's answers to the packets that it is given.
 */
static bool comes_anyway(const struct script *script, const struct step *step)
{
	const struct stand_in *device = script->device;
	const struct step *end = device->steps + device->step_count, *next = step + 1;

	if (device->kind == DEVICE_DECODER &&
	    (step->event.type == V4L2_EVENT_SOURCE_CHANGE || step->event.type == V4L2_EVENT_EOS))
		return step->origin != ORIGIN_INJECTED || step->handle;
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
			script_remark(script, step->action);
	} else if (step->event.type == V4L2_EVENT_CTRL) {
		script_control_event(script, step);
	} else if (changes_signal(script, step)) {
		add_change(script, step);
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
	if (!script_parse(script, text, &action))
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
			step->cause = cause->cause;
			step->fired = cause->cause ? cause->fired : step->fired;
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
		script_add_line(script,
				text_add(&TEXT(64), "# input %u of the trace is input 0 here",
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
		script_add(script, &(struct action){ .kind = ACTION_SOURCE,
						     .signal = device->first_signal });
	for (size_t i = 0; i < controls->count; i++) {
		const struct traced_control *control = controls->items[i];

		if (control->key.owner == device->traced->number)
			script_start_control(script, control);
	}
	silence_power(script);
	script->last_set = 0;
}

void replay_script(const struct replay *replay, struct stand_in *device)
{
	struct script script = { &replay->summary, replay->config, device, .time = START };
	nanos opened = device->traced->opened;
	size_t i = 0;

	choose_input(&script);
	for (size_t n = 0; n < device->step_count; n++) {
		if (device->steps[n].origin == ORIGIN_ACTION &&
		    !is_decoder_source(device, &device->steps[n]))
			join_effect(&script, &device->steps[n]);
	}
	for (; i < device->step_count && device->steps[i].time < opened; i++)
		add_step(&script, &device->steps[i]);
	add_starting_state(&script);
	for (; i < device->step_count; i++) {
		script.step = &device->steps[i];
		script.time = (script.step->time - opened) / MICROSECOND * MICROSECOND;
		add_step(&script, script.step);
	}
	index_free(&script.controls);
}
