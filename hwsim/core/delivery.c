#include "hwsim/core/delivery.h"

#include <string.h>

#include "hwsim/core/file.h"
#include "hwsim/core/trace.h"

#define RECENT_PROBES 8

/* Every member sees the same events in the same order, so this needs no transaction. */
static void remember(const struct device *device, const struct event *event, nanos time)
{
	uint64_t hash = scramble((uint64_t)(event->type + (device->index << 8)) << 32 | event->id);

	for (uint32_t i = 0; i < RECENT_PROBES; i++) {
		struct recent *recent = &sim.state->recent[(hash + i) % RECENT_MAX];

		if (recent->count &&
		    (recent->device != device->index || recent->event.type != event->type ||
		     recent->event.id != event->id))
			continue;
		recent->count++;
		recent->time = time;
		recent->device = device->index;
		recent->event = *event;
		return;
	}
}

static void raise_on(struct device *device, const struct message *message,
		     const struct event *event)
{
	remember(device, event, message->time);
	if (message->kind == MESSAGE_EVENT || device->index != message->device) {
		hub_raise(&device->hub, event, message->time, message->file);
		return;
	}
	for_each_file(file, device) {
		struct event on_input = *event;

		on_input.id = device->ops->current_input(file);
		handle_raise(&file->handle, &on_input, message->time, 0);
	}
}

/* The next event of an `emit count=`. */
static void step(struct event *event)
{
	if (event->type == V4L2_EVENT_FRAME_SYNC)
		event->u.frame_sync.frame_sequence++;
	else if (event->type == V4L2_EVENT_VSYNC && event->u.vsync.field == V4L2_FIELD_TOP)
		event->u.vsync.field = V4L2_FIELD_BOTTOM;
	else if (event->type == V4L2_EVENT_VSYNC && event->u.vsync.field == V4L2_FIELD_BOTTOM)
		event->u.vsync.field = V4L2_FIELD_TOP;
}

static void raise_all(const struct message *message, bool mine)
{
	struct event event = message->event;

	for (uint32_t i = 0; i < message->repeat; i++, step(&event)) {
		for_each_device(device) {
			bool is_source = device->index == message->device;

			if (!device_carries(device, &sim.devices[message->device]))
				continue;
			if (mine)
				trace_raise(device, &event, message,
					    is_source ? message->origin : ORIGIN_RELAYED);
			raise_on(device, message, &event);
		}
	}
}

static void switch_stream(struct open_file *file, const struct message *message, bool mine)
{
	bool on = message->kind == MESSAGE_STREAMON;

	if (mine && on)
		trace_streamon(file, message->time);
	else if (mine && file->references && !file->gone)
		trace_step(file, "streamoff");
	/* A stream that lost its device ends, in the trace, when the file is closed. */
	if (!file->gone)
		file->streaming = on;
}

static void tell_file(struct open_file *file, const struct message *message, bool mine)
{
	bool is_meant = file->id == message->file;

	switch (message->kind) {
	case MESSAGE_QUEUE:
		file_notify(file, true);
		break;
	case MESSAGE_UNPLUG:
		file->wakes_nobody |= message->no_wake && !file->gone;
		file_lose(file);
		break;
	case MESSAGE_RELEASE:
		handle_release(&file->handle, message->time);
		file_notify(file, false);
		break;
	case MESSAGE_SHARED:
		file->shared |= is_meant;
		break;
	case MESSAGE_FOR_FILE:
		if (is_meant)
			file_raise(file, &message->event, message->time, message->origin, 0);
		break;
	case MESSAGE_STREAMON:
	case MESSAGE_STREAMOFF:
		if (is_meant)
			switch_stream(file, message, mine);
		break;
	default:
		break;
	}
}

static void tell_plug_listener(struct device *device, bool unplugged)
{
	if (device->told_unplugged == unplugged)
		return;
	device->told_unplugged = unplugged;
	if (sim.plug_listener)
		sim.plug_listener(device->index, !unplugged);
}

/* Warns once for each line, but not for an `every` with no count, which may skip under load. */
static void warn_of_skipping(const struct message *message)
{
	static uint32_t warned;
	const struct rule *rule = &rig.config->rules[message->rule - 1];
	const char *place = print_place(&TEXT(CONF_PATH_MAX + 16), rule->place);

	if (warned == message->rule || (rule->trigger == TRIGGER_EVERY && !rule->count))
		return;
	warned = message->rule;
	if (rule->trigger == TRIGGER_EVERY)
		warn_user(
			"%s: skipped %llu turns, and may skip more: the machine cannot keep up; `status` has the count",
			place, (unsigned long long)message->skipped);
	else
		warn_user("%s: skipped: %d firings wait already, which is the limit", place,
			  PENDING_MAX);
}

/* What is done once for the whole rig, by the member that posted the message. */
static void record(struct device *device, const struct message *message)
{
	_Atomic uint32_t *faults_hit = &rig.file->activity.devices[device->index].faults_hit;

	if (message->kind == MESSAGE_FAULT)
		*faults_hit |= 1U << message->fault.place;
	if (message->kind == MESSAGE_RELEASE)
		*faults_hit = 0;
	if (message->kind == MESSAGE_SKIPPED)
		warn_of_skipping(message);
	trace_message(device, message);
}

void message_deliver(const struct message *message, bool mine)
{
	struct device *device = &sim.devices[message->device];

	if (mine)
		record(device, message);
	if (message->kind == MESSAGE_EVENT || message->kind == MESSAGE_ON_INPUT)
		raise_all(message, mine);
	for_each_file(file, device)
		tell_file(file, message, mine);
	if (message->kind == MESSAGE_PLUG || message->kind == MESSAGE_UNPLUG)
		tell_plug_listener(device, message->kind == MESSAGE_UNPLUG);
	CALL_SOURCES(deliver, device, message);
}

/* As if each ring had overflowed: a gap of the exact size, and then the newest event. */
static void make_up_for(const struct recent *recent, uint64_t missed)
{
	struct event event = recent->event;

	if (event.type == V4L2_EVENT_CTRL && missed > 1)
		event.u.ctrl.changes |= V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_FLAGS |
					V4L2_EVENT_CTRL_CH_RANGE;
	for_each_file(file, &sim.devices[recent->device]) {
		struct subscription *sub = handle_find(&file->handle, event.type, event.id);

		if (sub) {
			subscription_skip(sub, (uint32_t)(missed - 1));
			handle_raise(&file->handle, &event, recent->time, 0);
		}
	}
}

void message_recover(void)
{
	uint64_t missed[RECENT_MAX];
	const struct recent *recent = sim.state->recent;

	for (size_t i = 0; i < RECENT_MAX; i++)
		missed[i] = recent[i].count;
	journal_load();
	for (size_t i = 0; i < RECENT_MAX; i++)
		missed[i] = recent[i].count - missed[i];

	for_each_device(device) {
		CALL_SOURCES(recover, device);
		tell_plug_listener(device, device->state->unplugged);
		for_each_file(file, device) {
			if (file->id <= device->state->last_lost_file)
				file_lose(file);
			if (!device->state->faults.count)
				handle_release(&file->handle, sys_now());
			file_notify(file, true);
		}
	}
	for (;;) {
		size_t oldest = RECENT_MAX;

		for (size_t i = 0; i < RECENT_MAX; i++) {
			if (missed[i] &&
			    (oldest == RECENT_MAX || recent[i].time < recent[oldest].time))
				oldest = i;
		}
		if (oldest == RECENT_MAX)
			return;
		make_up_for(&recent[oldest], missed[oldest]);
		missed[oldest] = 0;
	}
}
