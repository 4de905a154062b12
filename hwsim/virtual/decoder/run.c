#include "hwsim/virtual/decoder/run.h"

#include "hwsim/virtual/decoder/format.h"

/* What a decoded frame takes over from its packet, with the timestamp. */
#define COPIED_FLAGS (V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_TSTAMP_SRC_MASK)

/* For the messages of every fault that may hit one frame, and of what follows it. */
#define ROOM_FOR_FRAME (2 * FAULT_MAX * sizeof(struct message))

/* In place of a packet whose memory the program has unmapped. It is damaged in every format. */
static const uint8_t unreadable[] = { 0xff };

static struct queue_facts facts_of(struct instance *instance)
{
	const struct queue *output = &instance->output.queue, *capture = &instance->capture.queue;
	const struct buffer *next = queue_next(output);
	struct queue_facts facts = { .output_streams = output->streaming,
				     .capture_streams = capture->streaming,
				     .packets = queue_waiting(output),
				     .packet = { unreadable, sizeof(unreadable) },
				     .free_buffers = queue_waiting(capture),
				     .unread_frames = capture->line.done };
	uint8_t *planes[PLANES_MAX];

	if (next && memory_planes(&instance->output.memory, output, next, planes))
		facts.packet =
			(struct packet){ planes[0] + next->planes[0].data_offset,
					 next->planes[0].bytesused - next->planes[0].data_offset };
	return facts;
}

static bool can_hold(const struct queue *queue, const struct buffer *buffer,
		     const struct frame_format *format)
{
	for (uint32_t i = 0; i < format->plane_count; i++) {
		if (buffer->planes[i].length < format->planes[i].sizeimage)
			return false;
	}
	return queue->plane_count == format->plane_count;
}

/* The picture is drawn later, when the buffer is dequeued. */
static void fill(const struct txn *txn, struct instance *instance, struct buffer *buffer,
		 uint32_t flags)
{
	const struct decoding *decoding = &instance->decoding;
	const struct buffer *packet = queue_next(&instance->output.queue);
	const struct queue *capture = &instance->capture.queue;

	buffer->timestamp = packet->timestamp;
	buffer->timecode = packet->timecode;
	buffer->flags = flags | (packet->flags & COPIED_FLAGS);
	TXN_SET(instance->frames[buffer - capture->buffers],
		(struct decoded_frame){ decoding->raw, decoding->machine.geometry.visible,
					txn->now });
	/* The program has restarted after a change of size, but kept buffers that are too small. */
	if (!can_hold(capture, buffer, &decoding->raw)) {
		buffer->flags |= V4L2_BUF_FLAG_ERROR;
		return;
	}
	for (uint32_t i = 0; i < decoding->raw.plane_count; i++)
		buffer->planes[i].bytesused = decoding->raw.planes[i].sizeimage;
}

static void raise_event(const struct txn *txn, struct open_file *file, uint32_t type)
{
	struct event event = { .type = type };

	if (type == V4L2_EVENT_SOURCE_CHANGE)
		event.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
	message_post_event_on(txn, file, &event);
}

static void carry_out(const struct txn *txn, struct open_file *file, enum step step,
		      uint32_t frame_flags)
{
	struct instance *instance = instance_of(file);
	struct decoding *decoding = &instance->decoding;
	struct buffer *buffer;

	decoding_follow_size(decoding);
	if (step & STEP_SOURCE_CHANGE)
		raise_event(txn, file, V4L2_EVENT_SOURCE_CHANGE);
	if (step & (STEP_FRAME | STEP_LAST)) {
		buffer = queue_finish(&instance->capture.queue);
		buffer->field = V4L2_FIELD_NONE;
		buffer->sequence = decoding->frame_sequence++;
		if (step & STEP_FRAME)
			fill(txn, instance, buffer, frame_flags);
		if (step & STEP_LAST)
			buffer->flags |= V4L2_BUF_FLAG_LAST;
	}
	if (step & STEP_EOS)
		raise_event(txn, file, V4L2_EVENT_EOS);
	if (step & STEP_PACKET_DONE) {
		buffer = queue_finish(&instance->output.queue);
		buffer->sequence = decoding->packet_sequence++;
		if (step & STEP_PACKET_DAMAGED)
			buffer->flags |= V4L2_BUF_FLAG_ERROR;
	}
}

/* False if the frame is held back. */
static bool give_frame(const struct txn *txn, struct open_file *file,
		       const struct queue_facts *facts)
{
	struct decoding *decoding = &instance_of(file)->decoding;
	struct machine *machine = &decoding->machine;
	const struct frame_verdict *verdict = &decoding->verdict;
	uint32_t flags = machine->unit.is_key ? V4L2_BUF_FLAG_KEYFRAME : V4L2_BUF_FLAG_PFRAME;
	enum step step;

	/* One packet may hold more frames than a transaction can, so the timer goes on with it. */
	if (!decoding->is_judged && journal_room() < ROOM_FOR_FRAME) {
		decoding->ready = txn->now;
		return false;
	}
	if (!decoding->is_judged) {
		decoding->is_judged = true;
		decoding->verdict = frame_judge(txn, file->device);
		decoding->ready = txn->now + verdict->delay;
	}
	decoding->ready = GREATER(decoding->ready, decoder_of(file->device)->underrun_end);
	if (decoding->ready > txn->now)
		return false;

	decoding->is_judged = false;
	step = machine_take_frame(machine, facts);
	if (verdict->drop || verdict->lose)
		step &= ~STEP_FRAME;
	decoding->frame_sequence += verdict->drop;
	carry_out(txn, file, step, flags | (verdict->corrupt ? V4L2_BUF_FLAG_ERROR : 0));
	return true;
}

static void take_up_source(struct decoding *decoding, const struct device *device)
{
	const struct signal *signal = &device->state->signal;

	if (decoding->sources_seen == decoder_of(device)->sources)
		return;
	decoding->sources_seen = decoder_of(device)->sources;
	machine_force_size(&decoding->machine, geometry_of(signal->width, signal->height, 8));
}

/* For `status`, which runs in another process and cannot see the instance. */
static void publish_stop(const struct open_file *file, bool is_stopped)
{
	struct decoder *decoder = decoder_of(file->device);

	if (is_stopped != (decoder->stopped_file == file->id))
		TXN_SET(decoder->stopped_file, is_stopped ? file->id : 0);
}

void decoder_run(const struct txn *txn, struct open_file *file)
{
	struct instance *instance = instance_of(file);
	struct decoding *decoding = instance_change(file);
	struct queue *capture = &instance->capture.queue;
	uint32_t were_done = instance->output.queue.line.done + capture->line.done;
	enum step step;

	take_up_source(decoding, file->device);
	do {
		struct queue_facts facts = facts_of(instance);

		step = machine_step(&decoding->machine, &facts);
		decoding->is_held = step == STEP_FRAME && !give_frame(txn, file, &facts);
		if (step != STEP_FRAME)
			carry_out(txn, file, step, 0);
	} while (step && !decoding->is_held);
	/* A LAST buffer that is dequeued only after a restart ends nothing. */
	TXN_SET(capture->ended, capture->streaming && !capture->line.done &&
					machine_is_stopped(&decoding->machine));
	publish_stop(file, capture->streaming && decoding->machine.phase == PHASE_CHANGED);
	file_notify(file, instance->output.queue.line.done + capture->line.done > were_done);
}

int decoder_drain(const struct txn *txn, struct open_file *file)
{
	struct queue_facts facts = facts_of(instance_of(file));
	int step = machine_stop(&instance_change(file)->machine, &facts);

	if (step < 0)
		return step;
	carry_out(txn, file, (enum step)step, 0);
	return 0;
}
