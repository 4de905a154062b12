/*
 * One supervised run of this command. The caller becomes a subreaper, so every process that the
 * run starts stays its descendant, even a daemon, and all are gone when the run is over.
 */
#pragma once

#include "cli/sweep/sweep.h"

/* False if one of the sweep's signals, other than SIGCHLD, cut it short. */
bool child_run(const struct sweep *sweep, char *const *words, nanos limit, struct ending *ending);
