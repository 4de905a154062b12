/* Turns the notices of the rig's journal into events and wake-ups in this process. */
#include <string.h>

#include "hwsim/real/real.h"
#include "hwsim/trace.h"

#define RECENT_PROBES 8

static struct notice notice_for(const struct device *device, enum notice_kind kind)
{
	return (struct notice){ .kind = kind,
				.device = device->index,
				.origin = sim.origin,
				.count = 1,
				.time = sim.now };
}

void post(const struct device *device, enum notice_kind kind)
{
	struct notice notice = notice_for(device, kind);

	journal_post(&notice, offsetof(struct notice, event));
}

void post_event(const struct device *device, const struct event *event, uint32_t cause)
{
	struct notice notice = notice_for(device, NOTICE_EVENT);

	notice.file = cause;
	notice.event = *event;
	if (sim.origin != ORIGIN_START)
		journal_post(&notice, sizeof(notice));
}

/* Every member does this alike, so it needs no place in the journal. */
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

static void raise_on(struct device *device, const struct notice *notice, const struct event *event)
{
	remember(device, event, notice->time);
	device->signal_announced |= device->compared && event->type == V4L2_EVENT_SOURCE_CHANGE;
	if (notice->kind == NOTICE_EVENT || device->index != notice->device) {
		hub_raise(&device->hub, event, notice->time, notice->file);
		return;
	}
	for_each_file(file, device) {
		struct event on_input = *event;

		on_input.id = real_input(file);
		handle_raise(&file->handle, &on_input, notice->time, 0);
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

static void raise_all(const struct notice *notice, bool mine)
{
	struct event event = notice->event;

	for (uint32_t i = 0; i < notice->count; i++, step(&event)) {
		for_each_device(device) {
			bool is_source = device->index == notice->device;

			if (!is_source && !(device->relayed & 1U << notice->device))
				continue;
			if (mine)
				trace_raise(device, NULL, &event, notice->time,
					    is_source ? notice->origin : ORIGIN_RELAYED);
			raise_on(device, notice, &event);
		}
	}
}

static void tell_file(struct open_file *file, const struct notice *notice)
{
	switch (notice->kind) {
	case NOTICE_QUEUE:
		file_notify(file, true);
		break;
	case NOTICE_UNPLUG:
		file_lose(file);
		break;
	case NOTICE_RELEASE:
		handle_release(&file->handle, notice->time);
		file_notify(file, false);
		break;
	case NOTICE_SHARED:
		file->shared |= file->id == notice->file;
		break;
	case NOTICE_DRIVER:
		if (file->id == notice->file)
			native_deliver(file, notice);
		break;
	default:
		derive_deliver(file, notice);
	}
}

void notice_deliver(const struct notice *notice, bool mine)
{
	struct device *device = &sim.devices[notice->device];

	if (notice->kind == NOTICE_EVENT || notice->kind == NOTICE_ON_INPUT) {
		raise_all(notice, mine);
		return;
	}
	if (notice->kind == NOTICE_ACTION) {
		if (mine)
			trace_action(device, sim.action, notice->origin, notice->time);
		return;
	}
	if (mine && notice->kind == NOTICE_FRAME)
		trace_raise(device, NULL, &notice->event, notice->time, ORIGIN_DERIVED);
	for_each_file(file, device)
		tell_file(file, notice);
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

void notice_recover(void)
{
	uint64_t missed[RECENT_MAX];
	const struct recent *recent = sim.state->recent;

	for (size_t i = 0; i < RECENT_MAX; i++)
		missed[i] = recent[i].count;
	journal_load();
	for (size_t i = 0; i < RECENT_MAX; i++)
		missed[i] = recent[i].count - missed[i];

	for_each_device(device) {
		device->controls_written |= device->compared != 0;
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
