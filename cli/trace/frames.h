/* Counts a trace's frames. Wherever `device` is NULL, all devices count together. */
#pragma once

#include "cli/trace/summary.h"

struct frame_totals {
	uint64_t good, damaged;
	uint64_t undelivered; /* decoded, and thrown away */
	nanos interrupted;    /* by the last change, freeze, unplug or plug; NEVER if by none */
	uint64_t after;	      /* good frames captured since then; all of them if it is NEVER */
	nanos resumed;	      /* the first of those; NEVER if none came */
	nanos last;	      /* the last good frame; NEVER if none came */
	nanos idle;	      /* how long a stream stayed on after its last good frame, at most */
};

struct frame_totals frames_total(const struct summary *summary, const struct traced_device *device);
/*
 * When good frames next came from `time` on, or NEVER. Frames that an interruption left in the
 * queue do not count. The trace has only runs of frames, so within a run the answer is `time`.
 */
nanos frames_resumed(const struct summary *summary, const struct traced_device *device, nanos time);
