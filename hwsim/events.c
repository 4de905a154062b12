/* The three event ioctls, and what a subscription is fed by. */
#include <errno.h>
#include <string.h>

#include "hwsim/os/abi.h"
#include "hwsim/os/user.h"
#include "hwsim/real/real.h"
#include "hwsim/rig/ledger.h"
#include "hwsim/trace.h"
#include "hwsim/virtual/virtual.h"

void file_raise(struct open_file *file, const struct event *event, nanos time, enum origin origin,
		uint32_t cause)
{
	trace_raise(file->device, file, event, time, origin);
	handle_raise(&file->handle, event, time, cause);
}

static const struct offer *find_offer(const struct device *device, uint32_t type)
{
	for (uint32_t i = 0; i < device->config->offer_count; i++) {
		if (device->config->offers[i].type == type)
			return &device->config->offers[i];
	}
	return NULL;
}

void feed_register(struct feed *feed)
{
	struct subscription *sub = &feed->sub;
	const struct open_file *file = FILE_OF(sub->handle);

	trace_subscribe(feed);
	feed->entry = ledger_add(&(struct rig_entry){ .handle = file->number,
						      .device = file->device->index,
						      .file = file->id,
						      .type = sub->type,
						      .id = sub->id,
						      .flags = sub->flags,
						      .counts = *sub->counts });
	if (feed->entry)
		sub->counts = &feed->entry->counts;
}

/* Naming ctrl in a config cannot conjure up a control. */
static bool is_named(const struct device *device, uint32_t type)
{
	const struct offer *offer = find_offer(device, type);

	return offer && !offer->off && type != V4L2_EVENT_CTRL;
}

/* The configured device, this one or one that it relays, whose simulation raises the event. */
static struct device *simulated_source(struct device *device, uint32_t type, uint32_t id)
{
	if (virtual_offers(device, type, id) || is_named(device, type))
		return device;
	for_each_device(source) {
		if (device->relayed & 1U << source->index &&
		    (virtual_offers(source, type, id) || is_named(source, type)))
			return source;
	}
	return NULL;
}

static int add_feed(struct subscription *sub)
{
	struct open_file *file = FILE_OF(sub->handle);
	struct feed *feed = FEED_OF(sub);
	int error = file->device->ops->subscribe(file, feed);

	if (error && error != -EINVAL)
		return error;
	if (relay_subscribe(file, feed) || simulated_source(file->device, sub->type, sub->id))
		error = 0;
	if (!error)
		feed_register(feed);
	return error;
}

static void delete_feed(struct subscription *sub)
{
	trace_unsubscribe(FEED_OF(sub));
	taps_release(FILE_OF(sub->handle), FEED_OF(sub));
	if (FEED_OF(sub)->entry)
		FEED_OF(sub)->entry->unsubscribed = FILE_OF(sub->handle)->references != 0;
	ledger_end(FEED_OF(sub)->entry);
}

int events_subscribe(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags)
{
	static const struct subscription_ops ops = { add_feed, delete_feed, event_replace,
						     event_merge };
	const struct offer *offer = find_offer(file->device, type);

	if (offer && offer->off)
		return -EINVAL;
	return handle_subscribe(&file->handle, &(struct subscription_spec){
						       type, id, flags, offer ? offer->depth : 0,
						       &ops, sizeof(struct feed) });
}

static void raise_initial(struct open_file *file, const struct feed *feed)
{
	struct device *source = simulated_source(file->device, feed->sub.type, feed->sub.id);
	struct event event;

	trace_initial = feed;
	if (!taps_raise_initial(file, feed) && source &&
	    !source->ops->describe(source, &(struct control_ref){ .id = feed->sub.id }, &event,
				   &TEXT(1)) &&
	    event.u.ctrl.type != V4L2_CTRL_TYPE_CTRL_CLASS)
		file_raise(file, &event, sys_now(),
			   source == file->device ? ORIGIN_VIRTUAL : ORIGIN_RELAYED, 0);
	trace_initial = NULL;
}

static void count_subscription(struct device *device, uint32_t type)
{
	bool is_per_frame = type == V4L2_EVENT_FRAME_SYNC || type == V4L2_EVENT_VSYNC;

	do {
		change_begin(ORIGIN_VIRTUAL);
		trigger_reached(device, TRIGGER_SUBSCRIBE, type);
		for_each_device(source) {
			if (is_per_frame &&
			    (source == device || device->relayed & 1U << source->index))
				STORE(source->state->frames_wanted, true);
		}
	} while (change_retry(0));
}

static int subscribe(struct open_file *file, const struct v4l2_event_subscription *asked)
{
	bool is_new = !handle_find(&file->handle, asked->type, asked->id);
	int error = handle_call_fault(&file->handle, CALL_SUBSCRIBE, asked->type, asked->id);

	if (!error)
		error = events_subscribe(file, asked->type, asked->id, asked->flags);
	if (error) {
		trace_refusal(file, asked, error);
		return error;
	}
	if (!is_new)
		return 0;
	if (asked->type == V4L2_EVENT_CTRL && asked->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
		raise_initial(file, FEED_OF(handle_find(&file->handle, asked->type, asked->id)));
	count_subscription(file->device, asked->type);
	return 0;
}

static int unsubscribe(struct open_file *file, const struct v4l2_event_subscription *asked)
{
	int error = handle_call_fault(&file->handle, CALL_UNSUBSCRIBE, asked->type, asked->id);

	if (error)
		return error;
	taps_unsubscribe(file, asked);
	handle_unsubscribe(&file->handle, asked->type, asked->id);
	file_notify(file, false);
	return 0;
}

static int dequeue(struct open_file *file, const struct request *request)
{
	const struct event *next = handle_peek(&file->handle);
	struct v4l2_event event = { 0 };
	struct delivery delivery;
	int error;

	/* A stall withholds wake-ups, so it holds up only a caller who would wait. */
	if (handle_readiness(&file->handle) != READY_EVENT && request_may_wait(request))
		return ROUTE_WAIT;
	error = handle_call_fault(&file->handle, CALL_DQEVENT, next ? next->type : 0,
				  next ? next->id : 0);
	if (error)
		return error;
	if (!handle_dequeue(&file->handle, &delivery)) {
		trace_empty(file);
		return -ENOENT;
	}

	file->empty_count = 0;
	trace_dequeue(file, &delivery);
	if (!delivery.pending)
		file_notify(file, false);
	event.type = delivery.event.type;
	event.id = delivery.event.id;
	memcpy(event.u.data, delivery.event.u.data, sizeof(event.u.data));
	event.sequence = delivery.sequence;
	event.pending = delivery.pending;
	event.timestamp.tv_sec = (time_t)(delivery.time / SECOND);
	event.timestamp.tv_nsec = (long)(delivery.time % SECOND);
	/* As in the kernel, a bad pointer loses the event. */
	return abi_copy_out(request->number, request->argument, &event);
}

int events_ioctl(struct open_file *file, const struct request *request)
{
	bool is_dequeue = abi_native(request->number) == VIDIOC_DQEVENT;
	struct v4l2_event_subscription asked = { 0 };

	native_pump(file, PUMP_CHECK);
	/* The kernel leaves a thread that waits for an event asleep when the device goes. */
	if (file->gone)
		return request->is_retry ? ROUTE_WAIT : -ENODEV;
	if (!is_dequeue && copy_from_user(&asked, request->argument, sizeof(asked)))
		return -EFAULT;
	if (request->number == VIDIOC_SUBSCRIBE_EVENT)
		rig.file->asked = true;
	if (file->device->config->events_off) {
		if (request->number == VIDIOC_SUBSCRIBE_EVENT)
			trace_refusal(file, &asked, -ENOTTY);
		return -ENOTTY;
	}
	if (is_dequeue)
		return dequeue(file, request);
	return request->number == VIDIOC_SUBSCRIBE_EVENT ? subscribe(file, &asked)
							 : unsubscribe(file, &asked);
}
