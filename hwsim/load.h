/*
 * Notices a script that fires faster than the machine can work. Periodic rules then skip ahead,
 * and the clock rests between rounds, so that the program still runs. Guarded by the lock.
 */
#pragma once

#include "engine/event.h"

/* Tells of one firing, and of the end of a round of them that left more due, or not. */
void load_worked(nanos from, nanos until);
void load_round_ended(nanos start, bool is_behind);

bool load_is_too_high(nanos now);
/* Nothing is to fire before this time. */
nanos load_rest_end(void);
