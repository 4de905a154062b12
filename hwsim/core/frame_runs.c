#include "hwsim/core/frame_runs.h"

/* A run in the trace lasts no longer than this, and has no pause longer than that. */
#define RUN_MAX SECOND
#define PAUSE_MAX (250 * MILLISECOND)

void frames_flush(const struct txn *txn, struct device *device)
{
	struct frame_run *run = &device->state->frames.run;

	if (!run->first)
		return;
	message_send(txn, device, &(struct message){ .kind = MESSAGE_FRAMES, .run = *run });
	TXN_SET(*run, (struct frame_run){ 0 });
}

void frame_run_add(const struct txn *txn, const struct open_file *file, struct frame_size size,
		   bool good)
{
	struct frame_run *run = &file->device->state->frames.run;

	if (!same_size(run->size, size) || run->handle != file->number ||
	    txn->now - run->last > PAUSE_MAX || txn->now - run->first > RUN_MAX)
		frames_flush(txn, file->device);
	journal_touch(run, sizeof(*run));
	if (!run->first)
		*run = (struct frame_run){ .first = txn->now,
					   .size = size,
					   .handle = file->number };
	run->last = txn->now;
	run->good += good;
	run->damaged += !good;
}

void frames_interrupted(const struct txn *txn, struct device *device)
{
	frames_flush(txn, device);
	TXN_SET(device->state->frames.fresh, (struct fresh_frames){ .since = txn->now });
}
