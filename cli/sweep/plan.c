/* Chooses the faults to try, from what the program consumed in its clean run. */
#include <errno.h>

#include "cli/sweep/sweep.h"

/* A fault counts for each handle, so of a topic's subscriptions the busiest stands for all. */
struct topic {
	struct key key;
	const struct traced_subscription *busiest;
};

/* Keyed by (device, type). */
struct family {
	struct key key;
	const struct traced_subscription *first;
	uint32_t active_ids; /* that saw events */
};

/* Those that came while the program was still reading. */
static uint32_t events_consumed(const struct traced_subscription *sub)
{
	uint64_t count = subscription_raised(sub) - sub->unread;

	return sub->latencies.count ? (uint32_t)LESSER(count, UINT32_MAX) : 0;
}

/* The first half of the samples are the first events; the rest spread out to the last. */
static uint32_t sample(uint32_t index, uint32_t samples, uint32_t events)
{
	uint32_t head = (samples + 1) / 2;

	if (index < head)
		return index + 1;
	return head + (uint32_t)((uint64_t)(events - head) * (index - head + 1) / (samples - head));
}

static void add_group(struct sweep *sweep, const struct traced_subscription *sub,
		      struct fault fault, uint32_t events)
{
	uint32_t samples = LESSER(events, sweep->samples);

	if (!(sweep->kinds >> fault.kind & 1))
		return;
	sweep->groups = make_room(sweep->groups, sweep->group_count, sizeof(struct group));
	sweep->groups[sweep->group_count++] =
		(struct group){ sub, sweep->trial_count, samples, events };
	for (uint32_t i = 0; i < samples; i++) {
		if (fault.selector == SELECT_NTH)
			fault.n = sample(i, samples, events);
		sweep->trials = make_room(sweep->trials, sweep->trial_count, sizeof(struct trial));
		sweep->trials[sweep->trial_count++] = (struct trial){
			.fault = fault,
			.device = sub->handle->device->number,
			.runs_wanted = 2,
		};
	}
}

static void plan_topic(struct sweep *sweep, const struct traced_subscription *sub, bool needs_id)
{
	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
		struct fault fault = {
			.kind = kind,
			.type = sub->key.type,
			.has_id = needs_id,
			.id = needs_id ? sub->key.id : 0,
			.selector = SELECT_NTH,
		};
		uint32_t events = events_consumed(sub);

		if (kind == FAULT_DELAY || kind == FAULT_STALL || kind == FAULT_REORDER)
			fault.duration = sweep->delay;
		if (kind == FAULT_FAIL) {
			/* The one error that any driver may give a healthy dequeue. */
			fault.call = CALL_DQEVENT;
			fault.error = EINTR;
			events = (uint32_t)LESSER(events, sub->latencies.count);
		}
		add_group(sweep, sub, fault, events);
	}
}

static void plan_refusal(struct sweep *sweep, const struct traced_subscription *sub)
{
	struct fault fault = {
		.kind = FAULT_FAIL, .type = sub->key.type, .call = CALL_SUBSCRIBE, .error = EINVAL
	};

	add_group(sweep, sub, fault, 1);
}

static void survey(const struct traced_subscription *sub, struct index *topics,
		   struct index *families)
{
	struct key key = { sub->handle->device->number, sub->key.type, sub->key.id };
	struct family *family = index_get(families, sub->lane->key, sizeof(*family));
	struct topic *topic;

	if (!family->first)
		family->first = sub;
	if (!subscription_raised(sub))
		return;
	topic = index_get(topics, key, sizeof(*topic));
	family->active_ids += !topic->busiest;
	if (!topic->busiest || events_consumed(sub) > events_consumed(topic->busiest))
		topic->busiest = sub;
}

void plan_trials(struct sweep *sweep)
{
	struct index topics = { 0 }, families = { 0 };

	for (size_t i = 0; i < sweep->summary.subscriptions.count; i++)
		survey(sweep->summary.subscriptions.items[i], &topics, &families);
	for (size_t i = 0; i < topics.count; i++) {
		const struct traced_subscription *sub = ((struct topic *)topics.items[i])->busiest;
		const struct family *family = index_find(&families, sub->lane->key);

		if (events_consumed(sub))
			plan_topic(sweep, sub, family->active_ids > 1);
	}
	for (size_t i = 0; i < families.count; i++)
		plan_refusal(sweep, ((struct family *)families.items[i])->first);
	index_free(&topics);
	index_free(&families);
}
