/* A summary with its findings, and the parts that its text, JSON and HTML forms share. */
#pragma once

#include "cli/trace/summary.h"

enum finding_kind {
	FINDING_NEVER_OPENED,
	FINDING_NEVER_SUBSCRIBED,
	FINDING_WRONG_ID,
	FINDING_NEVER_DEQUEUED,
	FINDING_OVERFLOW,
	FINDING_NO_RESTART,
	FINDING_SPINNING,
};

/* The same thing on many handles is one finding, told of the first. */
struct finding {
	struct key key;
	const char *name; /* of its kind */
	const struct traced_device *device;
	const struct traced_handle *handle; /* NULL if it is about the device */
	uint64_t handles;
	char *message;
};

struct report {
	const char *name; /* of the trace */
	struct summary summary;
	struct index findings;
};

void report_find(struct report *report);
/* Where it was seen, and the message. */
const char *print_finding(struct text *text, const struct finding *finding);

#define TABLE_COLUMNS 11
#define TABLE_CELL_MAX 64
#define TABLE_TEXT_COLUMNS 3 /* the others hold numbers */

struct table_row {
	char cells[TABLE_COLUMNS][TABLE_CELL_MAX];
};

extern const struct table_row table_heading;

/* False if the subscription is on another device, or is one of the many that saw nothing. */
bool table_fill(struct table_row *row, const struct summary *summary,
		const struct traced_device *device, const struct traced_subscription *sub);
/* A sentence on each of: streaming, what the table leaves out, and what was refused. Or none. */
const char *print_device_notes(struct text *text, const struct summary *summary,
			       const struct traced_device *device);
const char *print_extent(struct text *text, const struct summary *summary);

void report_write_html(FILE *out, const struct report *report);
