/* Decides which faults hit an event or a call, and keeps the events that they hold back. */
#include <string.h>

#include "engine/internal.h"
#include "engine/pool.h"
#include "engine/tally.h"

struct held {
	struct link link;
	struct subscription *sub;
	struct event event;
	nanos due;
	uint32_t copies; /* they enter together, so that their numbers are consecutive */
};

struct fault_state {
	struct fault_tally tallies[FAULT_MAX];
	nanos stall_end;    /* 0 when not stalled */
	bool stall_backlog; /* the queue has not been empty since the last stall */
	uint32_t spurious;  /* wake-ups owed */
	struct held *reordered;
	nanos reorder_from;	 /* when its delay, if it has one, is over */
	struct link held, spare; /* `held` is in order of due time */
	uint32_t touched;	 /* pages beyond this many entries cost no memory yet */
	struct held store[FAULT_HELD_MAX];
};

/* What the faults that hit one event add up to. */
struct verdict {
	bool hit[FAULT_KINDS];
	nanos duration[FAULT_KINDS];
	uint32_t copies;
};

int fault_set_add(struct fault_set *set, const struct fault *fault)
{
	uint32_t place = 0;

	while (place < set->count &&
	       memcmp(&set->faults[place], fault, offsetof(struct fault, serial)))
		place++;
	if (place == FAULT_MAX)
		return -1;
	set->count = GREATER(set->count, place + 1);
	set->faults[place] = *fault;
	set->faults[place].serial = ++set->last_serial;
	return (int)place;
}

struct fault_state *fault_state_new(void)
{
	struct fault_state *state = pool_alloc(sizeof(*state));

	if (state) {
		list_init(&state->held);
		list_init(&state->spare);
	}
	return state;
}

static bool matches(const struct fault *fault, uint32_t type, uint32_t id)
{
	return !fault->on_frames && (fault->type == V4L2_EVENT_ALL || fault->type == type) &&
	       (!fault->has_id || fault->id == id);
}

static bool hits_call(struct handle *handle, uint32_t place, enum device_call call, uint32_t type,
		      uint32_t id, nanos *duration)
{
	const struct fault_set *set = handle->hub->faults;

	return set->faults[place].call == call && matches(&set->faults[place], type, id) &&
	       fault_strikes(set, place, &handle->faults->tallies[place], duration);
}

int handle_call_fault(struct handle *handle, enum device_call call, uint32_t type, uint32_t id)
{
	const struct fault_set *set = handle->hub->faults;
	int error = 0;

	for (uint32_t place = 0; set && place < set->count; place++) {
		const struct fault *fault = &set->faults[place];

		if (fault->kind == FAULT_FAIL &&
		    hits_call(handle, place, call, type, id, &(nanos){ 0 }) && !error) {
			error = -fault->error;
			CALL_HOOK(handle, faulted, handle, fault, type, id);
		}
	}
	return error;
}

nanos handle_call_delay(struct handle *handle, enum device_call call, uint32_t type, uint32_t id)
{
	const struct fault_set *set = handle->hub->faults;
	nanos delay = 0, duration;

	for (uint32_t place = 0; set && place < set->count; place++) {
		const struct fault *fault = &set->faults[place];

		if (fault->kind == FAULT_SLOW &&
		    hits_call(handle, place, call, type, id, &duration)) {
			delay += duration;
			CALL_HOOK(handle, faulted, handle, fault, type, id);
		}
	}
	return delay;
}

/* A stall or a reorder that is under way lets events by, or it would never end. */
static bool is_busy(const struct fault_state *state, enum fault_kind kind)
{
	return (kind == FAULT_STALL && (state->stall_end || state->stall_backlog)) ||
	       (kind == FAULT_REORDER && state->reordered);
}

static void judge(struct subscription *sub, struct verdict *verdict)
{
	struct handle *handle = sub->handle;
	const struct fault_set *set = handle->hub->faults;

	for (uint32_t place = 0; set && place < set->count; place++) {
		const struct fault *fault = &set->faults[place];
		struct fault_tally *tally = &handle->faults->tallies[place];
		uint64_t chance;
		nanos duration;

		if (fault_is_on_call(fault) || !matches(fault, sub->type, sub->id))
			continue;
		if (sub->draws[place].serial != fault->serial) {
			sub->draws[place].serial = fault->serial;
			sub->draws[place].count = 0;
		}
		fault_count(fault, tally);
		chance = fault_draw(set, place, sub->type, sub->id, ++sub->draws[place].count);
		if (is_busy(handle->faults, fault->kind) ||
		    !fault_selects(fault, tally, chance, &duration))
			continue;

		verdict->hit[fault->kind] = true;
		verdict->duration[fault->kind] += duration;
		verdict->copies += fault->kind == FAULT_DUPLICATE;
		CALL_HOOK(handle, faulted, handle, fault, sub->type, sub->id);
	}
}

static struct held *hold(struct subscription *sub, const struct event *event, nanos due,
			 uint32_t copies)
{
	struct fault_state *state = sub->handle->faults;
	struct link *place = &state->held;
	struct held *held;

	if (!list_empty(&state->spare)) {
		held = CONTAINER(state->spare.next, struct held, link);
		list_remove(&held->link);
	} else if (state->touched < FAULT_HELD_MAX) {
		held = &state->store[state->touched++];
	} else {
		sub->counts->raised -= copies; /* the skip counts them again */
		subscription_skip(sub, copies);
		return NULL;
	}
	*held = (struct held){ .sub = sub, .event = *event, .due = due, .copies = copies };
	while (place->prev != &state->held && CONTAINER(place->prev, struct held, link)->due > due)
		place = place->prev;
	list_insert(place, &held->link);
	sub->counts->held += copies;
	return held;
}

static void unhold(struct held *held)
{
	struct fault_state *state = held->sub->handle->faults;

	if (state->reordered == held)
		state->reordered = NULL;
	held->sub->counts->held -= held->copies;
	list_remove(&held->link);
	list_insert(&state->spare, &held->link);
}

static void wake_if_ready(struct handle *handle)
{
	if (handle_readiness(handle) != READY_NOT)
		CALL_HOOK(handle, wake, handle);
}

static void push(struct subscription *sub, const struct event *event, nanos time, uint32_t copies)
{
	while (copies--)
		queue_push(sub, event, time);
}

static void note_drained(struct handle *handle)
{
	handle->faults->stall_backlog &= handle->pending != 0;
}

/* Queues an event, and behind it the one that was waiting to be overtaken. */
static void enter(struct subscription *sub, const struct event *event, nanos time, uint32_t copies)
{
	struct fault_state *state = sub->handle->faults;
	struct held *overtaken = state->reordered;

	note_drained(sub->handle);
	push(sub, event, time, copies);
	if (overtaken && time >= state->reorder_from) {
		unhold(overtaken);
		push(overtaken->sub, &overtaken->event, time, overtaken->copies);
	}
	wake_if_ready(sub->handle);
}

static void pass(struct subscription *sub, const struct event *event, nanos time,
		 const struct verdict *verdict)
{
	struct fault_state *state = sub->handle->faults;
	nanos due = time + verdict->duration[FAULT_DELAY];

	if (verdict->hit[FAULT_REORDER]) {
		state->reorder_from = verdict->hit[FAULT_DELAY] ? due : 0;
		state->reordered =
			hold(sub, event, due + verdict->duration[FAULT_REORDER], verdict->copies);
	} else if (verdict->hit[FAULT_DELAY]) {
		hold(sub, event, due, verdict->copies);
	} else {
		enter(sub, event, time, verdict->copies);
	}
}

void fault_admit(struct subscription *sub, const struct event *event, nanos time)
{
	struct handle *handle = sub->handle;
	struct fault_state *state = handle->faults;
	struct verdict verdict = { .copies = 1 };

	handle_advance(handle, time);
	note_drained(handle);
	judge(sub, &verdict);
	if (verdict.hit[FAULT_LOSE] || verdict.hit[FAULT_DROP]) {
		handle->sequence += !verdict.hit[FAULT_LOSE];
		sub->counts->raised++;
		sub->counts->removed++;
		return;
	}
	if (verdict.hit[FAULT_STALL])
		state->stall_end = time + verdict.duration[FAULT_STALL];
	state->spurious += verdict.hit[FAULT_SPURIOUS];
	sub->counts->raised += verdict.copies;
	pass(sub, event, time, &verdict);
	if (verdict.hit[FAULT_SPURIOUS] && !handle->pending)
		wake_if_ready(handle);
}

void fault_discard(struct subscription *sub)
{
	if (!sub->counts->held)
		return;
	list_for_each(struct held, held, &sub->handle->faults->held, link) {
		if (held->sub == sub) {
			unhold(held);
			sub->counts->discarded += held->copies;
		}
	}
}

enum readiness handle_readiness(const struct handle *handle)
{
	if (handle->faults->stall_end)
		return READY_NOT;
	if (handle->pending)
		return READY_EVENT;
	return handle->faults->spurious ? READY_SPURIOUS : READY_NOT;
}

void handle_reported(struct handle *handle)
{
	if (handle_readiness(handle) == READY_SPURIOUS)
		handle->faults->spurious--;
}

static struct held *first_held(const struct fault_state *state)
{
	return list_empty(&state->held) ? NULL : CONTAINER(state->held.next, struct held, link);
}

nanos handle_deadline(const struct handle *handle)
{
	const struct fault_state *state = handle->faults;
	const struct held *held = first_held(state);
	nanos due = held ? held->due : NEVER;

	return state->stall_end ? LESSER(due, state->stall_end) : due;
}

/* Does all that is due by `until`, stamping no event later than `now`. */
static void admit_due(struct handle *handle, nanos until, nanos now)
{
	struct fault_state *state = handle->faults;
	struct held *held;

	while ((held = first_held(state)) && held->due <= until) {
		unhold(held);
		enter(held->sub, &held->event, LESSER(held->due, now), held->copies);
	}
	if (state->stall_end && state->stall_end <= until) {
		state->stall_end = 0;
		state->stall_backlog = handle->pending != 0;
		wake_if_ready(handle);
	}
}

void handle_advance(struct handle *handle, nanos now)
{
	admit_due(handle, now, now);
}

void handle_release(struct handle *handle, nanos now)
{
	handle->faults->spurious = 0;
	admit_due(handle, NEVER, now);
	handle->faults->stall_backlog = false;
}
