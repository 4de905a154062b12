/*
 * One supervised run of this command, in a worker of the pool. The worker becomes a subreaper, so
 * every process that the run starts stays its descendant, even a daemon, and all are gone at the
 * end.
 */
#pragma once

#include "cli/trial/ending.h"
#include "cli/trial/pool.h"
#include "cli/trial/threads.h"

struct child {
	pid_t pid; /* also of its session and group */
	int output, signals;
	bool ended, interrupted, alone;
	int status;
	nanos start;
	/*
	 * The time since the start, less what the run's threads spent waiting for a CPU. Time-outs
	 * go by this, so that a busy machine does not make a sound program look hung.
	 */
	nanos clock;
	nanos queued;
	struct threads threads; /* at the last look */
	char tail[OUTPUT_KEPT + 1];
};

void child_start(struct child *child, const struct pool *pool, char *const *words);
/* Waits a moment, and looks at it again. False once it has ended, or the pool has been stopped. */
bool child_watch(struct child *child);
/*
 * Ends all its processes, and completes `ending`, whose kind the caller has set if the run is still
 * going. False if the pool was stopped, so that the run says nothing.
 */
bool child_end(struct child *child, struct ending *ending);
