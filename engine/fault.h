/* What a fault is: plain data, written by the parser and obeyed by engine/fault.c. */
#pragma once

#include "engine/event.h"

#define FAULT_MAX 32		 /* in force on one device */
#define FAULT_HELD_MAX 4096	 /* events that one handle can hold back; more overflow */
#define FAULT_CERTAIN 1000000000 /* a chance of 1 */

enum fault_kind {
	FAULT_DROP,
	FAULT_LOSE,
	FAULT_DELAY,
	FAULT_DUPLICATE,
	FAULT_REORDER,
	FAULT_STALL,
	FAULT_SPURIOUS,
	FAULT_FAIL,
	FAULT_SLOW,
	FAULT_CORRUPT,
	FAULT_KINDS,
};

/* What `fail` and `slow` act on: the _IOC_NR of any V4L2 ioctl, or open. */
enum device_call {
	CALL_DQEVENT = _IOC_NR(VIDIOC_DQEVENT),
	CALL_SUBSCRIBE = _IOC_NR(VIDIOC_SUBSCRIBE_EVENT),
	CALL_UNSUBSCRIBE = _IOC_NR(VIDIOC_UNSUBSCRIBE_EVENT),
	CALL_OPEN = _IOC_NRMASK + 1,
};

enum fault_selector {
	SELECT_ALL,
	SELECT_NTH,
	SELECT_EVERY,
	SELECT_CHANCE,
};

/* Has no padding, so equal faults compare equal byte for byte. */
struct fault {
	nanos duration; /* by=, within= or for= */
	nanos jitter;	/* a delay lasts from duration to duration + jitter */
	enum fault_kind kind;
	uint32_t type;	    /* V4L2_EVENT_ALL matches any event */
	uint32_t on_frames; /* type=frame: it hits buffers and no event; `type` is 0 */
	uint32_t has_id;
	uint32_t id;
	enum fault_selector selector;
	uint32_t n;	/* nth, every, or the chance out of FAULT_CERTAIN */
	uint32_t count; /* most hits on one handle; 0 is no limit */
	enum device_call call;
	int32_t error;
	uint32_t unused;
	uint32_t serial; /* set when it comes into force, from 1; a new serial counts afresh */
};

struct fault_set {
	u64 seed;
	uint32_t count;
	uint32_t last_serial;
	struct fault faults[FAULT_MAX];
};

/* Whether a fault acts on a call, and not on events or frames. */
static inline bool fault_is_on_call(const struct fault *fault)
{
	return fault->kind == FAULT_FAIL || fault->kind == FAULT_SLOW;
}

/* Whether type= and id= can narrow a fault on this call. */
static inline bool call_is_about_events(enum device_call call)
{
	return call == CALL_DQEVENT || call == CALL_SUBSCRIBE || call == CALL_UNSUBSCRIBE;
}

/*
 * Puts a fault in force; one that is already there starts counting again.
 * Returns its place in the set, or -1 if the set is full.
 */
int fault_set_add(struct fault_set *set, const struct fault *fault);
