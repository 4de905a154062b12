#include "hwsim/core/frames.h"

#include "hwsim/core/frame_faults.h"
#include "hwsim/core/frame_runs.h"
#include "hwsim/core/trigger.h"

/* When `by_size` is full, each new size overwrites its last entry. */
static void count_fresh(const struct txn *txn, struct fresh_frames *fresh, struct frame_size size)
{
	struct size_count *place = fresh->by_size;

	while (place->count && !same_size(place->size, size) &&
	       place < fresh->by_size + FRESH_SIZES - 1)
		place++;
	TXN_SET(*place,
		(struct size_count){ size, same_size(place->size, size) ? place->count + 1 : 1 });
	if (!fresh->count)
		TXN_SET(fresh->first, txn->now);
	TXN_SET(fresh->count, fresh->count + 1);
}

void frame_dequeued(const struct txn *txn, struct open_file *file, const struct frame *frame)
{
	struct device_state *state = file->device->state;
	struct frame_counts *frames = &state->frames;

	trigger_reached(txn, file->device, TRIGGER_FRAME, frames->in_stream);
	TXN_SET(frames->in_stream, frames->in_stream + 1);
	TXN_SET(state->frames_seen, frame->sequence + 1);
	frame_faults_note_dequeue(txn, file->device);
	/* Of a codec's several streams, the one that is at work stands for the device. */
	if (!state->streaming && file->streaming)
		TXN_SET(state->streaming, file->id);
	if (rig.config->trace[0])
		frame_run_add(txn, file, frame->size, frame->good);
	if (!frame->good)
		return;
	if (!same_size(frames->size, frame->size))
		TXN_SET(frames->size, frame->size);
	TXN_SET(frames->good, frames->good + 1);
	TXN_SET(frames->last, txn->now);
	if (frame->captured >= frames->fresh.since)
		count_fresh(txn, &frames->fresh, frame->size);
}

void stream_begin(const struct txn *txn, struct open_file *file, struct frame_size size,
		  enum stream_role role)
{
	struct device_state *state = file->device->state;

	TXN_SET(state->streaming, file->id);
	TXN_SET(state->streams, state->streams + 1);
	TXN_SET(state->frames_seen, 0);
	TXN_SET(state->frames.in_stream, 0);
	TXN_SET(state->frames.size, size);
	TXN_SET(state->frames.role, role);
	TXN_SET(state->frames.handle, file->number);
	message_send(txn, file->device,
		     &(struct message){ .kind = MESSAGE_STREAMON, .file = file->id });
	trigger_reached(txn, file->device, TRIGGER_STREAMON, 0);
}

void stream_end(const struct txn *txn, struct device *device, uint32_t file_id)
{
	frames_flush(txn, device);
	if (device->state->streaming == file_id)
		TXN_SET(device->state->streaming, 0);
	TXN_SET(device->state->frozen, false);
	message_send(txn, device, &(struct message){ .kind = MESSAGE_STREAMOFF, .file = file_id });
	if (!device->state->unplugged)
		trigger_reached(txn, device, TRIGGER_STREAMOFF, 0);
}
