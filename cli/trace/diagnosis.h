/* Says why a program gets no frames, and what usually mends that. */
#pragma once

#include "cli/trace/summary.h"

enum cause {
	CAUSE_SPINNING,
	CAUSE_BLOCKED,
	CAUSE_UNPLUGGED,
	CAUSE_NOT_NOTICED,
	CAUSE_NO_SIGNAL,
	CAUSE_NOT_REOPENED,
	CAUSE_NOT_SUBSCRIBED,
	CAUSE_EVENT_MISSING, /* refused, lost, or with no wake-up */
	CAUSE_NEEDS_EVENTS,
	CAUSE_NOT_DEQUEUED,
	CAUSE_NOT_RESTARTED,
	CAUSE_WRONG_SIZE,
	CAUSE_FROZEN,
	CAUSE_UNDELIVERED,
	CAUSE_CALL_FAILED,
	CAUSE_NO_BUFFERS,
	CAUSE_STOPPED_READING,
	CAUSE_NOT_STREAMING,
};

struct diagnosis {
	enum cause cause;
	char sentence[256]; /* starts in lower case, and has no full stop */
	const char *remedy; /* whole sentences */
};

/*
 * For the end of the trace. The caller has decided that frames are missing, so there is always an
 * answer. If `device` is NULL, it is for the device that fared worst.
 */
struct diagnosis diagnose(const struct summary *summary, const struct traced_device *device);
/* The same for one state of a stream, leaving aside calls that spin. */
struct diagnosis diagnose_stream(const struct summary *summary, const struct traced_device *device,
				 const struct stream *stream);
struct diagnosis diagnose_spin(const struct repetition *spin);
struct diagnosis diagnose_block(const struct block *block);
struct diagnosis diagnose_undelivered(uint64_t count);

/* Whether a program brings this signal on itself. A shell reports it as the status 128 + it. */
bool is_crash(int signal_number);
/* False for a program that meant to sleep there, or whose frames flowed all the same. */
bool block_is_harmful(const struct summary *summary, const struct block *block);
