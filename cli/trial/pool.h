/*
 * Runs trials in worker processes, some at a time, and tidies up however the command ends.
 * `sweep` and `audit` both run on it.
 */
#pragma once

#include <signal.h>

#include "conf/text.h"

#define JOBS_MAX 256
#define FOLDER_MAX 1024 /* bytes in the path of a trial's folder, or of a file in it */

enum progress {
	PROGRESS_NONE,
	PROGRESS_TERMINAL, /* one line that is rewritten, if stderr is a terminal */
	PROGRESS_ALWAYS,   /* and otherwise a line for each trial */
};

struct pool {
	uint32_t jobs;
	enum progress progress;
	int stopped_by;		/* the signal that cut the work short, or 0 */
	char *scratch;		/* a private folder */
	sigset_t signals, mask; /* those that are waited for; those blocked at the start */
};

/* Trials of one kind. The pool passes `context` on, and knows no more of a trial than its size. */
struct batch {
	const char *label; /* for the progress line */
	void *trials;
	size_t count, size;
	const void *context;
	/* Runs in a worker. What it writes into the trial comes back; `folder` is its alone. */
	void (*run)(const void *context, void *trial, const char *folder);
	/* Says in a few words how a finished trial went. */
	const char *(*print)(struct text *text, const void *trial);
};

/* From here on, a signal such as SIGTERM only sets stopped_by. Failure is explained in `why`. */
bool pool_open(struct pool *pool, struct text *why);
/* False if a signal cut it short, now or earlier. What was found until then is kept. */
bool pool_run(struct pool *pool, const struct batch *batch);
/* Removes the folders, and dies of the signal that came, if one did. Flush all output first. */
void pool_close(struct pool *pool);

/* Runs one trial at a time from now on, and says why. */
void pool_serialize(struct pool *pool, const char *shared);
/* The folder that the last batch gave to its trial of this index. */
const char *print_trial_folder(struct text *text, const struct pool *pool, size_t index);
/* Such as "cut short by signal 15 (Terminated)". */
const char *print_stop(struct text *text, const struct pool *pool);
void remove_tree(const char *path);
