#include "cli/trace/diagnosis.h"

#include <signal.h>
#include <string.h>

#include "cli/trace/format.h"
#include "cli/trace/frames.h"

static const char *const remedies[] = {
	[CAUSE_SPINNING] =
		"Wait with poll before trying again, and treat any error but EAGAIN and EINTR as the end of the stream.",
	[CAUSE_BLOCKED] =
		"Open the device with O_NONBLOCK, and dequeue again only while `pending` is not 0.",
	[CAUSE_UNPLUGGED] = "Close the device on ENODEV, and try to open it again now and then.",
	[CAUSE_NOT_NOTICED] =
		"Wait for frames with poll and a time-out, and not in a blocking VIDIOC_DQBUF.",
	[CAUSE_NO_SIGNAL] = "Wait for source_change, and query the timings now and then.",
	[CAUSE_NOT_REOPENED] = "Close the device on ENODEV, and try to open it again now and then.",
	[CAUSE_NOT_SUBSCRIBED] =
		"Subscribe to V4L2_EVENT_SOURCE_CHANGE after each open, before asking for the timings or the format.",
	[CAUSE_EVENT_MISSING] =
		"Give the wait a time-out, and then check the source and restart as if the event had come.",
	[CAUSE_NEEDS_EVENTS] =
		"Many drivers have no events. Stream without them, and check the source when frames stop.",
	[CAUSE_NOT_DEQUEUED] =
		"Wait for POLLPRI too, or for select's third set, and then call VIDIOC_DQEVENT.",
	[CAUSE_NOT_RESTARTED] =
		"After each source_change, stop the stream, take on the new size, and start again, even if the size is the same.",
	[CAUSE_WRONG_SIZE] =
		"Before VIDIOC_STREAMON, query the timings, set them, and request new buffers.",
	[CAUSE_FROZEN] = "Give the wait for a frame a time-out, and then restart the stream.",
	[CAUSE_UNDELIVERED] =
		"Dequeue up to the buffer with V4L2_BUF_FLAG_LAST before stopping the capture queue.",
	[CAUSE_CALL_FAILED] = "Check the result of each call, and try again or give up.",
	[CAUSE_NO_BUFFERS] = "VIDIOC_STREAMOFF takes back all buffers, so queue them again.",
	[CAUSE_STOPPED_READING] =
		"Queue each buffer again, damaged ones too, and give the wait for a frame a time-out.",
	[CAUSE_NOT_STREAMING] = "Keep trying to start the stream while the device is there.",
};

PRINTF_LIKE(2, 3) static struct diagnosis conclude(enum cause cause, const char *format, ...)
{
	struct diagnosis diagnosis = { .cause = cause, .remedy = remedies[cause] };
	struct text sentence = { diagnosis.sentence, sizeof(diagnosis.sentence), 0 };
	va_list args;

	va_start(args, format);
	text_vadd(&sentence, format, args);
	va_end(args);
	return diagnosis;
}

struct diagnosis diagnose_spin(const struct repetition *spin)
{
	const char *count = print_grouped(&TEXT(32), spin->count);
	const char *took = print_rounded(&TEXT(32), spin->last - spin->first);
	struct diagnosis diagnosis;

	if (strcmp(spin->call, "poll"))
		return conclude(CAUSE_SPINNING, "repeated %s %s times after %s, in %s", spin->call,
				count, spin->error, took);
	diagnosis =
		conclude(CAUSE_SPINNING, "repeated a wait that returns %s at once %s times, in %s",
			 spin->error, count, took);
	diagnosis.remedy =
		"Act on all that a wait reports: dequeue the event at POLLPRI, and restart or reopen at POLLERR.";
	return diagnosis;
}

struct diagnosis diagnose_block(const struct block *block)
{
	return conclude(CAUSE_BLOCKED, "blocked in VIDIOC_DQEVENT for %s, %s",
			print_rounded(&TEXT(32), block->end - block->start),
			block->woken ? "after a wake-up that had no event behind it"
				     : "after it had emptied the queue, and took no frames");
}

struct diagnosis diagnose_undelivered(uint64_t count)
{
	return conclude(CAUSE_UNDELIVERED, "threw away %s that it had never dequeued",
			print_count(&TEXT(48), count, "decoded frame"));
}

bool is_crash(int signal_number)
{
	static const int crashes[] = { SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGSEGV };

	for (size_t i = 0; i < COUNT_OF(crashes); i++) {
		if (signal_number == crashes[i])
			return true;
	}
	return false;
}

static bool were_frames_due(const struct traced_device *device, nanos time)
{
	const struct series *streaming = &device->streaming;
	const struct course *course = &device->course;
	bool on = false;

	for (size_t i = 0; i < streaming->count && streaming->values[i] <= time; i++)
		on = !on;
	for (size_t i = 0; on && i < course->gap_count; i++) {
		const struct gap *gap = &course->gaps[i];

		on = gap->kind == GAP_STARVED || time < gap->start || time > gap->end;
	}
	return on;
}

/* Whether the program as a whole stood still while it slept, as it would for `duration`. */
static bool stops_program(const struct summary *summary, const struct block *block, nanos duration)
{
	const struct traced_device *device = block->handle->device;
	const struct series *streaming = &device->streaming;

	if (frames_resumed(summary, streaming->count ? device : NULL,
			   block->start + BLOCK_TIME_MIN) < block->end)
		return false;
	if (block->woken)
		return true;
	/* Starting or stopping a stream meanwhile takes another thread. The last stop is its end.
	 */
	for (size_t i = 0; i + 1 < streaming->count; i++) {
		if (block->start < streaming->values[i] && streaming->values[i] < block->end)
			return false;
	}
	/* A loop that dequeues events until the call fails, on a blocking descriptor. */
	return frames_resumed(summary, device, block->start - BLOCK_TIME_MIN) <= block->start &&
	       were_frames_due(device, block->start + duration);
}

bool block_is_harmful(const struct summary *summary, const struct block *block)
{
	nanos least = block->woken ? BLOCK_TIME_MIN
				   : stream_patience(&block->handle->device->course.last);

	return block->end - block->start >= least && stops_program(summary, block, least);
}

/* A program that is told to quit after a long wait may still stop its stream tidily. */
static bool waited_in_vain(const struct stream *stream)
{
	return stream->on || stream->starved >= stream_patience(stream);
}

static struct diagnosis diagnose_change(const struct summary *summary,
					const struct traced_device *device,
					const struct stream *stream)
{
	const struct traced_device *source = device->input ?: device;
	const struct lane *lane = index_find(
		&summary->lanes, (struct key){ source->number, V4L2_EVENT_SOURCE_CHANGE, 0 });
	const char *where = device->input ? text_add(&TEXT(128), " on %s", source->label) : "";
	uint32_t faults = lane ? lane->faults : 0;

	switch (stream->fate) {
	case FATE_DEQUEUED:
		return conclude(CAUSE_NOT_RESTARTED, "dequeued the source_change, but %s",
				waited_in_vain(stream) ? "never restarted the stream"
						       : "did not start the stream again");
	case FATE_QUEUED:
		if (faults & 1U << FAULT_STALL)
			return conclude(CAUSE_EVENT_MISSING, "the event came with no wake-up");
		if (faults & 1U << FAULT_FAIL)
			return conclude(CAUSE_CALL_FAILED,
					"left the source_change queued after a call had failed");
		return conclude(CAUSE_NOT_DEQUEUED, "never dequeued the source_change%s", where);
	case FATE_LOST:
		return conclude(CAUSE_EVENT_MISSING, "the event never arrived");
	default:
		if (lane && lane->subscribed)
			return conclude(
				CAUSE_NOT_SUBSCRIBED,
				"was not subscribed to source_change%s when the source changed",
				where);
		if (lane && lane->refused)
			return conclude(CAUSE_EVENT_MISSING,
					"its subscription to source_change%s was refused", where);
		return conclude(CAUSE_NOT_SUBSCRIBED, "never subscribed to source_change%s", where);
	}
}

static const struct block *last_block(const struct summary *summary,
				      const struct traced_device *device)
{
	for (size_t i = summary->block_count; i--;) {
		const struct block *block = &summary->blocks[i];
		const struct traced_device *own = block->handle->device;

		if (!block->returned &&
		    (own == device || (device->input && own == device->input)) &&
		    stops_program(summary, block, (block->end - block->start) / 2))
			return block;
	}
	return NULL;
}

static struct diagnosis diagnose_idle(const struct traced_device *device,
				      const struct stream *stream)
{
	const struct repetition *failure = &device->failure;

	if (device->undelivered && !waited_in_vain(stream))
		return diagnose_undelivered(device->undelivered);
	if (device_failed_last(device))
		return conclude(CAUSE_CALL_FAILED, "took no frame after %s failed with %s",
				failure->call, failure->error);
	if (!device->streaming.count && device->refused && !device->accepted)
		return conclude(CAUSE_NEEDS_EVENTS,
				"never started the stream after VIDIOC_SUBSCRIBE_EVENT had failed");
	if (!waited_in_vain(stream))
		return conclude(CAUSE_NOT_STREAMING, "%s",
				device->streaming.count	  ? "stopped the stream for good"
				: device->opened == NEVER ? "never opened the device"
							  : "never started the stream");
	if (stream->obstacle == OBSTACLE_AFTER_RESTART)
		return conclude(CAUSE_NO_BUFFERS,
				"restarted the stream, but took no frame from it");
	if (stream->obstacle == OBSTACLE_AFTER_FAULT)
		return conclude(CAUSE_STOPPED_READING,
				"took no more frames after a fault had hit one");
	return conclude(CAUSE_STOPPED_READING, "left the stream on, but %s",
			stream->last_frame == NEVER ? "never took a frame"
						    : "stopped taking frames");
}

struct diagnosis diagnose_stream(const struct summary *summary, const struct traced_device *device,
				 const struct stream *stream)
{
	const struct block *block = last_block(summary, device);

	if (block && stream->interrupted == device->course.last.interrupted)
		return diagnose_block(block);
	if (stream->unplugged && stream->untold && stream->starved)
		return conclude(CAUSE_NOT_NOTICED, "never noticed that the device had gone");
	if (stream->unplugged)
		return conclude(CAUSE_UNPLUGGED, "the device is unplugged");
	if (signal_is_absent(&stream->signal) && !stream->starved)
		return conclude(CAUSE_NO_SIGNAL, "there is no stable signal");
	if (stream->obstacle == OBSTACLE_UNPLUG && !stream->reopened)
		return conclude(CAUSE_NOT_REOPENED, "never reopened the device after it came back");
	if (stream->obstacle == OBSTACLE_WRONG_SIZE)
		return conclude(CAUSE_WRONG_SIZE, "%s at %ux%u, but the source is %ux%u",
				stream->restarted ? "restarted" : "started", stream->size.width,
				stream->size.height, stream->signal.width, stream->signal.height);
	if (stream->obstacle == OBSTACLE_FREEZE && (stream->on || stream->starved))
		return conclude(CAUSE_FROZEN, "never restarted the stream after it froze");
	if (stream->obstacle == OBSTACLE_CHANGE &&
	    (stream->fate != FATE_DEQUEUED || waited_in_vain(stream) ||
	     !device_failed_last(device)))
		return diagnose_change(summary, device, stream);
	if (device_is_decoder(device) && stream_lost_change(stream))
		return diagnose_change(summary, device, stream);
	return diagnose_idle(device, stream);
}

static bool fared_worse(const struct traced_device *device, const struct traced_device *other)
{
	const struct stream *own = &device->course.last, *others = &other->course.last;

	if (own->starved != others->starved)
		return own->starved > others->starved;
	if (!device->streaming.count != !other->streaming.count)
		return device->streaming.count;
	if (!own->obstacle != !others->obstacle)
		return own->obstacle;
	return other->kind == DEVICE_SUBDEV;
}

static bool spins_still(const struct repetition *spin, const struct stream *stream)
{
	return spin->count && (stream->last_frame == NEVER || spin->last > stream->last_frame);
}

struct diagnosis diagnose(const struct summary *summary, const struct traced_device *device)
{
	if (!summary->device_count)
		return conclude(CAUSE_NOT_STREAMING, "never opened the device");
	if (!device) {
		device = summary->devices;
		for (uint32_t i = 1; i < summary->device_count; i++) {
			if (fared_worse(&summary->devices[i], device))
				device = &summary->devices[i];
		}
	}
	if (spins_still(&device->spin, &device->course.last))
		return diagnose_spin(&device->spin);
	if (device->input && spins_still(&device->input->spin, &device->course.last))
		return diagnose_spin(&device->input->spin);
	return diagnose_stream(summary, device, &device->course.last);
}
