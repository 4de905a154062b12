/* All that bears on one device's frames, in order of time. course.h draws the conclusions. */
#pragma once

#include "cli/trace/read.h"

enum moment_kind {
	MOMENT_OPEN,
	MOMENT_CLOSE,
	MOMENT_STREAMON,
	MOMENT_STREAMOFF,
	MOMENT_FRAMES, /* a run of them, from `time` to `until` */
	MOMENT_SOURCE, /* the `source` action */
	MOMENT_CHANGE, /* the device's own source_change, or its driver's */
	MOMENT_FREEZE,
	MOMENT_UNPLUG,
	MOMENT_PLUG,
	MOMENT_PAUSE,	    /* an underrun or a slow call: no frame is due before `until` */
	MOMENT_FRAME_FAULT, /* a fault hit a buffer or a call on buffers, and lasts to `until` */
	MOMENT_EVENT,	    /* a source_change got as far as `fate` */
};

/* How far the event of the latest change got, in the streaming process. */
enum event_fate {
	FATE_UNSUBSCRIBED,
	FATE_LOST, /* a fault removed it, or still holds it back */
	FATE_QUEUED,
	FATE_DEQUEUED,
};

struct moment {
	enum moment_kind kind;
	nanos time, until;
	size_t order;	 /* in the file */
	uint64_t handle; /* 0 if it concerns all */
	uint32_t pid;
	enum event_fate fate;
	struct signal signal; /* SIGNAL_REAL if it is not known */
	struct traced_size size;
	uint64_t good, damaged;
	bool is_silent; /* an unplug that woke nobody */
	bool stale; /* frames that were left in the queue at an interruption; set by course_follow
		     */
};

/* All zeros is an empty history. */
struct history {
	struct moment *moments;
	size_t count;
	nanos latest; /* of the moments so far that are not frames */
	uint32_t latest_pid;
};

/* Adds the record's moment, if it is one. */
void history_add(struct history *history, const struct record *record);
/* Adds the signal changes of the sub-device that this device captures from, and their events. */
void history_add_input(struct history *history, const struct history *input);
void history_sort(struct history *history);
