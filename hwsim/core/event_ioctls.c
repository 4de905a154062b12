#include "hwsim/core/event_ioctls.h"

#include <errno.h>
#include <string.h>

#include "hwsim/core/call_faults.h"
#include "hwsim/core/subscription.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/trace.h"
#include "hwsim/core/trigger.h"
#include "hwsim/core/turn.h"
#include "hwsim/os/abi.h"
#include "hwsim/os/user.h"

#define BACK_OFF_MAX (100 * MILLISECOND)

static void count_subscription(struct device *device, uint32_t type)
{
	bool is_per_frame = type == V4L2_EVENT_FRAME_SYNC || type == V4L2_EVENT_VSYNC;

	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		trigger_reached(&txn, device, TRIGGER_SUBSCRIBE, type);
		for_each_device(source) {
			if (is_per_frame && device_carries(device, source))
				TXN_SET(source->state->frames_wanted, true);
		}
	} while (txn_retry(0));
}

static int vidioc_subscribe_event(struct open_file *file,
				  const struct v4l2_event_subscription *asked)
{
	int error = call_faults_apply(file, CALL_SUBSCRIBE, asked->type, asked->id);
	bool is_new;

	file_take_turn(file);
	is_new = !handle_find(&file->handle, asked->type, asked->id);
	if (!error)
		error = subscription_add(file, asked->type, asked->id, asked->flags);
	if (!error && is_new && asked->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
		subscription_send_initial(
			SUBSCRIPTION_OF(handle_find(&file->handle, asked->type, asked->id)));
	file_end_turn(file);
	if (error)
		trace_refusal(file, asked, error);
	else if (is_new)
		count_subscription(file->device, asked->type);
	return error;
}

static int vidioc_unsubscribe_event(struct open_file *file,
				    const struct v4l2_event_subscription *asked)
{
	int error = call_faults_apply(file, CALL_UNSUBSCRIBE, asked->type, asked->id);

	if (error)
		return error;
	file_take_turn(file);
	CALL_SOURCES(unsubscribe, file, asked);
	handle_unsubscribe(&file->handle, asked->type, asked->id);
	file_end_turn(file);
	file_notify(file, false);
	return 0;
}

/*
 * `on dequeue` with `emit` could keep a program for ever in a loop that reads until there is no
 * event. So once it has dequeued more events than were pending when it began, each firing is
 * delayed by a millisecond more.
 */
static void count_dequeue(struct open_file *file, const struct delivery *delivery)
{
	uint32_t beyond;

	if (!file->burst_taken++)
		file->burst_found = delivery->pending + 1;
	if (!trigger_is_awaited(file->device, TRIGGER_DEQUEUE))
		return;
	beyond = file->burst_taken - LESSER(file->burst_taken, file->burst_found);
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		txn.now += LESSER(beyond * MILLISECOND, BACK_OFF_MAX);
		trigger_reached(&txn, file->device, TRIGGER_DEQUEUE, delivery->event.type);
	} while (txn_retry(0));
}

/* `outside` events wait in a source, behind those in the engine. */
static int vidioc_dqevent(struct open_file *file, const struct request *request, uint32_t outside)
{
	const struct event *next = handle_peek(&file->handle);
	struct v4l2_event event = { 0 };
	struct delivery delivery;
	int error;

	/* A stall withholds wake-ups, so it holds up only a caller who would wait. */
	if (handle_readiness(&file->handle) != READY_EVENT && request_may_wait(request)) {
		if (!request->is_retry)
			trace_blocked(file);
		file->burst_taken = 0;
		file_await_event(file);
		return ROUTE_WAIT;
	}
	error = call_faults_apply(file, CALL_DQEVENT, next ? next->type : 0, next ? next->id : 0);
	if (error)
		return error;
	if (!handle_dequeue(&file->handle, &delivery)) {
		file->burst_taken = file->told_of_event = 0;
		trace_empty(file);
		return -ENOENT;
	}

	file->empty_count = 0;
	file->told_of_event = false;
	if (!delivery.pending)
		file_notify(file, false);
	delivery.pending += outside;
	trace_dequeue(file, &delivery);
	count_dequeue(file, &delivery);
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

int event_ioctl(struct open_file *file, const struct request *request)
{
	bool is_dequeue = abi_native(request->number) == VIDIOC_DQEVENT;
	struct v4l2_event_subscription asked = { 0 };
	uint32_t outside;

	file_take_turn(file);
	outside = file_drain(file, is_dequeue ? DRAIN_NEXT : DRAIN_CHECK);
	file_end_turn(file);
	/* The kernel leaves a thread that waits for an event asleep when the device goes. */
	if (file->gone)
		return request->is_retry ? ROUTE_WAIT : -ENODEV;
	if (!is_dequeue && copy_from_user(&asked, request->argument, sizeof(asked)))
		return -EFAULT;
	if (request->number == VIDIOC_SUBSCRIBE_EVENT)
		rig.file->activity.asked = true;
	if (file->device->config->events_off) {
		if (request->number == VIDIOC_SUBSCRIBE_EVENT)
			trace_refusal(file, &asked, -ENOTTY);
		return -ENOTTY;
	}
	if (is_dequeue)
		return vidioc_dqevent(file, request, outside);
	return request->number == VIDIOC_SUBSCRIBE_EVENT ? vidioc_subscribe_event(file, &asked)
							 : vidioc_unsubscribe_event(file, &asked);
}
