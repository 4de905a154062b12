#include "hwsim/core/action.h"

#include <errno.h>
#include <string.h>

#include "hwsim/core/frame_runs.h"

static void fill_frame(struct device_state *state, const struct action *action, struct event *event)
{
	uint32_t *frame = &event->u.frame_sync.frame_sequence;

	if (!(action->emit.given & (GIVEN_FRAME | GIVEN_DATA)))
		*frame = GREATER(state->emitted_frames, state->frames_seen);
	TXN_SET(state->emitted_frames, *frame + action->emit.count);
}

static void fill_field(struct device_state *state, const struct action *action, struct event *event)
{
	if (action->emit.given & (GIVEN_FIELD | GIVEN_DATA))
		return;
	event->u.vsync.field = V4L2_FIELD_NONE;
	if (state->signal.interlaced)
		event->u.vsync.field =
			state->emitted_fields % 2 ? V4L2_FIELD_BOTTOM : V4L2_FIELD_TOP;
	TXN_SET(state->emitted_fields, state->emitted_fields + action->emit.count);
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

static int emit(const struct txn *txn, struct device *device, const struct action *action,
		struct text *why)
{
	struct message message = { .kind = MESSAGE_EVENT,
				   .repeat = action->emit.count,
				   .event = action->emit.event };
	int error = fill_payload(device, action, &message.event, why);

	if (message.event.type == V4L2_EVENT_SOURCE_CHANGE && !(action->emit.given & GIVEN_ID) &&
	    device->ops->current_input)
		message.kind = MESSAGE_ON_INPUT;
	message_send(txn, device, &message);
	return error;
}

static int act(const struct txn *txn, struct device *device, const struct action *action,
	       struct text *why)
{
	return device->ops->act ? device->ops->act(txn, device, action, why) : 0;
}

/* Also those of the nodes that capture the device's signal. */
static void interrupt_frames(const struct txn *txn, struct device *source)
{
	for_each_device(device) {
		if (txn->origin != ORIGIN_START &&
		    (device == source || receiver_of(device) == source))
			frames_interrupted(txn, device);
	}
}

static int change_source(const struct txn *txn, struct device *device, const struct action *action,
			 struct text *why)
{
	static const struct action announcement = {
		.emit = { .event.type = V4L2_EVENT_SOURCE_CHANGE, .count = 1 }
	};
	int error;

	TXN_SET(device->state->signal, action->signal);
	TXN_SET(device->state->has_status, action->has_status);
	TXN_SET(device->state->status, action->status);
	if (txn->origin != ORIGIN_START)
		TXN_SET(device->state->sources, device->state->sources + 1);
	interrupt_frames(txn, device);
	error = act(txn, device, action, why);
	return error || device->ops->announces_source ? error
						      : emit(txn, device, &announcement, why);
}

static void move(const struct txn *txn, struct device *device, uint32_t regions)
{
	struct event event = { .type = V4L2_EVENT_MOTION_DET };

	if (device->state->regions == regions)
		return;
	TXN_SET(device->state->regions, regions);
	event.u.motion_det.region_mask = regions;
	add_frame_to_motion(device->state, &event);
	message_post_event(txn, device, &event, 0);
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

static void clear_faults(const struct txn *txn, struct device *device)
{
	struct frame_trouble *trouble = &device->state->trouble;

	TXN_SET(device->state->faults.count, 0);
	TXN_SET(*trouble, (struct frame_trouble){ .spurious = trouble->spurious,
						  .forgiven = trouble->spurious });
	message_post(txn, device, MESSAGE_RELEASE);
	message_post(txn, device, MESSAGE_QUEUE);
}

static int unplug(const struct txn *txn, struct device *device, const struct action *action,
		  struct text *why)
{
	struct device_state *state = device->state;

	frames_flush(txn, device);
	TXN_SET(state->unplugged, true);
	TXN_SET(state->last_lost_file, sim.state->last_file);
	TXN_SET(state->streaming, 0);
	TXN_SET(state->frozen, false);
	message_send(txn, device,
		     &(struct message){ .kind = MESSAGE_UNPLUG, .no_wake = action->no_wake });
	return act(txn, device, action, why);
}

int action_apply(const struct txn *txn, struct device *device, const struct action *action,
		 struct text *why)
{
	struct device_state *state = device->state;

	if (action->kind == ACTION_EMIT)
		return emit(txn, device, action, why);
	message_send(txn, device, &(struct message){ .kind = MESSAGE_ACTION, .action = *action });

	switch (action->kind) {
	case ACTION_SOURCE:
		return change_source(txn, device, action, why);
	case ACTION_MOTION:
		move(txn, device, action->regions);
		return 0;
	case ACTION_UNPLUG:
		return unplug(txn, device, action, why);
	case ACTION_PLUG:
		TXN_SET(state->unplugged, false);
		interrupt_frames(txn, device);
		message_post(txn, device, MESSAGE_PLUG);
		return 0;
	case ACTION_FREEZE:
		TXN_SET(state->frozen, true);
		interrupt_frames(txn, device);
		message_post(txn, device, MESSAGE_QUEUE);
		return act(txn, device, action, why);
	case ACTION_FAULT:
		return add_fault(device, &action->fault, why);
	case ACTION_FAULT_CLEAR:
		clear_faults(txn, device);
		return 0;
	default:
		return act(txn, device, action, why);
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
