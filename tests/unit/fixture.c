#include "tests/unit/fixture.h"

#include <string.h>

#include "engine/pool.h"

struct config *config;
struct bench bench;

const char *parse_sources(const struct conf_source *sources, size_t count)
{
	static char cause[CONF_WHY_MAX];
	struct text why = { memset(cause, 0, sizeof(cause)), sizeof(cause), 0 };
	bool valid;

	if (config)
		pages_unmap(config, sizeof(*config));
	config = pages_map(sizeof(*config));
	REQUIRE(config);
	valid = conf_parse(config, sources, count, "/home/me", &why);
	REQUIRE(valid == !why.length);
	return cause;
}

const char *parse_bytes(const char *bytes, size_t size)
{
	return parse_sources(&(struct conf_source){ "f", bytes, size, 1 }, 1);
}

const char *parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

struct action action_of(const char *line)
{
	struct text why = TEXT(CONF_WHY_MAX);
	struct action action;

	if (!config)
		PARSE("");
	if (!conf_parse_action(config, 0, &line, 1, &action, &why))
		ck_abort_msg("%s: %s", line, why.data);
	return action;
}

static void on_wake(struct handle *handle)
{
	REQUIRE(handle_readiness(handle) != READY_NOT);
	bench.wakes++;
}

static void on_queued(const struct subscription *sub, const struct delivery *delivery)
{
	REQUIRE(delivery->event.type == sub->type && delivery->event.id == sub->id);
	bench.queued++;
}

static void on_overflowed(const struct subscription *sub, uint32_t count)
{
	REQUIRE(sub->counts->overflowed >= count);
	bench.overflowed += count;
}

static void on_faulted(const struct handle *handle, const struct fault *fault, uint32_t type,
		       uint32_t id)
{
	REQUIRE(fault->kind == FAULT_FAIL || handle_find(handle, type, id));
	bench.faulted++;
}

void bench_open(void)
{
	static const struct hub_hooks hooks = { on_wake, on_queued, on_overflowed, on_faulted };

	bench = (struct bench){ .hub = { .hooks = &hooks, .faults = &bench.faults } };
	REQUIRE(handle_open(&bench.first, &bench.hub, 1) == 0);
	REQUIRE(handle_open(&bench.second, &bench.hub, 2) == 0);
}

struct subscription *subscribe(struct handle *handle, uint32_t type, uint32_t id, uint32_t depth)
{
	static const struct subscription_ops ops = { .replace = event_replace,
						     .merge = event_merge };
	struct subscription_spec spec = { .type = type, .id = id, .depth = depth, .ops = &ops };

	REQUIRE(handle_subscribe(handle, &spec) == 0);
	return handle_find(handle, type, id);
}

int add_fault(const char *words)
{
	struct action action = action_of(text_add(&TEXT(256), "fault %s", words));

	return fault_set_add(&bench.faults, &action.fault);
}

struct event lettered(uint32_t type, uint32_t id, char letter)
{
	struct event event = { .type = type, .id = id };

	event.u.data[sizeof(event.u.data) - 1] = (uint8_t)letter;
	return event;
}

void raise_each(uint32_t type, const char *letters, nanos time)
{
	for (; *letters; letters++) {
		struct event event = lettered(type, 0, *letters);

		hub_raise(&bench.hub, &event, time, 0);
	}
}

const char *drain(struct handle *handle)
{
	static char seen[4096];
	struct text text = { memset(seen, 0, sizeof(seen)), sizeof(seen), 0 };
	struct subscription *sub;
	struct delivery got;

	while ((sub = handle_dequeue(handle, &got))) {
		REQUIRE(counts_add_up(sub->counts));
		text_add(&text, "%s%c%u", text.length ? " " : "",
			 got.event.u.data[sizeof(got.event.u.data) - 1], got.sequence);
	}
	return seen;
}

bool counts_add_up(const struct counts *counts)
{
	return counts->raised == counts->dequeued + counts->pending + counts->held +
					 counts->overflowed + counts->removed + counts->discarded;
}
