/* What an action means on every device; the rest is left to the device's own `act`. */
#include <errno.h>
#include <string.h>

#include "hwsim/sim.h"

static void fill_frame(struct device_state *state, const struct action *action, struct event *event)
{
	uint32_t *frame = &event->u.frame_sync.frame_sequence;

	if (!(action->emit.given & (GIVEN_FRAME | GIVEN_DATA)))
		*frame = GREATER(state->emitted_frames, state->frames_seen);
	STORE(state->emitted_frames, *frame + action->emit.count);
}

static void fill_field(struct device_state *state, const struct action *action, struct event *event)
{
	if (action->emit.given & (GIVEN_FIELD | GIVEN_DATA))
		return;
	event->u.vsync.field = V4L2_FIELD_NONE;
	if (state->signal.interlaced)
		event->u.vsync.field =
			state->emitted_fields % 2 ? V4L2_FIELD_BOTTOM : V4L2_FIELD_TOP;
	STORE(state->emitted_fields, state->emitted_fields + action->emit.count);
}

static void add_frame_to_motion(const struct device_state *state, struct event *event)
{
	if (!state->streaming)
		return;
	event->u.motion_det.flags = V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ;
	event->u.motion_det.frame_sequence = state->frames_seen;
}

static int fill_control(struct device *device, const struct action *action, struct event *event,
			struct text *why)
{
	struct event natural = *event;
	int error;

	if (action->emit.given & GIVEN_DATA && action->control.id)
		return 0;
	/* A bare number need not be a control of the device. */
	error = device->ops->describe(device, &action->control, &natural,
				      action->control.id ? &TEXT(1) : why);
	if (error && !action->control.id)
		return error;
	natural.u.ctrl.changes = action->emit.given & GIVEN_CHANGES ? event->u.ctrl.changes
								    : V4L2_EVENT_CTRL_CH_VALUE;
	if (action->emit.given & GIVEN_DATA)
		event->id = natural.id;
	else
		*event = natural;
	return 0;
}

/* Gives the parts that the line left out their natural values. */
static int fill_payload(struct device *device, const struct action *action, struct event *event,
			struct text *why)
{
	uint32_t given = action->emit.given;

	if (event->type == V4L2_EVENT_CTRL)
		return fill_control(device, action, event, why);
	if (event->type == V4L2_EVENT_FRAME_SYNC)
		fill_frame(device->state, action, event);
	if (event->type == V4L2_EVENT_VSYNC)
		fill_field(device->state, action, event);
	if (event->type == V4L2_EVENT_SOURCE_CHANGE && !(given & (GIVEN_CHANGES | GIVEN_DATA)))
		event->u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
	if (event->type == V4L2_EVENT_MOTION_DET && !(given & (GIVEN_REGIONS | GIVEN_DATA)))
		event->u.motion_det.region_mask =
			device->state->regions ? device->state->regions : 1;
	if (event->type == V4L2_EVENT_MOTION_DET && !(given & (GIVEN_FRAME | GIVEN_DATA)))
		add_frame_to_motion(device->state, event);
	return 0;
}

static int emit(struct device *device, const struct action *action, struct text *why)
{
	struct notice notice = { .kind = NOTICE_EVENT,
				 .device = device->index,
				 .origin = sim.origin,
				 .count = action->emit.count,
				 .time = sim.now,
				 .event = action->emit.event };
	int error = fill_payload(device, action, &notice.event, why);

	if (notice.event.type == V4L2_EVENT_SOURCE_CHANGE && !(action->emit.given & GIVEN_ID) &&
	    device->kind == DEVICE_REAL)
		notice.kind = NOTICE_ON_INPUT;
	if (sim.origin != ORIGIN_START)
		journal_post(&notice, sizeof(notice));
	return error;
}

static int act(struct device *device, const struct action *action, struct text *why)
{
	return device->ops->act ? device->ops->act(device, action, why) : 0;
}

static int change_source(struct device *device, const struct action *action, struct text *why)
{
	static const struct action announcement = {
		.emit = { .event.type = V4L2_EVENT_SOURCE_CHANGE, .count = 1 }
	};
	int error;

	STORE(device->state->signal, action->signal);
	error = act(device, action, why);
	return error ? error : emit(device, &announcement, why);
}

static void move(struct device *device, uint32_t regions)
{
	struct event event = { .type = V4L2_EVENT_MOTION_DET };

	if (device->state->regions == regions)
		return;
	STORE(device->state->regions, regions);
	event.u.motion_det.region_mask = regions;
	add_frame_to_motion(device->state, &event);
	post_event(device, &event, 0);
}

static int add_fault(struct device *device, const struct fault *fault, struct text *why)
{
	struct fault_set *set = &device->state->faults;

	journal_touch(set, sizeof(*set));
	if (fault_set_add(set, fault) < 0)
		return explain(
			why, -ENOSPC,
			"%d faults are in force already, which is the limit; use \"fault clear\"",
			FAULT_MAX);
	return 0;
}

int action_apply(struct device *device, const struct action *action, struct text *why)
{
	struct device_state *state = device->state;

	if (action->kind == ACTION_EMIT)
		return emit(device, action, why);
	sim.action = action;
	if (sim.origin != ORIGIN_START)
		post(device, NOTICE_ACTION);

	switch (action->kind) {
	case ACTION_SOURCE:
		return change_source(device, action, why);
	case ACTION_MOTION:
		move(device, action->regions);
		return 0;
	case ACTION_UNPLUG:
		STORE(state->unplugged, true);
		STORE(state->last_lost_file, sim.state->last_file);
		STORE(state->streaming, 0);
		post(device, NOTICE_UNPLUG);
		return act(device, action, why);
	case ACTION_PLUG:
		STORE(state->unplugged, false);
		return 0;
	case ACTION_FAULT:
		return add_fault(device, &action->fault, why);
	case ACTION_FAULT_CLEAR:
		STORE(state->faults.count, 0);
		post(device, NOTICE_RELEASE);
		return 0;
	default:
		return act(device, action, why);
	}
}

int action_finish(struct device *device, const struct action *action, struct text *why)
{
	if (action->kind == ACTION_FAULT && !rig.config->has_seed &&
	    (action->fault.selector == SELECT_CHANCE || action->fault.jitter) &&
	    !atomic_exchange(&rig.file->seed_told, true))
		warn_user(
			"chance is drawn from seed %llu; to repeat this run, give --seed %llu or the line \"seed %llu\"",
			(unsigned long long)rig.file->seed, (unsigned long long)rig.file->seed,
			(unsigned long long)rig.file->seed);
	return device->ops->acted ? device->ops->acted(device, action, why) : 0;
}

int action_perform(struct device *device, const struct action *action, enum origin origin,
		   struct text *why)
{
	int error;

	do {
		change_begin(origin);
		error = action_apply(device, action, why);
	} while (change_retry(error));
	return error ? error : action_finish(device, action, why);
}
