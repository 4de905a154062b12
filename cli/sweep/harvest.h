/* The frames that a run got, by its traces, and how they compare with those of the clean run. */
#pragma once

#include "cli/trace/summary.h"

struct traced_rig {
	char *path;
	struct summary summary;
};

/* The rigs of one run: first the sweep's own, then those that CMD made, in order. */
struct rigs {
	struct traced_rig **list;
	size_t count;
};

/* Reads the traces in a trial's folder. False if the first is not whole, with the cause in `why`.
 */
bool rigs_load(struct rigs *rigs, const char *folder, struct text *why);
void rigs_free(struct rigs *rigs);

/*
 * Sums over all devices of all rigs, since CMD may make its rigs in any order. An interruption is
 * a change of source, an unplugging or a freeze.
 */
struct harvest {
	uint64_t frames, decoded; /* good ones: in all, and from decoders */
	uint64_t by_device[CONF_DEVICES_MAX];
	uint32_t fed;	    /* devices with frames after their last interruption, if any */
	uint32_t recovered; /* those of them that had an interruption */
	uint32_t starved;   /* devices whose stream had been starved for long when the rig ended */
	nanos recovery;	    /* the longest time that a device took to recover */
	nanos drought;	    /* the longest time without frames at a rig's end */
	nanos idle;	    /* the same while a stream was on, and not a decoder's */
	nanos sequel; /* the longest time that frames went on after a rig's last event was read */
	char cause[256]; /* of a starved device, else of that drought; or "" */
};

struct harvest harvest_count(const struct rigs *rigs);
/* Whether any device gave fewer frames than in the clean run. */
bool harvest_is_smaller(const struct harvest *trial, const struct harvest *clean);
/*
 * Whether the trial went without frames that the clean run got, and was not merely slower.
 * `hold_up` is how long its fault lasts, and `gave_up` says that it ended much sooner than the
 * clean run.
 */
bool harvest_is_starved(const struct harvest *trial, const struct harvest *clean, nanos hold_up,
			bool gave_up);
