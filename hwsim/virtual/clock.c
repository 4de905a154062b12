/* The frame clock, which paces buffers, frame_sync and vsync while a device streams. */
#include "hwsim/virtual/calls.h"

void clock_start(struct device *device)
{
	const struct signal *signal = &device->state->signal;
	struct camera *camera = &device->state->camera;
	struct frame_clock clock = { .start = sim.now,
				     .millihertz = camera->mode.millihertz,
				     .no_picture = signal->state != SIGNAL_LOCKED };

	/* A receiver takes its pace from the source, and cannot capture another size. */
	if (device->kind == DEVICE_HDMI && !clock.no_picture) {
		clock.millihertz = signal->millihertz;
		clock.no_picture = signal->width != camera->mode.width ||
				   signal->height != camera->mode.height ||
				   signal->interlaced != camera->mode.interlaced;
	}
	STORE(camera->clock, clock);
}

nanos clock_deadline(const struct device *device)
{
	const struct frame_clock *clock = &device->state->camera.clock;
	const uint64_t period = 1000 * SECOND; /* of `millihertz` ticks */

	if (!device->state->streaming || clock->no_picture)
		return NEVER;
	return clock->start + (nanos)(clock->tick / clock->millihertz * period +
				      clock->tick % clock->millihertz * period / clock->millihertz);
}

static struct buffer *first_waiting(struct camera *camera)
{
	const struct buffer_line *line = &camera->line;

	if (line->done == line->length)
		return NULL;
	return &camera->buffers[line->indexes[(line->first + line->done) % BUFFERS_MAX]];
}

static void end_frame(struct device *device)
{
	struct camera *camera = &device->state->camera;
	struct buffer *buffer = first_waiting(camera);

	if (!camera->line.filling || !buffer)
		return;
	journal_touch(buffer, sizeof(*buffer));
	buffer->state = BUFFER_DONE;
	buffer->timestamp = sim.now;
	buffer->sequence = camera->clock.sequence - 1;
	buffer->bytes_used = current_format(device).sizeimage;
	STORE(camera->line.filling, false);
	STORE(camera->line.done, camera->line.done + 1);
	post(device, NOTICE_QUEUE);
}

static bool is_open_here(const struct device *device, uint32_t id)
{
	for_each_file(file, device) {
		if (file->id == id)
			return true;
	}
	return false;
}

static void begin_frame(struct device *device)
{
	struct camera *camera = &device->state->camera;
	struct buffer *buffer = first_waiting(camera);
	struct event event = { .type = V4L2_EVENT_FRAME_SYNC };

	/* A streamer that was killed shows first as a queue that runs dry. */
	if (!buffer && !is_open_here(device, camera->queue.owner))
		queue_free_if_abandoned(device);
	if (!buffer || sim.now < camera->underrun_end)
		return;
	event.u.frame_sync.frame_sequence = camera->clock.sequence;
	if (device->state->frames_wanted)
		post_event(device, &event, 0);
	STORE(buffer->tick, camera->clock.tick);
	STORE(camera->line.filling, true);
	STORE(camera->clock.sequence, camera->clock.sequence + 1);
}

void clock_tick(struct device *device)
{
	struct camera *camera = &device->state->camera;
	struct event vsync = { .type = V4L2_EVENT_VSYNC, .u.vsync.field = V4L2_FIELD_NONE };

	if (camera->mode.interlaced)
		vsync.u.vsync.field = camera->clock.tick % 2 ? V4L2_FIELD_BOTTOM : V4L2_FIELD_TOP;
	if (device->state->frames_wanted)
		post_event(device, &vsync, 0);
	if (vsync.u.vsync.field != V4L2_FIELD_BOTTOM) {
		end_frame(device);
		begin_frame(device);
	}
	STORE(camera->clock.tick, camera->clock.tick + 1);
}
