/* One run of the program in a fresh rig, and what can be seen of that rig while it runs. */
#pragma once

#include "cli/trial/child.h"
#include "cli/trial/words.h"
#include "conf/conf.h"

/* Good frames so far. */
struct feed {
	uint64_t frames, fresh; /* in all, and since the last interruption */
	nanos fed_at;		/* the child's clock when `frames` last rose */
	nanos last;		/* when the last was dequeued, on the trace's clock */
};

struct lookout {
	struct child child;
	const char *folder, *named_rig;
	bool has_joined, is_decoding;
	struct feed feeds[CONF_DEVICES_MAX], total;
};

/* The options that make `run` keep its trace in `folder`, and its rig too unless the user named
 * one. */
void words_add_trial_options(struct words *words, const char *folder, const char *named_rig);
const char *print_trace_path(struct text *text, const char *folder);

/* Empties the folder, and starts a `run` that has those options. */
void lookout_start(struct lookout *lookout, const struct pool *pool, const char *folder,
		   const char *named_rig, char *const *words);
/* As child_watch, and it brings the counts up to date. */
bool lookout_watch(struct lookout *lookout);
/* Whether it is certain that no thread of the run will ever wake again. */
bool lookout_is_deadlocked(const struct lookout *lookout);
/* As child_end. `kind` says why, in case the run is still going. */
bool lookout_end(struct lookout *lookout, enum end_kind kind, struct ending *ending);
