/*
 * The event queue: a hub for each device, a handle for each open file, a ring for each
 * subscription, and the faults between a source and the rings.
 *
 * The engine has no lock, clock or thread. Its user serialises all calls, and passes the time in.
 * Raising and dequeuing allocate nothing, and their time does not depend on other subscriptions.
 */
#pragma once

#include "engine/fault.h"
#include "engine/list.h"
#include "engine/table.h"

#define RING_DEPTH_MAX 65536

struct handle;
struct subscription;

/* raised = dequeued + pending + held + overflowed + removed + discarded */
struct counts {
	u64 raised; /* a duplicate's copy counts too */
	u64 queued; /* entered the ring */
	u64 dequeued;
	u64 pending;
	u64 held;	/* by a delay or reorder fault */
	u64 overflowed; /* pushed out of a full ring, the driver's included */
	u64 removed;	/* by a drop or lose fault */
	u64 discarded;	/* pending or held when the subscription ended */
};

/* An event as the program receives it. */
struct delivery {
	struct event event;
	nanos time;
	uint32_t sequence;
	uint32_t pending;
};

/* Each is optional. */
struct subscription_ops {
	/* May raise events. A negative errno undoes the subscription, without `del`. */
	int (*add)(struct subscription *sub);
	/* Runs after the ring was emptied, so the counts are final. */
	void (*del)(struct subscription *sub);
	/* At depth 1: makes `old` the event that takes its place. */
	void (*replace)(struct event *old, const struct event *new);
	/* At greater depth: folds the oldest event into the second oldest. */
	void (*merge)(const struct event *oldest, struct event *second);
};

/* replace and merge for the types with `changes` bits. Both leave other types' payloads alone. */
void event_replace(struct event *old, const struct event *new);
void event_merge(const struct event *oldest, struct event *second);

struct subscription_spec {
	uint32_t type, id, flags;
	uint32_t depth; /* 0: 1 for ctrl and source_change, else 32 */
	const struct subscription_ops *ops;
	size_t size; /* of the user's struct that starts with a struct subscription; 0 if none */
};

struct subscription {
	struct handle *handle;
	uint32_t type, id, flags, depth;
	/* `add` may point this at zeroed storage of its own, before it raises anything. */
	struct counts *counts;

	/* The rest is the engine's. */
	const struct subscription_ops *ops;
	struct table_node node;
	struct link in_handle, in_topic;
	struct topic *topic;
	struct slot *ring;
	uint32_t first, used;
	struct counts own_counts;
	struct {
		uint32_t serial, count;
	} draws[FAULT_MAX];
};

/* What the engine tells its user. Each is optional, and none may change the engine. */
struct hub_hooks {
	/* The handle is ready, and whoever waits on it should look again. */
	void (*wake)(struct handle *handle);
	void (*queued)(const struct subscription *sub, const struct delivery *delivery);
	void (*overflowed)(const struct subscription *sub, uint32_t count);
	void (*faulted)(const struct handle *handle, const struct fault *fault, uint32_t type,
			uint32_t id);
};

/* Set the two pointers, which may be NULL, and zero the rest. */
struct hub {
	const struct hub_hooks *hooks;
	const struct fault_set *faults;
	struct table table;
};

struct handle {
	struct hub *hub;
	uint64_t identity; /* not 0; names this handle as the cause of an event */
	struct link subscriptions;
	uint32_t sequence, pending;

	/* The rest is the engine's. */
	struct link queue;
	struct fault_state *faults;
};

/* Returns 0 or -ENOMEM. */
int handle_open(struct handle *handle, struct hub *hub, uint64_t identity);
void handle_close(struct handle *handle);

uint32_t ring_default_depth(uint32_t type);
/* Returns 0, -EINVAL, -ENOMEM, or what `add` returned. */
int handle_subscribe(struct handle *handle, const struct subscription_spec *spec);
void handle_unsubscribe(struct handle *handle, uint32_t type, uint32_t id);
struct subscription *handle_find(const struct handle *handle, uint32_t type, uint32_t id);

/*
 * Raises an event on every handle, or on one. The handle whose identity is `cause` is passed over
 * unless it subscribed with V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK; 0 is nobody.
 */
void hub_raise(struct hub *hub, const struct event *event, nanos time, uint64_t cause);
void handle_raise(struct handle *handle, const struct event *event, nanos time, uint64_t cause);

/* Uses up sequence numbers for events that overflowed before they reached the engine. */
void subscription_skip(struct subscription *sub, uint32_t count);
/* Queues an event that no fault may touch, and wakes nobody. */
void subscription_put(struct subscription *sub, const struct event *event, nanos time);
/* Makes the ring at least this deep, if there is memory for it. */
void subscription_deepen(struct subscription *sub, uint32_t depth);
/*
 * For an event that reached the engine late, and has used the numbers from `first` on: moves it in
 * front of other subscriptions' pending events that have later timestamps, and renumbers them.
 */
void handle_backdate(struct handle *handle, uint32_t first);

/* The next event, or NULL. It stays in the queue. */
const struct event *handle_peek(const struct handle *handle);
/* Takes the next event, also during a stall, and returns its subscription; NULL if none. */
struct subscription *handle_dequeue(struct handle *handle, struct delivery *delivery);

enum readiness {
	READY_NOT,	/* nothing is pending, or the handle is stalled */
	READY_EVENT,	/* an event is pending */
	READY_SPURIOUS, /* nothing is pending, but a fault owes a wake-up */
};

enum readiness handle_readiness(const struct handle *handle);
/* A wait call has reported the handle as ready: that pays one spurious wake-up, if it was one. */
void handle_reported(struct handle *handle);

/* The negative errno with which a `fail` fault answers this call, or 0. */
int handle_call_fault(struct handle *handle, enum device_call call, uint32_t type, uint32_t id);
/* How much longer the `slow` faults make it take. */
nanos handle_call_delay(struct handle *handle, enum device_call call, uint32_t type, uint32_t id);

/* When handle_advance next has work, or NEVER. */
nanos handle_deadline(const struct handle *handle);
/* Lets in the held events that are due, stamped with their due time, and ends a finished stall. */
void handle_advance(struct handle *handle, nanos now);
/* Lets in every held event now, ends a stall and forgets spurious wake-ups. */
void handle_release(struct handle *handle, nanos now);
