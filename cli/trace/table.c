#include "cli/trace/table.h"

#include <inttypes.h>
#include <string.h>

#include "cli/trace/format.h"
#include "cli/trace/frames.h"

/* With more subscriptions than this on a device, those that saw nothing get no row. */
#define IDLE_ROWS_MAX 12
#define REFUSALS_NAMED 8

const struct table_row table_heading = { {
	"HANDLE",
	"PID",
	"SUBSCRIPTION",
	"RAISED",
	"DEQUEUED",
	"OVERFLOWED",
	"REMOVED",
	"UNREAD",
	"MEDIAN",
	"99%",
	"MAX",
} };

static bool has_row(const struct traced_subscription *sub)
{
	return subscription_raised(sub) || sub->handle->device->accepted <= IDLE_ROWS_MAX;
}

static struct text cell(struct table_row *row, size_t column)
{
	return (struct text){ row->cells[column], TABLE_CELL_MAX, 0 };
}

bool table_fill(struct table_row *row, const struct summary *summary,
		const struct traced_device *device, const struct traced_subscription *sub)
{
	static const unsigned int percents[] = { 50, 99, 100 };
	const uint64_t counts[] = { subscription_raised(sub), sub->latencies.count, sub->overflowed,
				    sub->removed, sub->unread };
	size_t column = 0;
	struct text text;

	if (sub->handle->device != device || !has_row(sub))
		return false;
	snprintf(row->cells[column++], TABLE_CELL_MAX, "%" PRIu64, sub->key.owner);
	snprintf(row->cells[column++], TABLE_CELL_MAX, "%" PRIu64, sub->handle->process->key.owner);
	text = cell(row, column++);
	print_topic(&text, summary, sub);
	for (size_t i = 0; i < COUNT_OF(counts); i++)
		snprintf(row->cells[column++], TABLE_CELL_MAX, "%" PRIu64, counts[i]);
	for (size_t i = 0; i < COUNT_OF(percents); i++) {
		text = cell(row, column++);
		if (sub->latencies.count)
			print_rounded(&text, series_percentile(&sub->latencies, percents[i]));
		else
			text_add(&text, "-");
	}
	return true;
}

static void print_streaming(struct text *text, const struct series *streaming)
{
	nanos total = 0;

	for (size_t i = 0; i < streaming->count; i += 2) {
		nanos period = streaming->values[i + 1] - streaming->values[i];

		total += LESSER(GREATER(period, 0), NEVER - total);
	}
	if (streaming->count)
		text_add(text, "Streamed %s, for %s in all.\n",
			 print_count(&TEXT(32), streaming->count / 2, "time"),
			 print_rounded(&TEXT(32), total));
}

static void print_frames(struct text *text, const struct summary *summary,
			 const struct traced_device *device)
{
	struct frame_totals totals = frames_total(summary, device);
	const struct stream *stream = &device->course.last;

	if (!stream->size.width && !totals.good)
		return;
	text_add(text, "%s", print_count(&TEXT(48), totals.good, "good frame"));
	if (totals.damaged)
		text_add(text, " and %" PRIu64 " damaged", totals.damaged);
	if (totals.good && totals.interrupted != NEVER)
		text_add(text, ", %s since the last interruption at %s",
			 totals.after ? text_add(&TEXT(32), "%" PRIu64, totals.after) : "none",
			 print_rounded(&TEXT(32), totals.interrupted - summary->zero));
	if (totals.idle >= stream_patience(stream))
		text_add(text, "; the last came %s before the stream ended",
			 print_rounded(&TEXT(32), totals.idle));
	text_add(text, ".\n");
	if (stream->on && !summary->ended)
		text_add(
			text,
			"The trace has no end, so its last frames or a last hang may be missing.\n");
}

/* With no frames to judge by, a program that waits for the event looks like one that does not. */
static void print_lost_change(struct text *text, const struct summary *summary,
			      const struct traced_device *device)
{
	const struct stream *stream = &device->course.last;

	if (summary->ended && !device->streaming.count && stream_lost_change(stream))
		text_add(
			text,
			"The event of the last change, at %s, never arrived. A program that waits for it with no time-out hangs.\n",
			print_rounded(&TEXT(32), stream->interrupted - summary->zero));
}

static void print_idle(struct text *text, const struct summary *summary,
		       const struct traced_device *device)
{
	uint64_t idle = 0;

	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		const struct traced_subscription *sub = summary->subscriptions.items[i];

		idle += sub->handle->device == device && !has_row(sub);
	}
	if (idle)
		text_add(text, "Not shown: %s that saw no event.\n",
			 print_count(&TEXT(64), idle, "subscription"));
}

/* A program that probes for private types is refused dozens of times; those are only counted. */
static void print_refusals(struct text *text, const struct summary *summary,
			   const struct traced_device *device)
{
	const char *separator = ": ";
	size_t named = 0;

	if (!device->refused)
		return;
	text_add(text, "Refused %s", print_count(&TEXT(64), device->refused, "subscription"));
	for (size_t i = 0; i < summary->lanes.count && named < REFUSALS_NAMED; i++) {
		const struct lane *lane = summary->lanes.items[i];

		if (lane->key.owner != device->number || !*lane->refusal ||
		    (lane->key.type >= V4L2_EVENT_PRIVATE_START &&
		     device->refused > REFUSALS_NAMED))
			continue;
		text_add(text, "%s%s (%s)", separator, print_type(&TEXT(32), lane->key.type),
			 lane->refusal);
		separator = ", ";
		named++;
	}
	text_add(text, "%s.\n", named && named < device->refused ? ", among others" : "");
}

const char *print_device_notes(struct text *text, const struct summary *summary,
			       const struct traced_device *device)
{
	print_streaming(text, &device->streaming);
	print_frames(text, summary, device);
	/* A decoder ends each drain with EPIPE. */
	if (device_failed_last(device) &&
	    !(device_is_decoder(device) && !strcmp(device->failure.error, "EPIPE")))
		text_add(text, "No frame came after %s failed with %s.\n", device->failure.call,
			 device->failure.error);
	print_lost_change(text, summary, device);
	print_idle(text, summary, device);
	print_refusals(text, summary, device);
	return text->data;
}

const char *print_extent(struct text *text, const struct summary *summary)
{
	const struct traced_ending *ending = &summary->ending;

	text_add(text, "%s over %s, from %s", print_count(&TEXT(32), summary->records, "record"),
		 print_rounded(&TEXT(32), summary->last - summary->first),
		 print_count(&TEXT(32), summary->handles.count, "handle"));
	if (ending->signal)
		text_add(text, "; the command died of signal %u", ending->signal);
	else if (ending->known)
		text_add(text, "; the command exited with %u", ending->exit);
	return text->data;
}
