/* The table of subscriptions and the notes under it, as the text and the page both show them. */
#pragma once

#include "cli/trace/summary.h"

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
/* A sentence on each of: streaming, frames, a last failure, a lost change, what the table leaves
 * out, and what was refused. */
const char *print_device_notes(struct text *text, const struct summary *summary,
			       const struct traced_device *device);
/* The size and length of the trace, and how CMD ended. */
const char *print_extent(struct text *text, const struct summary *summary);
