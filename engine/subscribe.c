/* Starts and ends handles and subscriptions, and finds those that an event is for. */
#include <errno.h>

#include "engine/internal.h"
#include "engine/pool.h"

static const struct subscription_ops no_ops;

int handle_open(struct handle *handle, struct hub *hub, uint64_t identity)
{
	*handle = (struct handle){ .hub = hub, .identity = identity, .faults = fault_state_new() };
	list_init(&handle->subscriptions);
	list_init(&handle->queue);
	return handle->faults ? 0 : -ENOMEM;
}

void handle_close(struct handle *handle)
{
	handle_unsubscribe(handle, V4L2_EVENT_ALL, 0);
	pool_free(handle->faults);
	handle->faults = NULL;
}

struct subscription *handle_find(const struct handle *handle, uint32_t type, uint32_t id)
{
	struct table_node *node =
		table_find(&handle->hub->table, (struct table_key){ handle, type, id });

	return node ? CONTAINER(node, struct subscription, node) : NULL;
}

static struct topic *find_topic(const struct hub *hub, uint32_t type, uint32_t id)
{
	struct table_node *node = table_find(&hub->table, (struct table_key){ NULL, type, id });

	return node ? CONTAINER(node, struct topic, node) : NULL;
}

static bool join_topic(struct subscription *sub)
{
	struct hub *hub = sub->handle->hub;
	struct topic *topic = find_topic(hub, sub->type, sub->id);

	if (!topic) {
		topic = pool_alloc(sizeof(*topic));
		if (!topic)
			return false;
		topic->node.key = (struct table_key){ NULL, sub->type, sub->id };
		list_init(&topic->subscriptions);
		if (!table_insert(&hub->table, &topic->node)) {
			pool_free(topic);
			return false;
		}
	}
	sub->topic = topic;
	list_insert(&topic->subscriptions, &sub->in_topic);
	return true;
}

static void leave_topic(struct subscription *sub)
{
	list_remove(&sub->in_topic);
	if (!list_empty(&sub->topic->subscriptions))
		return;
	table_remove(&sub->handle->hub->table, &sub->topic->node);
	pool_free(sub->topic);
}

static bool link_subscription(struct subscription *sub)
{
	if (!join_topic(sub))
		return false;
	if (!table_insert(&sub->handle->hub->table, &sub->node)) {
		leave_topic(sub);
		return false;
	}
	list_insert(&sub->handle->subscriptions, &sub->in_handle);
	return true;
}

static void unlink_subscription(struct subscription *sub)
{
	fault_discard(sub);
	queue_discard(sub);
	list_remove(&sub->in_handle);
	table_remove(&sub->handle->hub->table, &sub->node);
	leave_topic(sub);
}

static void free_subscription(struct subscription *sub)
{
	pool_free(sub->ring);
	pool_free(sub);
}

uint32_t ring_default_depth(uint32_t type)
{
	return type == V4L2_EVENT_CTRL || type == V4L2_EVENT_SOURCE_CHANGE ? 1 : 32;
}

int handle_subscribe(struct handle *handle, const struct subscription_spec *spec)
{
	struct subscription *sub;
	int error;

	if (spec->type == V4L2_EVENT_ALL || spec->depth > RING_DEPTH_MAX)
		return -EINVAL;
	if (handle_find(handle, spec->type, spec->id))
		return 0;

	sub = pool_alloc(GREATER(spec->size, sizeof(*sub)));
	if (!sub)
		return -ENOMEM;
	sub->handle = handle;
	sub->type = spec->type;
	sub->id = spec->id;
	sub->flags = spec->flags;
	sub->depth = spec->depth ? spec->depth : ring_default_depth(spec->type);
	sub->counts = &sub->own_counts;
	sub->ops = spec->ops ? spec->ops : &no_ops;
	sub->node.key = (struct table_key){ handle, spec->type, spec->id };
	sub->ring = pool_alloc(sub->depth * sizeof(*sub->ring));
	if (!sub->ring || !link_subscription(sub)) {
		free_subscription(sub);
		return -ENOMEM;
	}

	error = sub->ops->add ? sub->ops->add(sub) : 0;
	if (error) {
		unlink_subscription(sub);
		free_subscription(sub);
	}
	return error;
}

static void end_subscription(struct subscription *sub)
{
	unlink_subscription(sub);
	if (sub->ops->del)
		sub->ops->del(sub);
	free_subscription(sub);
}

void handle_unsubscribe(struct handle *handle, uint32_t type, uint32_t id)
{
	struct subscription *one = handle_find(handle, type, id);

	if (one)
		end_subscription(one);
	if (type != V4L2_EVENT_ALL)
		return;
	list_for_each(struct subscription, sub, &handle->subscriptions, in_handle)
		end_subscription(sub);
}

static void offer(struct subscription *sub, const struct event *event, nanos time, uint64_t cause)
{
	if (sub->handle->identity != cause || sub->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK)
		fault_admit(sub, event, time);
}

void hub_raise(struct hub *hub, const struct event *event, nanos time, uint64_t cause)
{
	struct topic *topic = find_topic(hub, event->type, event->id);

	if (!topic)
		return;
	list_for_each(struct subscription, sub, &topic->subscriptions, in_topic)
		offer(sub, event, time, cause);
}

void handle_raise(struct handle *handle, const struct event *event, nanos time, uint64_t cause)
{
	struct subscription *sub = handle_find(handle, event->type, event->id);

	if (sub)
		offer(sub, event, time, cause);
}
