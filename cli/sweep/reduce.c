/* Merges the trials that went wrong alike, and finds the smallest fault that still does it. */
#include "cli/sweep/sweep.h"

static const nanos ladder[] = {
	MILLISECOND,	  2 * MILLISECOND,   5 * MILLISECOND,	10 * MILLISECOND,  20 * MILLISECOND,
	50 * MILLISECOND, 100 * MILLISECOND, 200 * MILLISECOND, 500 * MILLISECOND, SECOND,
	2 * SECOND,	  5 * SECOND,	     10 * SECOND,	20 * SECOND,
};

static bool are_alike(const struct trial *a, const struct trial *b)
{
	return is_same_outcome(&a->result, &b->result) &&
	       (a->result.outcome != OUTCOME_FAILED ||
		a->result.ending.status == b->result.ending.status);
}

/* Takes `fault` in place of the best so far, if it goes wrong in the same way every time. */
static bool improves(struct sweep *sweep, struct trial *best, struct fault fault)
{
	struct trial trial = { fault, best->target, .runs_wanted = 1 + sweep->repeats };

	if (!run_trials(sweep, &trial, 1, "reducing") || !are_alike(&trial, best))
		return false;
	*best = trial;
	return true;
}

/* Sampling skipped the events between `passed` and the one that failed. */
static void find_earliest(struct sweep *sweep, struct trial *best, uint32_t passed)
{
	while (best->fault.n - passed > 1) {
		struct fault fault = best->fault;

		fault.n = passed + (fault.n - passed) / 2;
		if (!improves(sweep, best, fault))
			passed = fault.n;
	}
}

static void find_shortest(struct sweep *sweep, struct trial *best)
{
	size_t low = 0, high = 0;

	while (high < COUNT_OF(ladder) && ladder[high] < best->fault.duration)
		high++;
	while (low < high) {
		size_t middle = (low + high) / 2;
		struct fault fault = best->fault;

		fault.duration = ladder[middle];
		if (improves(sweep, best, fault))
			high = middle;
		else
			low = middle + 1;
	}
}

static void reduce(struct sweep *sweep, struct trial *best, uint32_t passed)
{
	if (best->fault.selector == SELECT_NTH)
		find_earliest(sweep, best, passed);
	find_shortest(sweep, best);
}

/* Each failure has been repeated once. The one that will be printed gets all the repeats. */
static void confirm(struct sweep *sweep, struct trial *trial)
{
	trial->runs_wanted = 1 + sweep->repeats;
	if (trial->result.outcome != OUTCOME_FLAKY && trial->runs < trial->runs_wanted)
		run_trials(sweep, trial, 1, "confirming");
}

static struct sweep_finding *find_alike(const struct sweep *sweep, const struct group *group,
					const struct trial *trial)
{
	for (size_t i = sweep->finding_count; i-- && sweep->findings[i].group == group;) {
		if (are_alike(&sweep->findings[i].trial, trial))
			return &sweep->findings[i];
	}
	return NULL;
}

static void judge_trial(struct sweep *sweep, const struct group *group, size_t index)
{
	struct trial *trial = &sweep->trials[group->first + index];
	struct sweep_finding *finding = find_alike(sweep, group, trial);

	if (!finding) {
		confirm(sweep, trial);
		finding = find_alike(sweep, group, trial);
	}
	if (finding) {
		finding->alike++;
		return;
	}
	sweep->findings = make_room(sweep->findings, sweep->finding_count, sizeof(*finding));
	finding = &sweep->findings[sweep->finding_count++];
	*finding = (struct sweep_finding){ *trial, group, 1 };
	if (trial->result.outcome != OUTCOME_FLAKY)
		reduce(sweep, &finding->trial, index ? trial[-1].fault.n : 0);
}

void reduce_failures(struct sweep *sweep)
{
	for (size_t i = 0; i < sweep->group_count; i++) {
		const struct group *group = &sweep->groups[i];

		for (size_t n = 0; n < group->count; n++) {
			if (went_wrong(&sweep->trials[group->first + n]))
				judge_trial(sweep, group, n);
		}
	}
}
