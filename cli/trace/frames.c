#include "cli/trace/frames.h"

/* A real driver may go on through a change, so its frames are stale only if they then stop. */
static bool is_fresh(const struct traced_device *device, const struct moment *moment)
{
	return moment->kind == MOMENT_FRAMES && moment->good &&
	       (!moment->stale || (device->kind == DEVICE_REAL && !device->course.starved.starved));
}

static nanos later(nanos time, nanos other)
{
	return time == NEVER || (other != NEVER && other > time) ? other : time;
}

static void add_device(struct frame_totals *totals, const struct traced_device *device)
{
	const struct series *streaming = &device->streaming;
	nanos interrupted = device->course.interrupted, last = NEVER;

	totals->undelivered += device->undelivered;
	for (size_t i = 0; i < device->history.count; i++) {
		const struct moment *moment = &device->history.moments[i];

		totals->good += moment->good;
		totals->damaged += moment->damaged;
		if (moment->good)
			last = later(last, moment->until);
		/* Frames of an untroubled device must not hide that another one never recovered. */
		if (!is_fresh(device, moment) || interrupted != totals->interrupted ||
		    (interrupted != NEVER && moment->time < interrupted))
			continue;
		totals->after += moment->good;
		totals->resumed = LESSER(totals->resumed, moment->time);
	}
	totals->last = later(totals->last, last);
	if (last != NEVER && streaming->count)
		totals->idle =
			GREATER(totals->idle, streaming->values[streaming->count - 1] - last);
}

struct frame_totals frames_total(const struct summary *summary, const struct traced_device *device)
{
	const struct traced_device *first = device ?: summary->devices;
	const struct traced_device *end = first + (device ? 1 : summary->device_count);
	struct frame_totals totals = { .interrupted = NEVER, .resumed = NEVER, .last = NEVER };

	for (const struct traced_device *each = first; each < end; each++) {
		if (device || each->streaming.count)
			totals.interrupted = later(totals.interrupted, each->course.interrupted);
	}
	for (const struct traced_device *each = first; each < end; each++)
		add_device(&totals, each);
	return totals;
}

static nanos device_resumed(const struct traced_device *device, nanos time)
{
	for (size_t i = 0; i < device->history.count; i++) {
		const struct moment *moment = &device->history.moments[i];

		if (is_fresh(device, moment) && moment->until >= time)
			return GREATER(moment->time, time);
	}
	return NEVER;
}

nanos frames_resumed(const struct summary *summary, const struct traced_device *device, nanos time)
{
	nanos resumed = NEVER;

	for (uint32_t i = 0; i < summary->device_count; i++) {
		if (!device || device == &summary->devices[i]) {
			nanos own = device_resumed(&summary->devices[i], time);

			resumed = LESSER(resumed, own);
		}
	}
	return resumed;
}
