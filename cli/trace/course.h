/* Follows a device's streams through its history: when frames came, and why they did not. */
#pragma once

#include "cli/trace/history.h"

/* How long a program may take to react before that counts against it. */
#define PATIENCE SECOND

/* What keeps frames from coming until the program acts. */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_CHANGE, /* the source changed, and the stream was not restarted */
	OBSTACLE_WRONG_SIZE,
	OBSTACLE_FREEZE,
	OBSTACLE_UNPLUG,
	/* These two are only suspicions, until frames have stayed away for twice the patience. */
	OBSTACLE_AFTER_RESTART, /* the restart looked right, but no frame has come yet */
	OBSTACLE_AFTER_FAULT,	/* no frame has been taken since a fault hit one */
};

struct stream {
	uint64_t handle; /* that streamed last, or that is the decoder instance */
	uint32_t pid;
	bool on, closed;
	bool unplugged, reopened; /* the second, since the last `plug` */
	bool untold;		  /* the unplug woke nobody, so only a time-out can reveal it */
	bool restarted;		  /* the last streamon was not the first */
	struct traced_size size;
	struct signal signal; /* SIGNAL_REAL if it is not known */
	enum obstacle obstacle;
	enum event_fate fate;
	nanos interrupted; /* when the obstacle arose */
	nanos starved;	   /* how long it has been starved, since it last had a frame */
	nanos period;	   /* between the frames that the program took; or 0 */
	nanos last_frame;  /* good or not; NEVER if none came */
};

enum gap_kind {
	GAP_STARVED,
	GAP_NO_SIGNAL,
	GAP_UNPLUGGED,
	GAP_PAUSED, /* by an underrun or a fault */
};

/* A time without frames, for a known reason. */
struct gap {
	enum gap_kind kind;
	nanos start, end;
};

struct course {
	struct stream last;    /* at the end; of a decoder's instances, the one that fared worst */
	struct stream starved; /* as it was when it had been starved too long; else all zeros */
	struct gap *gaps;
	size_t gap_count;
	nanos interrupted; /* last, after the first open; NEVER if it was not */
};

/* What the history does not say about a device. */
struct device_traits {
	bool is_real;
	bool is_decoder;    /* each handle has a stream of its own */
	bool needs_timings; /* it gives no frames at another size than its source's */
};

/* Fills a zeroed course from a sorted history, which lasts to `end`, and marks its stale frames. */
void course_follow(struct course *course, struct history *history, struct device_traits traits,
		   nanos end);
/* PATIENCE, or more if the source or the program is slow. */
nanos stream_patience(const struct stream *stream);
/* Whether a fault kept the event of its last change from it, and it has had no frame since. */
bool stream_lost_change(const struct stream *stream);
bool signal_is_absent(const struct signal *signal);
