/* Reads a trace (docs/trace.md) one record at a time, in constant memory. It prints nothing. */
#pragma once

#include <stdio.h>

#include "cli/trace/json.h"
#include "conf/conf.h"

#define TRACE_VERSION 1
#define TRACE_LINE_MAX 65536 /* bytes of UTF-8 */

enum record_kind {
	RECORD_START,
	RECORD_DEVICE,
	RECORD_OPEN,
	RECORD_SUBSCRIBE,
	RECORD_UNSUBSCRIBE,
	RECORD_ACTION,
	RECORD_RAISE,
	RECORD_FAULT,
	RECORD_QUEUE,
	RECORD_OVERFLOW,
	RECORD_DEQUEUE,
	RECORD_EMPTY,
	RECORD_STREAMON,
	RECORD_STREAMOFF,
	RECORD_CLOSE,
	RECORD_GONE,
	RECORD_NODE,
	RECORD_FRAMES,
	RECORD_FAILED,
	RECORD_BLOCKED,
	RECORD_UNDELIVERED,
	RECORD_SKIPPED,
	RECORD_UNUSED,
	RECORD_END,
	RECORD_UNKNOWN, /* from a later release; never returned */
};

enum traced_role {
	TRACED_NO_ROLE,
	TRACED_CAPTURE,
	TRACED_OUTPUT,
	TRACED_DECODER,
	TRACED_ENCODER,
};

struct traced_size {
	uint32_t width, height;
};

/* How CMD of `run` ended. */
struct traced_ending {
	bool known;
	uint32_t exit, signal; /* the second is 0 if it exited */
};

/* What a record lacks is 0 or "". The strings last until the next record is read. */
struct record {
	enum record_kind kind;
	nanos time, latency, since;
	uint64_t handle, count, removed, discarded, damaged;
	uint32_t pid, depth;
	bool initial, woken, multiplanar;
	bool on_frames; /* its type is "frame" */
	const char *device, *source, *error, *action, *seed;
	const char *call, *fault, *line, *rule, *trigger, *driver;
	const char *variety;		   /* the field "kind", of a device or a fault */
	enum fault_kind fault_kind;	   /* the same of a fault; FAULT_KINDS if it is unknown */
	const struct json_value *settings; /* the first of a list of strings; or NULL */
	enum traced_role role;
	struct traced_size size;
	struct traced_ending ending;
	struct event event;
	struct signal signal;	    /* SIGNAL_REAL if the device cannot tell */
	struct control_def control; /* its type is 0 if there is none */
	s64 value;		    /* of that control */
};

enum read_result {
	READ_RECORD,
	READ_END,
	READ_CUT, /* the end, but the last line was incomplete */
	READ_BAD,
};

/* Large; start it as all zeros but for `file` and `name`. */
struct trace_reader {
	FILE *file;
	const char *name;
	uint64_t line_number, records;
	uint64_t skipped; /* records of unknown kinds */
	enum {
		ENCODING_UNKNOWN,
		ENCODING_UTF8,
		ENCODING_UTF16_LE,
		ENCODING_UTF16_BE
	} encoding;
	int ahead[2]; /* the bytes read to tell the encoding, last first */
	size_t ahead_count;
	bool after_return; /* the last line ended in CR, so an LF belongs to it */
	size_t length;
	char line[TRACE_LINE_MAX + 5];
	struct json json;
};

/* For READ_CUT and READ_BAD, appends `FILE:LINE: cause` to `why`. */
enum read_result trace_read(struct trace_reader *reader, struct record *record, struct text *why);

/* One parsed line as a record. On failure, appends the cause. */
bool record_from_json(const struct json_value *object, struct record *record, struct text *why);
/* Whether a config line or `do` caused it, and not the device. */
bool record_is_injected(const struct record *record);
/* As much of a control's shape as its event tells. */
struct control_def control_from_event(uint32_t id, const struct v4l2_event_ctrl *ctrl);
