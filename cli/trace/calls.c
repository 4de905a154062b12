#include "cli/trace/calls.h"

#include <string.h>

#include "cli/trace/format.h"

/* How soon after a dequeue the next one must sleep, to be part of a loop that empties the queue. */
#define LOOP_TIME (100 * MILLISECOND)

/* Asking once a frame is a choice, and so are a few retries. Reaching all three is spinning. */
struct spin_limits {
	uint64_t count;
	nanos interval; /* at most, on average */
	nanos duration;
};

static struct spin_limits limits_of(const struct record *record)
{
	if (record->kind == RECORD_EMPTY)
		return (struct spin_limits){ 64, 2 * MILLISECOND, 0 };
	/* One thread may see the same POLLPRI many times before another is scheduled to take it. */
	if (!strcmp(record->call, "poll"))
		return (struct spin_limits){ 1024, 500 * MICROSECOND, 100 * MILLISECOND };
	/* Many programs sleep a millisecond between tries. FFmpeg spins, but only while it probes.
	 */
	if (!strcmp(record->error, "EAGAIN"))
		return (struct spin_limits){ 1024, 500 * MICROSECOND, 250 * MILLISECOND };
	return (struct spin_limits){ 256, 2 * MILLISECOND, 0 };
}

static bool is_spin(const struct record *record)
{
	struct spin_limits limits = limits_of(record);
	nanos took = GREATER(record->time - record->since, 0);

	return record->count >= limits.count && took >= limits.duration &&
	       (uint64_t)took / record->count < (uint64_t)limits.interval;
}

void calls_add_failure(struct traced_device *device, struct traced_handle *handle,
		       const struct record *record)
{
	bool is_empty = record->kind == RECORD_EMPTY;
	struct repetition run = { .count = record->count,
				  .first = LESSER(record->since, record->time),
				  .last = record->time };
	struct repetition *longest = handle ? &handle->spin : &device->open_spin;

	snprintf(run.call, sizeof(run.call), "%s", is_empty ? "VIDIOC_DQEVENT" : record->call);
	snprintf(run.error, sizeof(run.error), "%s", is_empty ? "ENOENT" : record->error);
	blot_controls(run.call);
	blot_controls(run.error);
	if (!is_empty && strcmp(run.error, "EAGAIN") && strcmp(run.call, "poll"))
		device->failure = run;
	if (!is_spin(record))
		return;
	if (run.count >= longest->count)
		*longest = run;
	/* A loop of poll and a failing call spins in both, and the call says more. */
	if (strcmp(run.call, "poll") || device->spin.last < run.first ||
	    !strcmp(device->spin.call, "poll") || !device->spin.count)
		device->spin = run;
}

static void end_block(struct summary *summary, struct traced_handle *handle, nanos time,
		      bool returned)
{
	struct block block = handle->block;

	handle->block.handle = NULL;
	block.end = time;
	block.returned = returned;
	if (!block.handle || (returned && time - block.start < BLOCK_TIME_MIN))
		return;
	summary->blocks = make_room(summary->blocks, summary->block_count, sizeof(block));
	summary->blocks[summary->block_count++] = block;
}

void calls_follow_block(struct summary *summary, struct traced_handle *handle,
			const struct record *record)
{
	enum record_kind kind = record->kind;

	if (kind == RECORD_DEQUEUE || kind == RECORD_EMPTY || kind == RECORD_BLOCKED ||
	    (kind == RECORD_FAILED && !strcmp(record->call, "VIDIOC_DQEVENT")))
		end_block(summary, handle, record->time, true);
	else if (kind == RECORD_CLOSE || kind == RECORD_GONE)
		end_block(summary, handle, record->time, false);
	if (kind == RECORD_DEQUEUE)
		handle->last_dequeue = record->time;
	if (kind == RECORD_BLOCKED &&
	    (record->woken ||
	     (handle->dequeued && record->time - handle->last_dequeue < LOOP_TIME)))
		handle->block = (struct block){ handle, record->time, .woken = record->woken };
}

void calls_finish(struct summary *summary)
{
	for (size_t i = 0; i < summary->handles.count; i++)
		end_block(summary, summary->handles.items[i], summary->last, false);
}
