/*
 * A sweep: the user's options, the trials and what was found.
 *
 * plan.c chooses the trials from a clean run, trial.c runs them on the pool, harvest.c compares
 * their frames with the clean run's, reduce.c turns failures into findings, and output.c prints
 * them.
 */
#pragma once

#include "cli/live/condition.h"
#include "cli/sweep/harvest.h"
#include "cli/trial/lookout.h"
#include "cli/trial/subject.h"

/* What --fault can name beside the kinds of fault, as further bits of sweep.kinds. */
enum {
	KIND_FRAME = FAULT_KINDS, /* every fault on buffers */
	KIND_CALL,		  /* `fail` on the calls that are not about events */
};

enum outcome {
	OUTCOME_SURVIVED,
	OUTCOME_FAILED,
	OUTCOME_HUNG,
	OUTCOME_STARVED,
	OUTCOME_INCOMPLETE, /* a decoder's client passed, with fewer frames */
	OUTCOME_FLAKY,	    /* it went wrong, but not every time, or before the fault hit */
	OUTCOME_UNREACHED,  /* it passed, but the fault never hit */
	OUTCOME_UNTRIED,    /* the sweep was cut short */
	OUTCOMES,
};

/* A device that faults are aimed at. All those of one path in CMD's own rigs are one target. */
struct target {
	const struct traced_device *device; /* of the clean run */
	bool is_inner;			    /* it is in a rig that CMD made */
	uint32_t frames;		    /* the most that it gave in one rig */
};

/* What came of one run. */
struct result {
	enum outcome outcome;
	bool lacks_frames; /* it was starved or incomplete, though it may have proved flaky since */
	struct ending ending;
	struct harvest harvest;
	uint32_t streaming; /* a bit for each device that still gave frames when it was stopped */
	nanos last_frame;   /* of the sweep's own rig, on the trace's clock */
};

struct trial {
	struct fault fault;
	const struct target *target; /* NULL in a clean run */
	uint32_t runs_wanted;	     /* it is confirmed once it has gone wrong this often */
	uint32_t runs;
	struct result result; /* of the first run; a later one can only make it flaky */
};

/* Trials of one fault on one subscription, stream or call, in order of event. */
struct group {
	char subject[CONF_PATH_MAX + 64]; /* such as `ctrl brightness` or `frame` */
	size_t first, count;
	uint32_t events;
};

struct sweep_finding {
	struct trial trial; /* reduced */
	const struct group *group;
	size_t alike; /* trials of the group that went wrong in this way */
};

struct sweep {
	/* The options. */
	struct subject subject;
	const char *seed, *trace, *rig, *junit;
	nanos timeout; /* 0 until the clean run has set it */
	nanos delay, run_for;
	const char *until_text; /* or NULL */
	struct condition until;
	uint32_t samples, repeats;
	uint32_t kinds; /* a bit for each fault_kind, KIND_FRAME and KIND_CALL */
	bool json, exit_only;

	struct pool pool;
	struct trial clean;
	struct rigs rigs; /* of the clean run */
	struct target *targets;
	size_t target_count;
	struct trial *trials;
	size_t trial_count;
	struct group *groups;
	size_t group_count;
	struct sweep_finding *findings;
	size_t finding_count;
	char *error; /* why there was no sweep, or why it cannot be trusted; else NULL */
};

void plan_trials(struct sweep *sweep);
void reduce_failures(struct sweep *sweep);

/* Runs each trial until it passes or is confirmed. False if the sweep was cut short. */
bool run_trials(struct sweep *sweep, struct trial *trials, size_t count, const char *label);
/* The line that reproduces a trial. The caller frees it. */
char *trial_command(const struct sweep *sweep, const struct trial *trial);
const char *outcome_name(enum outcome outcome);

/* Whether two runs came out the same. A race may decide in which way frames go missing. */
static inline bool is_same_outcome(const struct result *a, const struct result *b)
{
	return a->outcome == b->outcome || (a->lacks_frames && a->outcome != OUTCOME_FLAKY &&
					    b->lacks_frames && b->outcome != OUTCOME_FLAKY);
}

static inline bool went_wrong(const struct trial *trial)
{
	return trial->result.outcome >= OUTCOME_FAILED && trial->result.outcome <= OUTCOME_FLAKY;
}

void put_sweep_text(const struct sweep *sweep);
void put_sweep_json(const struct sweep *sweep);
void put_sweep_junit(FILE *out, const struct sweep *sweep);
