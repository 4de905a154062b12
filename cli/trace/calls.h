/* The part of the tally that watches for calls which fail again and again, or do not return. */
#pragma once

#include "cli/trace/summary.h"

/* For `failed` and `empty`. `handle` is NULL for an open that failed. */
void calls_add_failure(struct traced_device *device, struct traced_handle *handle,
		       const struct record *record);
/* For every record of a handle: one of them starts a block, and several end it. */
void calls_follow_block(struct summary *summary, struct traced_handle *handle,
			const struct record *record);
void calls_finish(struct summary *summary);
