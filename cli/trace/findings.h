/* A trace's summary, with what the program did badly. docs/analysis.md states each rule. */
#pragma once

#include "cli/trace/summary.h"

enum finding_kind {
	FINDING_CRASHED,
	FINDING_STARVED,
	FINDING_BLOCKED,
	FINDING_UNDELIVERED,
	FINDING_NEVER_OPENED,
	FINDING_NEVER_SUBSCRIBED,
	FINDING_WRONG_ID,
	FINDING_NEVER_DEQUEUED,
	FINDING_OVERFLOW,
	FINDING_NO_RESTART,
	FINDING_SPINNING,
	FINDING_UNUSED,
	FINDING_SKIPPED,
};

/* The same thing on many handles is one finding, told of the first. */
struct finding {
	struct key key;
	enum finding_kind kind;
	const char *name; /* of its kind */
	const struct traced_device *device;
	const struct traced_handle *handle; /* NULL if it is about the device */
	const struct traced_rule *rule;	    /* for `unused` and `skipped` */
	uint64_t handles;
	char *message;
};

struct report {
	const char *name; /* of the trace */
	struct summary summary;
	struct index findings;
};

/* Adds the findings to a zeroed report, once its summary is loaded. */
void report_find(struct report *report);
void report_free(struct report *report);

/* Where it was seen, and the message. */
const char *print_finding(struct text *text, const struct finding *finding);
