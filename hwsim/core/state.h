/*
 * The state that a rig's members share. Each has its own copy, guarded by the process's lock, and
 * changes it only through the journal. It holds no pointers.
 */
#pragma once

#include "conf/config.h"
#include "engine/tally.h"
#include "hwsim/core/frame_facts.h"

#define PENDING_MAX 256 /* firings of `on` lines that wait for their after= */
#define RECENT_MAX 128

struct firing {
	nanos due;
	uint32_t rule; /* among the device's repeating rules */
	uint32_t unused;
};

struct schedule {
	nanos epoch; /* the first open, or 0 */
	uint32_t next_timed;
	uint32_t pending_count;
	u64 skipped;			    /* firings that were left out, of all lines */
	u64 fired[CONF_REPEATING_MAX];	    /* for a line with nth=, the occasions so far */
	struct firing pending[PENDING_MAX]; /* by due time */
};

/* What faults with type=frame have left in force. */
struct frame_trouble {
	nanos stall_end;   /* 0 if there is no stall */
	uint32_t stalled;  /* no frame was dequeued since the last stall, so no new one starts */
	uint32_t spurious; /* wake-ups that have been owed, ever */
	uint32_t forgiven; /* those up to the last `fault clear` */
	uint32_t unused;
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
	uint32_t sources;	     /* `source` actions since the starting state */
	uint32_t frozen;	     /* until the stream stops */
	uint32_t has_status, status; /* the input status that `source` gave */
	struct frame_counts frames;
	struct fault_set faults;
	struct fault_tally tallies[FAULT_MAX]; /* of the faults on frames and on open */
	struct frame_trouble trouble;
	uint8_t last_payloads[CONF_OFFERS_MAX][64]; /* for `event TYPE initial` */
	struct schedule schedule;
};

/*
 * The newest event of one type and id, and how many there have been. A member that has fallen too
 * far behind to read the journal works out from this what it missed.
 */
struct recent {
	u64 count;
	nanos time;
	struct event event;
	uint32_t device, unused;
};

struct state {
	uint32_t last_file, unused;
	struct recent recent[RECENT_MAX];
	struct device_state devices[];
	/* Then, for each device, the state that its kind keeps. */
};
