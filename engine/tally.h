/* Which of the things that a fault matches it hits: the selectors, and the seeded chance. */
#pragma once

#include "engine/fault.h"

/* Starts as zeros. It can lie in a rig's shared state. */
struct fault_tally {
	uint32_t serial; /* of the fault that it counts for */
	uint32_t hits;
	u64 seen;
};

/* A function of its arguments alone, so that no schedule of threads can change it. */
uint64_t fault_draw(const struct fault_set *set, uint32_t place, uint32_t type, uint32_t id,
		    uint64_t count);
/* Counts one more match. */
void fault_count(const struct fault *fault, struct fault_tally *tally);
/* Whether the match that was just counted is hit. If so, it gives the duration with its jitter. */
bool fault_selects(const struct fault *fault, struct fault_tally *tally, uint64_t chance,
		   nanos *duration);
/* All three, for a call or a frame. */
bool fault_strikes(const struct fault_set *set, uint32_t place, struct fault_tally *tally,
		   nanos *duration);
