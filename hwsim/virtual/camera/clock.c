#include "hwsim/virtual/camera/clock.h"

#include "hwsim/core/frame_faults.h"
#include "hwsim/virtual/camera/format.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/owner.h"
#include "hwsim/virtual/pattern.h"

/* In place of a frame's tick: it was taken under `picture still`. */
#define STILL_TICK UINT64_MAX

static bool has_same_size(const struct signal *a, const struct signal *b)
{
	return a->width == b->width && a->height == b->height && a->interlaced == b->interlaced;
}

static bool has_signal(const struct device *receiver)
{
	return receiver->state->signal.state == SIGNAL_LOCKED && !receiver->state->unplugged;
}

void clock_start(const struct txn *txn, struct device *device)
{
	const struct device *receiver = receiver_of(device);
	const struct signal *signal = &receiver->state->signal;
	struct camera *camera = camera_of(device);
	struct frame_clock clock = { .start = txn->now, .millihertz = camera->mode.millihertz };

	if (!has_signal(receiver)) {
		clock.halt = STARVED_NOT_RESTARTED;
	} else if (model_of(device)->sizing == SIZED_BY_TIMINGS) {
		/* A receiver takes its pace from the source, and cannot capture another size. */
		clock.millihertz = signal->millihertz;
		if (!has_same_size(signal, &camera->mode) ||
		    !has_same_size(signal, &camera_of(receiver)->mode))
			clock.halt = STARVED_WRONG_SIZE;
	}
	TXN_SET(camera->clock, clock);
}

void clock_halt(struct device *device)
{
	struct camera *camera = camera_of(device);

	if (camera->queue.count)
		TXN_SET(camera->clock.halt, STARVED_NOT_RESTARTED);
}

enum starvation clock_starvation(const struct device *device)
{
	/* While there is no signal, there is nothing that the program could do. */
	return has_signal(receiver_of(device)) ? camera_of(device)->clock.halt : STARVED_NOT;
}

static nanos next_tick(const struct frame_clock *clock)
{
	const uint64_t period = 1000 * SECOND; /* of `millihertz` ticks */

	return clock->start + (nanos)(clock->tick / clock->millihertz * period +
				      clock->tick % clock->millihertz * period / clock->millihertz);
}

static bool delays_frames(const struct fault_set *set)
{
	for (uint32_t i = 0; i < set->count; i++) {
		if (set->faults[i].kind == FAULT_DELAY && set->faults[i].on_frames)
			return true;
	}
	return false;
}

/* After `fault clear`, the delayed frames come at the next tick. */
static nanos next_delayed(const struct device *device)
{
	const struct camera *camera = camera_of(device);
	nanos due = camera->delayed[camera->clock.first_delayed].due;

	if (!camera->clock.delayed_count)
		return NEVER;
	return delays_frames(&device->state->faults) ? due : LESSER(due, next_tick(&camera->clock));
}

nanos clock_deadline(const struct device *device)
{
	const struct camera *camera = camera_of(device);

	if (!camera->queue.streaming || camera->clock.halt || device->state->frozen)
		return NEVER;
	return LESSER(next_tick(&camera->clock), next_delayed(device));
}

struct picture picture_of(const struct device *device, const struct buffer *buffer)
{
	return (struct picture){ .label = device->path,
				 .number = buffer->sequence,
				 .tick = buffer->tick,
				 .still = buffer->tick == STILL_TICK };
}

static void finish_buffer(const struct txn *txn, struct device *device,
			  const struct ended_frame *frame)
{
	struct queue *queue = &camera_of(device)->queue;
	struct buffer *buffer = queue_finish(queue);
	struct frame_format format = current_format(device);
	struct picture picture;

	buffer->timestamp = frame->timestamp;
	buffer->tick = frame->tick;
	buffer->sequence = frame->sequence;
	buffer->flags |= frame->flags;
	buffer->field = format.field;
	picture = picture_of(device, buffer);
	for (uint32_t i = 0; !queue_is_output(queue) && i < format.plane_count; i++)
		buffer->planes[i].bytesused = pattern_size(&format, i, &picture);
	message_post(txn, device, MESSAGE_QUEUE);
}

/* Buffers come back in order, so a frame also waits for those that were delayed before it. */
static void delay_frame(struct camera *camera, const struct ended_frame *frame)
{
	struct frame_clock *clock = &camera->clock;

	TXN_SET(camera->delayed[(clock->first_delayed + clock->delayed_count) % BUFFERS_MAX],
		*frame);
	TXN_SET(clock->delayed_count, clock->delayed_count + 1);
}

static void finish_delayed(const struct txn *txn, struct device *device)
{
	struct camera *camera = camera_of(device);
	struct frame_clock *clock = &camera->clock;

	while (next_delayed(device) <= txn->now) {
		finish_buffer(txn, device, &camera->delayed[clock->first_delayed]);
		TXN_SET(clock->first_delayed, (clock->first_delayed + 1) % BUFFERS_MAX);
		TXN_SET(clock->delayed_count, clock->delayed_count - 1);
	}
}

static void end_frame(const struct txn *txn, struct device *device)
{
	struct camera *camera = camera_of(device);
	struct frame_verdict verdict = frame_judge(txn, device);
	struct ended_frame frame = { .timestamp = txn->now,
				     .due = txn->now + verdict.delay,
				     .flags = verdict.corrupt ? V4L2_BUF_FLAG_ERROR : 0,
				     .tick = camera->still ? STILL_TICK : camera->clock.began,
				     .sequence = camera->clock.sequence - 1 };

	TXN_SET(camera->clock.in_frame, false);
	if (verdict.lose)
		TXN_SET(camera->clock.sequence, frame.sequence);
	/* The buffer then waits for the next frame. */
	if (verdict.lose || verdict.drop)
		return;
	if (verdict.delay || camera->clock.delayed_count)
		delay_frame(camera, &frame);
	else
		finish_buffer(txn, device, &frame);
}

static bool is_open_here(const struct device *device, uint32_t id)
{
	for_each_file(file, device) {
		if (file->id == id)
			return true;
	}
	return false;
}

static void begin_frame(const struct txn *txn, struct device *device)
{
	struct camera *camera = camera_of(device);
	bool has_buffer = queue_waiting(&camera->queue) > camera->clock.delayed_count;
	struct event event = { .type = V4L2_EVENT_FRAME_SYNC };

	/* A queue that runs dry may be the first sign that the streaming process was killed. */
	if (!has_buffer && !is_open_here(device, camera->owner))
		owner_reap(txn, device);
	if (!has_buffer || txn->now < camera->underrun_end)
		return;
	event.u.frame_sync.frame_sequence = camera->clock.sequence;
	if (device->state->frames_wanted)
		message_post_event(txn, device, &event, 0);
	TXN_SET(camera->clock.began, camera->clock.tick);
	TXN_SET(camera->clock.in_frame, true);
	TXN_SET(camera->clock.sequence, camera->clock.sequence + 1);
}

void clock_tick(const struct txn *txn, struct device *device)
{
	struct camera *camera = camera_of(device);
	struct event vsync = { .type = V4L2_EVENT_VSYNC, .u.vsync.field = V4L2_FIELD_NONE };

	if (next_delayed(device) <= next_tick(&camera->clock)) {
		finish_delayed(txn, device);
		return;
	}
	if (camera->mode.interlaced)
		vsync.u.vsync.field = camera->clock.tick % 2 ? V4L2_FIELD_BOTTOM : V4L2_FIELD_TOP;
	if (device->state->frames_wanted)
		message_post_event(txn, device, &vsync, 0);
	if (vsync.u.vsync.field != V4L2_FIELD_BOTTOM) {
		if (camera->clock.in_frame)
			end_frame(txn, device);
		begin_frame(txn, device);
	}
	TXN_SET(camera->clock.tick, camera->clock.tick + 1);
}
