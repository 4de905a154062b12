/*
 * Chooses for each event the action that raises just that event, and also changes what the
 * device answers. That takes a model of the virtual device, since `set` and its kin are silent
 * when nothing changes. Where no such action exists, `emit` gives the payload as it was.
 */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/replay.h"

#define START (-1)
/* How soon after its cause an event must come, in time and in steps. */
#define CAUSE_TIME (250 * MILLISECOND)
#define CAUSE_STEPS 16
#define CHANGING_FLAGS                                                                 \
	(V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_GRABBED | V4L2_CTRL_FLAG_READ_ONLY | \
	 V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_VOLATILE)

struct modelled_control {
	struct key key;
	struct control_def def;
	s64 value;
};

struct script {
	const struct summary *summary;
	const struct config *config;
	struct stand_in *device;
	struct index controls;
	nanos time; /* of the step in hand, as in struct line */
	struct signal signal;
	uint32_t input;	   /* the id of the source_change events that `source` stands for */
	uint32_t last_set; /* the control of the last line, if that was a `set` */
};

static void add_text(struct script *script, const char *text)
{
	struct stand_in *device = script->device;

	device->lines = make_room(device->lines, device->line_count, sizeof(struct line));
	device->lines[device->line_count++] =
		(struct line){ .time = script->time, .count = 1, .text = copy_string(text) };
}

static bool parse(const struct script *script, const char *text, struct action *action)
{
	return strlen(text) < CONF_LINE_MAX &&
	       conf_parse_action(script->config, 0, &text, 1, action, &TEXT(1));
}

/* False if the virtual device would refuse it. */
static bool add_action(struct script *script, const char *text)
{
	struct action action;

	if (!parse(script, text, &action))
		return false;
	if (action.kind == ACTION_SOURCE)
		script->signal = action.signal;
	script->last_set = action.kind == ACTION_SET ? action.control.id : 0;
	if (script->time != START || action.kind != ACTION_EMIT)
		add_text(script, print_action(&TEXT(1024), &action));
	return true;
}

static bool add(struct script *script, const struct action *action)
{
	return add_action(script, print_action(&TEXT(1024), action));
}

static void remark(struct script *script, const char *action)
{
	add_text(script, text_add(&TEXT(1024), "# left out: %s", text_json(&TEXT(1000), action)));
}

static struct action control_action(enum action_kind kind, const struct control_def *def)
{
	struct action action = { .kind = kind, .control.id = def->id };

	memcpy(action.control.name, def->name, sizeof(def->name));
	return action;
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

static void add_emit(struct script *script, const struct event *event,
		     const struct control_def *def)
{
	struct action action = def ? control_action(ACTION_EMIT, def) : (struct action){ 0 };

	action.emit.event = *event;
	action.emit.given = payload_words(event) | (event->id ? GIVEN_ID : 0);
	if (!add(script, &action))
		remark(script, print_action(&TEXT(1024), &action));
}

static struct modelled_control *model_of(struct script *script, uint32_t id)
{
	struct modelled_control *model = index_find(&script->controls, (struct key){ .id = id });
	const struct control_def *def = model ? NULL : declared_control(script->config, id);

	if (def) {
		model = index_get(&script->controls, (struct key){ .id = id }, sizeof(*model));
		model->def = *def;
		model->value = def->initial;
	}
	return model;
}

static bool change_range(struct script *script, struct control_def *def,
			 const struct control_def *to)
{
	struct action action = control_action(ACTION_RANGE, def);

	if (def->type != to->type || (def->minimum == to->minimum && def->maximum == to->maximum &&
				      def->step == to->step && def->initial == to->initial))
		return false;
	action.range.minimum = def->minimum = to->minimum;
	action.range.maximum = def->maximum = to->maximum;
	action.range.step = def->step = to->step;
	action.range.initial = def->initial = to->initial;
	action.range.has_step = action.range.has_initial = true;
	return add(script, &action);
}

static bool change_flags(struct script *script, struct control_def *def, uint32_t flags)
{
	struct action action = control_action(ACTION_FLAGS, def);
	uint32_t changed = (def->flags ^ flags) & CHANGING_FLAGS;

	action.flags.set = changed & flags;
	action.flags.clear = changed & ~flags;
	def->flags ^= changed;
	return changed && add(script, &action);
}

static bool change_value(struct script *script, struct modelled_control *model, s64 value)
{
	const uint32_t unsettable = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_GRABBED |
				    V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_HAS_PAYLOAD;
	struct action action = control_action(ACTION_SET, &model->def);
	uint32_t flags = model->def.flags;
	bool executes = flags & V4L2_CTRL_FLAG_EXECUTE_ON_WRITE && script->time != START;

	if (flags & unsettable ||
	    (!executes && (value == model->value || flags & V4L2_CTRL_FLAG_VOLATILE)))
		return false;
	model->value = value;
	action.no_value = model->def.type == V4L2_CTRL_TYPE_BUTTON;
	snprintf(action.value, sizeof(action.value), "%lld", (long long)value);
	return add(script, &action);
}

/* Brings the model to the state that an event tells of. Returns whether it took any line. */
static bool follow_control(struct script *script, struct modelled_control *model,
			   const struct v4l2_event_ctrl *ctrl)
{
	bool is_mask = ctrl->type == V4L2_CTRL_TYPE_BITMASK;
	bool is_wide = ctrl->type == V4L2_CTRL_TYPE_INTEGER64; /* its range does not fit an event */
	struct control_def shape = control_from_event(model->def.id, ctrl);
	s64 value = is_wide ? ctrl->value64 : is_mask ? (s64)(uint32_t)ctrl->value : ctrl->value;
	bool any = false;

	if (ctrl->changes & V4L2_EVENT_CTRL_CH_RANGE && !is_wide)
		any |= change_range(script, &model->def, &shape);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_FLAGS)
		any |= change_flags(script, &model->def, ctrl->flags);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_VALUE)
		any |= change_value(script, model, value);
	return any;
}

/* For an event that an earlier line raises: the model follows, but no line is kept. */
static void follow_silently(struct script *script, struct modelled_control *model,
			    const struct v4l2_event_ctrl *ctrl)
{
	struct stand_in *device = script->device;
	size_t count = device->line_count;
	uint32_t last_set = script->last_set;

	follow_control(script, model, ctrl);
	while (device->line_count > count)
		free(device->lines[--device->line_count].text);
	script->last_set = last_set;
}

static void add_control_event(struct script *script, const struct step *step)
{
	struct modelled_control *model = model_of(script, step->event.id);
	const struct v4l2_event_ctrl *ctrl = &step->event.u.ctrl;

	if (!model) {
		add_emit(script, &step->event, NULL);
	} else if (step->action && add_action(script, step->action)) {
		follow_silently(script, model, ctrl);
	} else if (model->def.governor && model->def.governor == script->last_set &&
		   ctrl->changes & V4L2_EVENT_CTRL_CH_FLAGS) {
		follow_silently(script, model, ctrl);
		script->last_set = 0;
	} else if (!follow_control(script, model, ctrl)) {
		add_emit(script, &step->event, &model->def);
	}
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
	add(script, &(struct action){ .kind = ACTION_SOURCE, .signal = *signal });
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
		if (!add_action(script, step->action))
			remark(script, step->action);
	} else if (step->event.type == V4L2_EVENT_CTRL) {
		add_control_event(script, step);
	} else if (changes_signal(script, step)) {
		add_source(script, &step->signal);
	} else if (!step->action || !add_action(script, step->action)) {
		add_emit(script, &step->event, NULL);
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
		add_text(script, text_add(&TEXT(64), "# input %u of the trace is input 0 here",
					  script->input));
}

static void start_control(struct script *script, const struct traced_control *control)
{
	struct modelled_control *model = model_of(script, control->key.id);

	if (!model || !control->has_value || model->def.flags & V4L2_CTRL_FLAG_READ_ONLY)
		return;
	change_range(script, &model->def, &control->def);
	change_flags(script, &model->def, control->def.flags);
	change_value(script, model, control->value);
}

/* A driver's power_present events come in an order of its own, so they are emitted as recorded. */
static void silence_power(struct script *script)
{
	const struct stand_in *device = script->device;

	for (size_t i = 0; device->traced->kind == DEVICE_REAL && i < device->step_count; i++) {
		if (is_power_event(&device->steps[i])) {
			add_action(script, "flags power_present +volatile");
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
			start_control(script, control);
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
		if (device->steps[n].origin == ORIGIN_ACTION)
			join_effect(&script, &device->steps[n]);
	}
	for (; i < device->step_count && device->steps[i].time < opened; i++)
		add_step(&script, &device->steps[i]);
	add_starting_state(&script);
	for (; i < device->step_count; i++) {
		script.time = (device->steps[i].time - opened) / MICROSECOND * MICROSECOND;
		add_step(&script, &device->steps[i]);
	}
	index_free(&script.controls);
}
