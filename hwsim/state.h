/*
 * The state that a rig's members share. Each has its own copy, guarded by the process's lock, and
 * changes it only through the journal. It holds no pointers.
 */
#pragma once

#include "conf/config.h"

#define BUFFERS_MAX VIDEO_MAX_FRAME
#define PENDING_MAX 256 /* firings of `on` lines that wait for their after= */
#define RECENT_MAX 128

enum buffer_state {
	BUFFER_DEQUEUED,
	BUFFER_PREPARED,
	BUFFER_QUEUED,
	BUFFER_DONE,
};

struct buffer {
	u64 address;	 /* the user pointer, or the offset for mmap */
	nanos timestamp; /* when its frame ended */
	u64 tick;	 /* when its frame began, on the frame clock */
	enum buffer_state state;
	uint32_t size;	 /* as allocated */
	uint32_t length; /* as the program sees it */
	uint32_t bytes_used, sequence;
	uint32_t unused;
};

/* The buffers with the device, in order: first `done` finished ones, then those waiting. */
struct buffer_line {
	uint8_t indexes[BUFFERS_MAX];
	uint32_t first, length, done;
	uint32_t filling; /* the first waiting buffer is receiving a frame */
};

/* It ticks once for each field. */
struct frame_clock {
	nanos start;
	u64 tick;	   /* the next one */
	uint32_t sequence; /* of the next frame */
	uint32_t millihertz;
	uint32_t no_picture; /* the signal is not the one that streaming started with */
	uint32_t unused;
};

struct buffer_queue {
	uint32_t owner; /* the id of an open file, or 0 */
	uint32_t memory, count;
	uint32_t allocation; /* names the memory behind the mmap buffers */
	uint32_t allocated;  /* its size */
	uint32_t primed;     /* a buffer has been queued since the last stop */
};

struct camera {
	struct signal mode; /* what the program has set it to capture */
	struct v4l2_dv_timings timings;
	uint32_t pixel_format;
	uint32_t bus_code; /* an index among the pad's codes */
	uint32_t priorities_used;
	nanos underrun_end;
	struct buffer_queue queue;
	struct frame_clock clock;
	struct buffer_line line;
	struct buffer buffers[BUFFERS_MAX];
};

struct firing {
	nanos due;
	uint32_t rule; /* among the device's repeating rules */
	uint32_t unused;
};

struct schedule {
	nanos epoch; /* the first open, or 0 */
	uint32_t next_timed;
	uint32_t pending_count;
	u64 fired[CONF_REPEATING_MAX];
	struct firing pending[PENDING_MAX]; /* by due time */
};

struct device_state {
	struct signal signal;
	uint32_t unplugged;
	uint32_t last_lost_file; /* open files up to this id have lost the device */
	uint32_t streaming;	 /* the id of the open file that streams, or 0 */
	uint32_t frames_seen;	 /* one more than the last sequence dequeued in this stream */
	uint32_t frames_wanted;	 /* someone has subscribed to frame_sync or vsync */
	uint32_t streams;	 /* how many have started */
	uint32_t opens;
	uint32_t regions;
	uint32_t emitted_frames, emitted_fields;
	struct fault_set faults;
	struct schedule schedule;
	struct camera camera;
};

struct control {
	struct control_def def;
	s64 value;
	uint32_t payload; /* where a string or an array lies, from the start of the state */
	uint32_t unused;
};

/* The newest event of a kind, and how many there were: all that a member who fell behind needs. */
struct recent {
	u64 count;
	nanos time;
	struct event event;
	uint32_t device, unused;
};

struct state {
	uint32_t last_file, last_allocation;
	struct recent recent[RECENT_MAX];
	struct device_state devices[];
	/* Then the controls, and then their payloads. */
};
