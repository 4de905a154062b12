/* How one run of the program ended, and the ways of telling it. */
#pragma once

#include <stdio.h>

#include "conf/text.h"

#define BACKGROUND_HINT "; if it goes into the background, keep it in the foreground"
#define OUTPUT_KEPT 1024 /* bytes, from the end of what a run printed */

enum end_kind {
	END_BY_ITSELF,
	END_STOPPED, /* it had run long enough to be judged */
	END_TIMED_OUT,
	END_DEADLOCKED, /* nothing was left that could wake it */
};

struct ending {
	enum end_kind kind;
	int status;	     /* as wait gives it, if it ended by itself; else 0 */
	bool left_processes; /* it ended by itself, and they had to be killed */
	nanos took;
	nanos clock;		      /* the same, less the time spent waiting for a CPU */
	char waiting[384];	      /* where it was when it hung, or "" */
	char output[OUTPUT_KEPT + 1]; /* from before it was told to stop */
};

static inline bool has_hung(const struct ending *ending)
{
	return ending->kind == END_TIMED_OUT || ending->kind == END_DEADLOCKED;
}

/* Whether `run` failed, or could not execute the program. */
bool never_started(const struct ending *ending);

/* Whether it died of a signal, or exited as a shell does whose command has crashed. */
bool has_crashed(const struct ending *ending);

/* Such as "exited with 3" or "was still running after 2.00s". */
const char *print_ending(struct text *text, const struct ending *ending);
void put_last_lines(FILE *out, const char *output, size_t most);

/* A member of a JSON object on stdout, after a comma. A NULL `value` is null. */
void put_string_member(const char *name, const char *value);
/* Likewise "output", and "exit", "signal", "certain" or "waiting" where they apply. */
void put_ending_members(const struct ending *ending);
