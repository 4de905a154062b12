/*
 * Follows a run's trace as it grows, to see how far a scenario's trouble has got and whether it has
 * reached the program. It goes by the scenario's own lines, so a new scenario needs no code here.
 */
#pragma once

#include <stdio.h>

#include "conf/conf.h"

/* One action of a scenario. */
struct step {
	struct rule rule;
	char line[24]; /* as the trace names it */
	uint64_t firings, hits;
	bool was_queued, was_dequeued; /* an event that it raises, or acts on */
};

struct trouble {
	struct step *steps;
	size_t count;
	FILE *trace;
	bool was_opened;
	nanos latest; /* the time at which the last of it so far ends, on the trace's clock */
};

/* Reads the records that are new, and returns whether they took the trouble any further. */
bool trouble_follow(struct trouble *trouble, const char *trace);
void trouble_close(struct trouble *trouble);

/* Whether the program has met any of it, so that it can be blamed for a failure. */
bool trouble_has_begun(const struct trouble *trouble);
/* Whether it has met enough of it to get credit for surviving. If not, `why` says what is missing.
 */
bool trouble_has_reached(const struct trouble *trouble, struct text *why);
/* Whether each line has fired as often as it will, or once if it has no count. */
bool trouble_is_over(const struct trouble *trouble);

/* How long the lines that are still to fire may take, and how many frames they may wait for. */
nanos trouble_time_ahead(const struct trouble *trouble);
uint64_t trouble_frames_ahead(const struct trouble *trouble);
/* How long the scenario itself may hold frames back. */
nanos trouble_hold_up(const struct trouble *trouble);
