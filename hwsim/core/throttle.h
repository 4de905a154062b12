/*
 * Detects a script that fires faster than the machine can work. Periodic lines then skip ahead,
 * and the clock rests between rounds, so that the program still runs. Guarded by the lock.
 */
#pragma once

#include "engine/event.h"

/* Records one firing; and the end of a round of them, after which more may be due already. */
void throttle_worked(nanos from, nanos until);
void throttle_round_ended(nanos start, bool is_behind);

bool throttle_is_on(nanos now);
/* Nothing is to fire before this time. */
nanos throttle_rest_end(void);
