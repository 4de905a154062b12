/* What subscribe.c, queue.c and fault.c need of each other. */
#pragma once

#include "engine/engine.h"

/* One place in a ring. */
struct slot {
	struct link in_queue;
	struct subscription *sub;
	struct event event;
	nanos time;
	uint32_t sequence;
};

/* The subscriptions of all of a hub's handles to one (type, id). */
struct topic {
	struct table_node node;
	struct link subscriptions;
};

#define CALL_HOOK(handle, name, ...)                                    \
	do {                                                            \
		if ((handle)->hub->hooks && (handle)->hub->hooks->name) \
			(handle)->hub->hooks->name(__VA_ARGS__);        \
	} while (0)

/* Numbers an event and puts it in its ring. It wakes nobody. */
void queue_push(struct subscription *sub, const struct event *event, nanos time);
void queue_discard(struct subscription *sub);

struct fault_state *fault_state_new(void);
/* Passes a subscribed event through the faults, into the ring if they let it. */
void fault_admit(struct subscription *sub, const struct event *event, nanos time);
void fault_discard(struct subscription *sub);
