/* What is known of a device's frames. It lies in the shared state, and the commands read it. */
#pragma once

#include "engine/event.h"

#define FRESH_SIZES 8

struct frame_size {
	uint32_t width, height;
};

static inline bool same_size(struct frame_size a, struct frame_size b)
{
	return a.width == b.width && a.height == b.height;
}

enum stream_role {
	ROLE_CAPTURE,
	ROLE_OUTPUT,
	ROLE_DECODER, /* a codec's stream is that of its capture queue */
	ROLE_ENCODER,
};

/* Why a stream that is on will get no frame unless the program acts. */
enum starvation {
	STARVED_NOT,
	STARVED_FROZEN,
	STARVED_NOT_RESTARTED, /* the signal has changed since it started */
	STARVED_WRONG_SIZE,    /* it started at another size than the signal's */
};

/* The good frames that were captured since the last `source`, `plug` or `freeze`. */
struct fresh_frames {
	nanos since; /* that action, or 0 */
	nanos first; /* when the first was dequeued */
	u64 count;
	struct size_count {
		struct frame_size size;
		u64 count;
	} by_size[FRESH_SIZES];
};

/* Frames of one size and one handle, in close succession. */
struct frame_run {
	nanos first, last; /* 0 if it is empty */
	struct frame_size size;
	uint32_t handle, good, damaged, unused;
};

struct frame_counts {
	u64 good;
	nanos last; /* when the last good one was dequeued */
	/* Of the newest stream: */
	struct frame_size size;
	enum stream_role role;
	uint32_t handle, in_stream, unused;
	struct fresh_frames fresh;
	struct frame_run run; /* not in the trace yet */
};
