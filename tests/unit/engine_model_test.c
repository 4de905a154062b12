/* Seeded random walks: the engine against a model made of flat arrays and linear searches. */
#include <string.h>

#include "tests/unit/fixture.h"

#define SEEDS 24
#define STEPS 10000
#define TOPICS 6
#define DEPTH_MAX 4
#define DELAY 20

static const struct {
	uint32_t type, id;
} topics[TOPICS] = { { CTRL, 1 }, { CTRL, 2 }, { SOURCE_CHANGE, 0 },
		     { EOS, 0 },  { EOS, 1 },  { PRIVATE + 1, 1 } };

struct entry {
	uint32_t topic, changes, mark, sequence;
	nanos time;
};

struct entries {
	struct entry at[8 * DELAY];
	uint32_t count;
};

static struct model {
	struct handle *handle;
	struct {
		uint32_t depth; /* 0 if not subscribed */
		bool feedback;
	} subs[TOPICS];
	struct entries queue, held;
	uint32_t sequence, seen;
} models[2] = { { .handle = &bench.first }, { .handle = &bench.second } };

/* The every= of each kind of fault; 0 if it is not in force. */
static uint32_t periods[FAULT_KINDS];
static nanos now;

static struct entry take(struct entries *entries, uint32_t i)
{
	struct entry taken = entries->at[i];

	memmove(&entries->at[i], &entries->at[i + 1], (--entries->count - i) * sizeof(taken));
	return taken;
}

static void append(struct entries *entries, struct entry entry)
{
	REQUIRE(entries->count < COUNT_OF(entries->at));
	entries->at[entries->count++] = entry;
}

static uint32_t count_of(const struct entries *entries, uint32_t topic)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < entries->count; i++)
		count += entries->at[i].topic == topic;
	return count;
}

static uint32_t oldest_of(const struct entries *entries, uint32_t topic)
{
	uint32_t i = 0;

	while (entries->at[i].topic != topic)
		i++;
	return i;
}

static void model_queue(struct model *model, struct entry entry)
{
	struct entries *queue = &model->queue;
	uint32_t type = topics[entry.topic].type;
	struct entry lost;

	entry.sequence = model->sequence++;
	append(queue, entry);
	if (count_of(queue, entry.topic) <= model->subs[entry.topic].depth)
		return;
	lost = take(queue, oldest_of(queue, entry.topic));
	if (type == CTRL || type == SOURCE_CHANGE)
		queue->at[oldest_of(queue, entry.topic)].changes |= lost.changes;
}

static bool hits(const struct model *model, enum fault_kind kind)
{
	return periods[kind] && model->seen % periods[kind] == 0;
}

static void model_raise(struct model *model, struct entry entry, uint64_t cause)
{
	if (!model->subs[entry.topic].depth ||
	    (cause == model->handle->identity && !model->subs[entry.topic].feedback))
		return;
	model->seen++;
	if (hits(model, FAULT_LOSE))
		return;
	if (hits(model, FAULT_DROP)) {
		model->sequence++;
		return;
	}
	entry.time += hits(model, FAULT_DELAY) ? DELAY : 0;
	for (int copy = 0; copy <= hits(model, FAULT_DUPLICATE); copy++) {
		if (hits(model, FAULT_DELAY))
			append(&model->held, entry);
		else
			model_queue(model, entry);
	}
}

static void model_unsubscribe(struct model *model, uint32_t topic)
{
	model->subs[topic].depth = 0;
	while (count_of(&model->queue, topic))
		take(&model->queue, oldest_of(&model->queue, topic));
	while (count_of(&model->held, topic))
		take(&model->held, oldest_of(&model->held, topic));
}

static struct event event_of(struct entry entry)
{
	struct event event = { .type = topics[entry.topic].type, .id = topics[entry.topic].id };

	event.u.ctrl.changes = entry.changes;
	event.u.ctrl.value = (int32_t)entry.mark;
	return event;
}

static void step_subscribe(struct model *model, uint32_t topic)
{
	static const struct subscription_ops ops = { .replace = event_replace,
						     .merge = event_merge };
	struct subscription_spec spec = { topics[topic].type, topics[topic].id, .ops = &ops };

	spec.depth = 1 + random_below(DEPTH_MAX);
	spec.flags = random_below(2) ? V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK : 0;
	REQUIRE(handle_subscribe(model->handle, &spec) == 0);
	if (model->subs[topic].depth)
		return;
	model->subs[topic].depth = spec.depth;
	model->subs[topic].feedback = spec.flags;
}

static void step_raise(struct model *model, uint32_t topic)
{
	struct entry entry = { topic, 1U << random_below(32), (uint32_t)now, 0, now };
	struct event event = event_of(entry);
	uint64_t cause = random_below(3);

	if (random_below(4)) {
		hub_raise(&bench.hub, &event, now, cause);
		model_raise(&models[0], entry, cause);
		model_raise(&models[1], entry, cause);
	} else {
		handle_raise(model->handle, &event, now, cause);
		model_raise(model, entry, cause);
	}
}

static void step_dequeue(struct model *model)
{
	struct delivery got;
	struct entry entry;
	struct event event;

	REQUIRE(!handle_dequeue(model->handle, &got) == !model->queue.count);
	if (!model->queue.count)
		return;
	entry = take(&model->queue, 0);
	event = event_of(entry);
	REQUIRE(got.event.type == event.type && got.event.id == event.id);
	REQUIRE(!memcmp(got.event.u.data, event.u.data, sizeof(event.u.data)));
	REQUIRE(got.sequence == entry.sequence && got.time == entry.time);
	REQUIRE(got.pending == model->queue.count);
}

static void step_reopen(struct model *model)
{
	struct handle *handle = model->handle;

	handle_close(handle);
	REQUIRE(handle_open(handle, &bench.hub, handle->identity) == 0);
	*model = (struct model){ .handle = handle };
}

static void step(struct model *model)
{
	uint32_t topic = random_below(TOPICS), dice = random_below(500);

	if (dice < 250) {
		step_raise(model, topic);
	} else if (dice < 380) {
		step_dequeue(model);
	} else if (dice < 475) {
		step_subscribe(model, topic);
	} else if (dice < 497) {
		handle_unsubscribe(model->handle, topics[topic].type, topics[topic].id);
		model_unsubscribe(model, topic);
	} else if (dice < 499) {
		handle_unsubscribe(model->handle, V4L2_EVENT_ALL, 0);
		for (topic = 0; topic < TOPICS; topic++)
			model_unsubscribe(model, topic);
	} else {
		step_reopen(model);
	}
}

static void advance_and_compare(struct model *model)
{
	handle_advance(model->handle, now);
	while (model->held.count && model->held.at[0].time <= now)
		model_queue(model, take(&model->held, 0));
	REQUIRE(handle_deadline(model->handle) ==
		(model->held.count ? model->held.at[0].time : NEVER));
	REQUIRE(handle_readiness(model->handle) == (model->queue.count ? READY_EVENT : READY_NOT));
	for (uint32_t i = 0; i < TOPICS; i++) {
		struct subscription *sub = handle_find(model->handle, topics[i].type, topics[i].id);

		REQUIRE(!sub == !model->subs[i].depth);
		if (!sub)
			continue;
		REQUIRE(counts_add_up(sub->counts));
		REQUIRE(sub->counts->pending == count_of(&model->queue, i));
		REQUIRE(sub->counts->held == count_of(&model->held, i));
	}
}

static void finish(void)
{
	ck_assert_uint_gt(bench.queued, STEPS / 100);
	handle_close(&bench.first);
	handle_close(&bench.second);
	ck_assert_uint_eq(memory.live, 0);
}

/* The low bits of the seed say which faults are in force. */
TEST_EACH(the_engine_follows_the_model, SEEDS)
{
	random_seed((uint64_t)_i);
	bench_open();
	for (enum fault_kind kind = FAULT_DROP; kind <= FAULT_DUPLICATE; kind++) {
		struct fault fault = { .kind = kind, .selector = SELECT_EVERY };

		fault.duration = kind == FAULT_DELAY ? DELAY : 0;
		fault.n = periods[kind] = _i & 1 << kind ? 2 + random_below(6) : 0;
		if (fault.n)
			fault_set_add(&bench.faults, &fault);
	}
	for (int i = 0; i < STEPS; i++) {
		now += 1 + random_below(3);
		advance_and_compare(&models[0]);
		advance_and_compare(&models[1]);
		step(&models[random_below(2)]);
	}
	finish();
}

/* With every kind at random there is no model, but numbers and times rise and nothing is missed. */
TEST_EACH(any_mix_of_faults_keeps_the_counts, SEEDS)
{
	static const char *const kinds[] = {
		"drop",
		"lose",
		"duplicate",
		"delay by=5ns jitter=30ns",
		"reorder within=9ns",
		"spurious",
		"stall for=9ns",
	};
	struct delivery last = { .sequence = UINT32_MAX }, got;
	struct counts *counts[TOPICS];

	random_seed((uint64_t)_i);
	bench_open();
	for (uint32_t i = 0; i < TOPICS; i++)
		counts[i] = subscribe(&bench.first, topics[i].type, topics[i].id, 1 + i)->counts;
	for (now = 1; now < STEPS; now++) {
		struct event event = event_of((struct entry){ .topic = random_below(TOPICS) });

		if (now % 50 == 1)
			add_fault(text_add(&TEXT(64), "%s prob=25%%",
					   kinds[random_below(COUNT_OF(kinds))]));
		hub_raise(&bench.hub, &event, now, 0);
		if (now % 400 == 0) {
			bench.faults.count = 0;
			handle_release(&bench.first, now);
		}
		if (random_below(2) && handle_dequeue(&bench.first, &got)) {
			REQUIRE(got.sequence + 1 > last.sequence + 1);
			REQUIRE(got.time >= last.time && got.time <= now);
			last = got;
		}
		for (uint32_t i = 0; i < TOPICS; i++)
			REQUIRE(counts_add_up(counts[i]) && (now % 400 || !counts[i]->held));
	}
	finish();
}
