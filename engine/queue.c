/* The rings, and the one list that orders a handle's events across them. */
#include "engine/internal.h"
#include "engine/pool.h"

void event_merge(const struct event *oldest, struct event *second)
{
	if (oldest->type == V4L2_EVENT_CTRL)
		second->u.ctrl.changes |= oldest->u.ctrl.changes;
	else if (oldest->type == V4L2_EVENT_SOURCE_CHANGE)
		second->u.src_change.changes |= oldest->u.src_change.changes;
}

void event_replace(struct event *old, const struct event *new)
{
	struct event merged = *new;

	event_merge(old, &merged);
	*old = merged;
}

static struct slot *slot_at(const struct subscription *sub, uint32_t index)
{
	index += sub->first;
	return &sub->ring[index < sub->depth ? index : index - sub->depth];
}

/* The slot keeps its contents until the next push. */
static struct slot *pop_oldest(struct subscription *sub)
{
	struct slot *oldest = slot_at(sub, 0);

	list_remove(&oldest->in_queue);
	sub->first = slot_at(sub, 1) - sub->ring;
	sub->counts->pending = --sub->used;
	sub->handle->pending--;
	return oldest;
}

static struct delivery delivery_of(const struct slot *slot)
{
	return (struct delivery){ slot->event, slot->time, slot->sequence,
				  slot->sub->handle->pending };
}

void queue_push(struct subscription *sub, const struct event *event, nanos time)
{
	struct handle *handle = sub->handle;
	struct delivery queued;
	struct slot *slot;

	if (sub->used == sub->depth) {
		struct slot *oldest = pop_oldest(sub);

		if (sub->depth > 1 && sub->ops->merge) {
			sub->ops->merge(&oldest->event, &slot_at(sub, 0)->event);
		} else if (sub->depth == 1 && sub->ops->replace) {
			sub->ops->replace(&oldest->event, event);
			event = &oldest->event;
		}
		sub->counts->overflowed++;
		CALL_HOOK(handle, overflowed, sub, 1);
	}

	slot = slot_at(sub, sub->used);
	slot->sub = sub;
	slot->event = *event;
	slot->time = time;
	slot->sequence = handle->sequence++;
	list_insert(&handle->queue, &slot->in_queue);
	handle->pending++;
	sub->counts->pending = ++sub->used;
	sub->counts->queued++;
	queued = delivery_of(slot);
	CALL_HOOK(handle, queued, sub, &queued);
}

void queue_discard(struct subscription *sub)
{
	sub->counts->discarded += sub->used;
	while (sub->used)
		pop_oldest(sub);
}

void subscription_skip(struct subscription *sub, uint32_t count)
{
	if (!count)
		return;
	sub->handle->sequence += count;
	sub->counts->raised += count;
	sub->counts->overflowed += count;
	CALL_HOOK(sub->handle, overflowed, sub, count);
}

void subscription_put(struct subscription *sub, const struct event *event, nanos time)
{
	sub->counts->raised++;
	queue_push(sub, event, time);
}

void subscription_deepen(struct subscription *sub, uint32_t depth)
{
	struct slot *ring = depth > sub->depth ? pool_alloc(depth * sizeof(*ring)) : NULL;

	if (!ring)
		return;
	for (uint32_t i = 0; i < sub->used; i++) {
		struct slot *old = slot_at(sub, i);

		ring[i] = *old;
		list_insert(&old->in_queue, &ring[i].in_queue);
		list_remove(&old->in_queue);
	}
	pool_free(sub->ring);
	sub->ring = ring;
	sub->first = 0;
	sub->depth = depth;
}

static struct slot *slot_before(const struct handle *handle, const struct link *place)
{
	return place->prev == &handle->queue ? NULL : CONTAINER(place->prev, struct slot, in_queue);
}

void handle_backdate(struct handle *handle, uint32_t first)
{
	struct slot *late = slot_before(handle, &handle->queue), *ahead;
	uint32_t used = handle->sequence - first, gap;

	if (!late || late->sequence - first >= used)
		return;
	gap = late->sequence - first;
	while ((ahead = slot_before(handle, &late->in_queue)) && ahead->time > late->time &&
	       ahead->sub != late->sub) {
		late->sequence = ahead->sequence + gap;
		ahead->sequence += used;
		list_remove(&late->in_queue);
		list_insert(&ahead->in_queue, &late->in_queue);
	}
}

static const struct slot *next_slot(const struct handle *handle)
{
	return handle->pending ? CONTAINER(handle->queue.next, struct slot, in_queue) : NULL;
}

const struct event *handle_peek(const struct handle *handle)
{
	const struct slot *slot = next_slot(handle);

	return slot ? &slot->event : NULL;
}

struct subscription *handle_dequeue(struct handle *handle, struct delivery *delivery)
{
	const struct slot *slot = next_slot(handle);

	if (!slot)
		return NULL;
	*delivery = delivery_of(pop_oldest(slot->sub));
	slot->sub->counts->dequeued++;
	return slot->sub;
}
