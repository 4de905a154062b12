/* Chooses the faults to try, from what the program consumed in its clean run. */
#include <errno.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/sweep/sweep.h"
#include "cli/trace/frames.h"

/* A fault counts for each handle, so of a topic's subscriptions the busiest stands for all. */
struct topic {
	struct key key; /* (target, type, id) */
	const struct summary *summary;
	const struct traced_subscription *busiest;
};

/* The topics of one type. */
struct family {
	struct key key;	     /* (target, type) */
	uint32_t active_ids; /* that saw events */
};

/* The calls that every program with a stream makes, each with an error that drivers do give. */
static const struct stream_call {
	enum device_call call;
	int error;
} stream_calls[] = {
	{ CALL_OPEN, EBUSY },
	{ (enum device_call)_IOC_NR(VIDIOC_REQBUFS), ENOMEM },
	{ (enum device_call)_IOC_NR(VIDIOC_QBUF), EINTR },
	{ (enum device_call)_IOC_NR(VIDIOC_STREAMON), EIO },
	{ (enum device_call)_IOC_NR(VIDIOC_DQBUF), EINTR },
};

static bool is_wanted(const struct sweep *sweep, unsigned int kind)
{
	return sweep->kinds >> kind & 1;
}

static uint32_t at_most_32_bits(uint64_t count)
{
	return (uint32_t)LESSER(count, UINT32_MAX);
}

/* Those that came while the program was still reading. */
static uint32_t events_consumed(const struct traced_subscription *sub)
{
	return sub->latencies.count ? at_most_32_bits(subscription_raised(sub) - sub->unread) : 0;
}

/* The first half of the samples are the first events; the rest spread out to the last. */
static uint32_t sample(uint32_t index, uint32_t samples, uint32_t events)
{
	uint32_t head = (samples + 1) / 2;

	if (index < head)
		return index + 1;
	return head + (uint32_t)((uint64_t)(events - head) * (index - head + 1) / (samples - head));
}

static void add_group(struct sweep *sweep, const struct target *target, const char *subject,
		      struct fault fault, uint32_t events)
{
	uint32_t samples = LESSER(events, sweep->samples);
	struct group *group;

	if (fault.kind == FAULT_DELAY || fault.kind == FAULT_STALL || fault.kind == FAULT_REORDER ||
	    fault.kind == FAULT_SLOW)
		fault.duration = sweep->delay;
	sweep->groups = make_room(sweep->groups, sweep->group_count, sizeof(*group));
	group = &sweep->groups[sweep->group_count++];
	*group = (struct group){ .first = sweep->trial_count, .count = samples, .events = events };
	snprintf(group->subject, sizeof(group->subject), "%s%s%s",
		 sweep->target_count > 1 ? target->device->label : "",
		 sweep->target_count > 1 ? " " : "", subject);
	for (uint32_t i = 0; i < samples; i++) {
		if (fault.selector == SELECT_NTH)
			fault.n = sample(i, samples, events);
		sweep->trials = make_room(sweep->trials, sweep->trial_count, sizeof(struct trial));
		sweep->trials[sweep->trial_count++] =
			(struct trial){ .fault = fault, .target = target, .runs_wanted = 2 };
	}
}

static void plan_topic(struct sweep *sweep, const struct topic *topic, bool needs_id)
{
	const struct traced_subscription *sub = topic->busiest;

	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
		struct fault fault = {
			.kind = kind,
			.type = sub->key.type,
			.has_id = needs_id,
			.id = needs_id ? sub->key.id : 0,
			.selector = SELECT_NTH,
		};
		uint32_t events = events_consumed(sub);

		if (fault_is_on_call(&fault)) {
			fault.call = CALL_DQEVENT;
			/* The one error that any driver may give a healthy dequeue. */
			fault.error = kind == FAULT_FAIL ? EINTR : 0;
			events = (uint32_t)LESSER(events, sub->latencies.count);
		}
		if (is_wanted(sweep, kind) && (fault.call || fault_kind_hits_events(kind)))
			add_group(sweep, &sweep->targets[topic->key.owner],
				  print_topic(&TEXT(128), topic->summary, sub), fault, events);
	}
}

static void plan_refusal(struct sweep *sweep, const struct family *family)
{
	struct fault fault = { .kind = FAULT_FAIL,
			       .type = family->key.type,
			       .call = CALL_SUBSCRIBE,
			       .error = EINVAL };

	add_group(sweep, &sweep->targets[family->key.owner], print_type(&TEXT(64), fault.type),
		  fault, 1);
}

static void plan_stream(struct sweep *sweep, const struct target *target)
{
	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
		struct fault fault = { .kind = kind, .on_frames = true, .selector = SELECT_NTH };

		if (fault_kind_hits_frames(kind) &&
		    (is_wanted(sweep, KIND_FRAME) ||
		     (kind == FAULT_CORRUPT && is_wanted(sweep, kind))))
			add_group(sweep, target, "frame", fault, target->frames);
	}
	for (size_t i = 0; i < COUNT_OF(stream_calls); i++) {
		struct fault fault = { .kind = FAULT_SLOW,
				       .call = stream_calls[i].call,
				       .selector = SELECT_NTH };

		if (is_wanted(sweep, FAULT_SLOW))
			add_group(sweep, target, "stream", fault, 1);
		fault.kind = FAULT_FAIL;
		fault.error = stream_calls[i].error;
		if (is_wanted(sweep, KIND_CALL))
			add_group(sweep, target, "stream", fault, 1);
	}
}

/* Its index. Room has been made for it. */
static size_t target_of(struct sweep *sweep, const struct traced_device *device, bool is_inner)
{
	size_t i = 0;

	while (i < sweep->target_count &&
	       (sweep->targets[i].is_inner != is_inner ||
		strcmp(sweep->targets[i].device->path, device->path) != 0))
		i++;
	if (i == sweep->target_count)
		sweep->targets[sweep->target_count++] = (struct target){ device, is_inner, 0 };
	return i;
}

static void find_targets(struct sweep *sweep, const struct summary *summary, bool is_inner)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct traced_device *device = &summary->devices[i];
		uint32_t frames = at_most_32_bits(frames_total(summary, device).good);
		struct target *target;

		if (device->opened == NEVER)
			continue;
		target = &sweep->targets[target_of(sweep, device, is_inner)];
		target->frames = GREATER(target->frames, frames);
	}
}

static void survey(struct sweep *sweep, const struct summary *summary, bool is_inner,
		   struct index *topics, struct index *families)
{
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		const struct traced_subscription *sub = summary->subscriptions.items[i];
		struct key key = { target_of(sweep, sub->handle->device, is_inner), sub->key.type,
				   0 };
		struct family *family = index_get(families, key, sizeof(*family));
		struct topic *topic;

		if (!subscription_raised(sub))
			continue;
		key.id = sub->key.id;
		topic = index_get(topics, key, sizeof(*topic));
		family->active_ids += !topic->busiest;
		if (!topic->busiest || events_consumed(sub) > events_consumed(topic->busiest))
			*topic = (struct topic){ key, summary, sub };
	}
}

void plan_trials(struct sweep *sweep)
{
	struct index topics = { 0 }, families = { 0 };
	bool consumes_events = false;

	sweep->targets =
		resize_or_exit(NULL, sweep->rigs.count * CONF_DEVICES_MAX, sizeof(struct target));
	for (size_t i = 0; i < sweep->rigs.count; i++) {
		find_targets(sweep, &sweep->rigs.list[i]->summary, i > 0);
		survey(sweep, &sweep->rigs.list[i]->summary, i > 0, &topics, &families);
	}
	for (size_t i = 0; i < topics.count; i++) {
		const struct topic *topic = topics.items[i];
		const struct family *family =
			index_find(&families, (struct key){ topic->key.owner, topic->key.type, 0 });

		if (!events_consumed(topic->busiest))
			continue;
		consumes_events = true;
		plan_topic(sweep, topic, family->active_ids > 1);
	}
	for (size_t i = 0; consumes_events && is_wanted(sweep, FAULT_FAIL) && i < families.count;
	     i++)
		plan_refusal(sweep, families.items[i]);
	for (size_t i = 0; i < sweep->target_count; i++) {
		if (sweep->targets[i].frames)
			plan_stream(sweep, &sweep->targets[i]);
	}
	index_free(&topics);
	index_free(&families);
}
