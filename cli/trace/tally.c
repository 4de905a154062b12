#include "cli/trace/tally.h"

#include <string.h>

#include "cli/trace/calls.h"
#include "cli/trace/format.h"

static struct traced_device *device_of(struct summary *summary, const char *path)
{
	struct traced_device *device = summary->devices;

	for (; device < summary->devices + summary->device_count; device++) {
		if (!strcmp(device->path, path))
			return device;
	}
	if (summary->device_count == CONF_DEVICES_MAX)
		return NULL;
	*device = (struct traced_device){
		.path = copy_string(path),
		.label = blot_controls(copy_string(path)),
		.number = summary->device_count++,
		.opened = NEVER,
	};
	return device;
}

static struct lane *lane_of(struct summary *summary, const struct traced_device *device,
			    uint32_t type)
{
	return index_get(&summary->lanes, (struct key){ device->number, type, 0 },
			 sizeof(struct lane));
}

static struct traced_handle *handle_of(struct summary *summary, struct traced_device *device,
				       const struct record *record)
{
	struct traced_handle *handle = index_get(
		&summary->handles, (struct key){ .owner = record->handle }, sizeof(*handle));

	if (!handle->device) {
		handle->device = device;
		handle->closed = NEVER;
		handle->process =
			index_get(&summary->processes, (struct key){ .owner = record->pid },
				  sizeof(struct traced_process));
		device->opened = LESSER(device->opened, record->time);
		summary->zero = LESSER(summary->zero, record->time);
	}
	return handle;
}

/* An inherited subscription has no record of its start, so any record can make one. */
static struct traced_subscription *
subscription_of(struct summary *summary, struct traced_handle *handle, const struct event *event)
{
	struct key key = { handle->key.owner, event->type, event->id };
	struct traced_subscription *sub = index_get(&summary->subscriptions, key, sizeof(*sub));

	if (!sub->handle) {
		sub->handle = handle;
		sub->lane = lane_of(summary, handle->device, event->type);
		sub->lane->subscribed = true;
		sub->first_queued = NEVER;
		handle->device->accepted++;
	}
	return sub;
}

static struct traced_control *control_of(struct summary *summary,
					 const struct traced_device *device, uint32_t id)
{
	return index_get(&summary->controls, (struct key){ .owner = device->number, .id = id },
			 sizeof(struct traced_control));
}

/* `name` tells it from the device's other rules. */
static struct traced_rule *rule_of(struct summary *summary, const struct traced_device *device,
				   const char *name, const char *line, const char *text)
{
	struct traced_rule *rule = index_get(
		&summary->rules, key_of_text(device->number, name, strlen(name)), sizeof(*rule));

	if (!rule->device) {
		rule->device = device;
		rule->line = blot_controls(copy_string(line));
		rule->text = blot_controls(copy_string(text));
	}
	return rule;
}

static void add_rule(struct summary *summary, const struct traced_device *device,
		     const struct record *record)
{
	const char *name = *record->line ? record->line : record->rule;
	struct traced_rule *rule = rule_of(summary, device, name, record->line, record->rule);

	if (record->kind == RECORD_UNUSED)
		rule->unused = true;
	else
		rule->skipped += record->count ?: 1;
}

/* A daemon that CMD left behind can still set off a line that was unused when CMD ended. */
static void note_firing(struct summary *summary, const struct traced_device *device,
			const char *line)
{
	struct traced_rule *rule =
		index_find(&summary->rules, key_of_text(device->number, line, strlen(line)));

	if (rule)
		rule->unused = false;
}

static void add_device(struct traced_device *device, const struct record *record)
{
	for (enum device_kind kind = DEVICE_REAL; kind < DEVICE_KINDS; kind++) {
		if (!strcmp(record->variety, device_kind_name(kind))) {
			device->kind = kind;
			break;
		}
	}
	for (const struct json_value *line = record->settings; line; line = line->next) {
		device->settings =
			make_room(device->settings, device->setting_count, sizeof(char *));
		device->settings[device->setting_count++] = copy_string(line->text);
	}
}

static void add_action(struct summary *summary, struct traced_device *device,
		       const struct record *record)
{
	device->actions =
		make_room(device->actions, device->action_count, sizeof(*device->actions));
	device->actions[device->action_count++] =
		(struct traced_action){ record->time, copy_string(record->action) };
	summary->unknown_actions += !conf_starts_with_action(record->action);
	summary->uses_chance |=
		strstr(record->action, "prob=") || strstr(record->action, "jitter=");
	if (!strncmp(record->action, "fault ", strlen("fault ")) &&
	    strcmp(record->action, "fault clear"))
		rule_of(summary, device, record->action, record->line, record->action)->in_force =
			true;
}

static void add_raise(struct summary *summary, struct traced_device *device,
		      const struct record *record)
{
	const struct event *event = &record->event;
	struct lane *lane = lane_of(summary, device, event->type);
	bool injected = record_is_injected(record);
	struct traced_control *control;

	if (!lane->raised.count)
		lane->first_id = event->id;
	series_add(&lane->raised, record->time);
	lane->injected |= injected;
	index_get(&summary->raised, (struct key){ device->number, event->type, event->id },
		  sizeof(struct key));
	if (event->type == V4L2_EVENT_SOURCE_CHANGE)
		device->signal = record->signal;
	/* What `on streamon` raises is stamped just before the streamon record that precedes it. */
	if (event->type == V4L2_EVENT_SOURCE_CHANGE && injected)
		device->changed = GREATER(record->time, device->last_streamon + 1);
	if (event->type != V4L2_EVENT_CTRL || record->initial)
		return;
	control = control_of(summary, device, event->id);
	if (!control->def.type)
		control->def = control_from_event(event->id, &event->u.ctrl);
}

static void add_subscribe(struct summary *summary, struct traced_handle *handle,
			  const struct record *record)
{
	struct lane *lane = lane_of(summary, handle->device, record->event.type);
	struct traced_control *control;

	if (*record->error) {
		handle->device->refused++;
		lane->refused = true;
		if (!handle->call_faulted)
			snprintf(lane->refusal, sizeof(lane->refusal), "%s", record->error);
		blot_controls(lane->refusal);
		return;
	}
	lane->subscribed_at = lane->subscribed_at ?: record->time;
	lane->depth = subscription_of(summary, handle, &record->event)->depth = record->depth;
	if (!record->control.type)
		return;
	control = control_of(summary, handle->device, record->event.id);
	if (*control->def.name)
		return;
	control->has_value = !control->def.type;
	control->value = record->value;
	control->def = record->control;
}

/* Its own counts are exact, also where two faults hit one event or an event was held back. */
static void add_unsubscribe(struct traced_subscription *sub, const struct record *record)
{
	sub->removed = sub->removed_earlier += record->removed;
	sub->unread += record->discarded;
	sub->pending = 0;
}

static void add_hit(struct summary *summary, const struct traced_device *device,
		    const struct record *record)
{
	const char *text = text_add(&TEXT(CONF_PRINTED_MAX), "fault %s", record->fault);
	struct traced_rule *rule = rule_of(summary, device, text, "", text);

	if (!rule->hits++)
		rule->first_hit = record->time;
	if (record->fault_kind < FAULT_KINDS)
		lane_of(summary, device, record->event.type)->faults |= 1U << record->fault_kind;
}

static void add_removal(struct summary *summary, struct traced_handle *handle,
			const struct record *record)
{
	struct traced_subscription *sub;

	if (record->on_frames ||
	    (record->fault_kind != FAULT_DROP && record->fault_kind != FAULT_LOSE))
		return;
	sub = subscription_of(summary, handle, &record->event);
	sub->removed++;
	series_add(&sub->lane->lost, record->time);
}

static void add_queue(struct traced_subscription *sub, const struct record *record)
{
	sub->first_queued = LESSER(sub->first_queued, record->time);
	sub->pending += !sub->depth || sub->pending < sub->depth;
}

static void add_overflow(struct traced_subscription *sub, const struct record *record)
{
	sub->overflowed += record->count;
	series_add(&sub->lane->lost, record->time);
}

static void add_dequeue(struct traced_subscription *sub, const struct record *record)
{
	enum signal_state signal = sub->handle->device->signal.state;

	sub->handle->dequeued++;
	sub->pending -= sub->pending > 0;
	series_add(&sub->latencies, record->latency);
	series_add(&sub->lane->dequeued, record->time);
	if (record->event.type == V4L2_EVENT_SOURCE_CHANGE && signal != SIGNAL_NONE &&
	    signal != SIGNAL_UNSTABLE &&
	    record->event.u.src_change.changes & V4L2_EVENT_SRC_CH_RESOLUTION) {
		sub->dequeued_change = true;
		sub->last_change =
			GREATER(record->time - record->latency, sub->handle->device->changed);
	}
}

static void add_streamon(struct traced_handle *handle, nanos time)
{
	struct traced_device *device = handle->device;
	struct traced_process *process = handle->process;

	if (device->streaming.count % 2 == 0)
		series_add(&device->streaming, time);
	device->streamer = handle->key.owner;
	device->last_streamon = process->last_streamon = time;
	if (!process->streamed)
		process->first_streamon = time;
	process->streamed = true;
}

static void stop_streaming(struct traced_device *device, nanos time)
{
	if (device->streaming.count % 2)
		series_add(&device->streaming, time);
}

static void add_to_handle(struct summary *summary, struct traced_handle *handle,
			  const struct record *record)
{
	switch (record->kind) {
	case RECORD_SUBSCRIBE:
		add_subscribe(summary, handle, record);
		break;
	case RECORD_UNSUBSCRIBE:
		add_unsubscribe(subscription_of(summary, handle, &record->event), record);
		break;
	case RECORD_FAULT:
		add_removal(summary, handle, record);
		break;
	case RECORD_QUEUE:
		add_queue(subscription_of(summary, handle, &record->event), record);
		break;
	case RECORD_OVERFLOW:
		add_overflow(subscription_of(summary, handle, &record->event), record);
		break;
	case RECORD_DEQUEUE:
		add_dequeue(subscription_of(summary, handle, &record->event), record);
		break;
	case RECORD_FRAMES:
		handle->process->took_frames = true;
		break;
	case RECORD_UNDELIVERED:
		handle->undelivered += record->count;
		handle->device->undelivered += record->count;
		break;
	case RECORD_STREAMON:
		add_streamon(handle, record->time);
		break;
	case RECORD_STREAMOFF:
		stop_streaming(handle->device, record->time);
		break;
	case RECORD_CLOSE:
	case RECORD_GONE:
		handle->closed = LESSER(handle->closed, record->time);
		if (handle->device->streamer == record->handle)
			stop_streaming(handle->device, record->time);
		break;
	default:
		break;
	}
	calls_follow_block(summary, handle, record);
	if (record->kind != RECORD_FAILED && record->kind != RECORD_FRAMES)
		handle->call_faulted = record->kind == RECORD_FAULT && *record->error;
}

static void add_to_device(struct summary *summary, struct traced_device *device,
			  const struct record *record)
{
	struct traced_handle *handle = NULL;

	if (record->handle && record->kind != RECORD_RAISE && record->kind != RECORD_ACTION)
		handle = handle_of(summary, device, record);
	if (record->kind == RECORD_DEVICE)
		add_device(device, record);
	else if (record->kind == RECORD_ACTION)
		add_action(summary, device, record);
	else if (record->kind == RECORD_RAISE)
		add_raise(summary, device, record);
	else if (record->kind == RECORD_FAULT)
		add_hit(summary, device, record);
	else if (record->kind == RECORD_SKIPPED || record->kind == RECORD_UNUSED)
		add_rule(summary, device, record);
	else if (record->kind == RECORD_FAILED || record->kind == RECORD_EMPTY)
		calls_add_failure(device, handle, record);
	if (summary->ended && (record->kind == RECORD_ACTION || record->kind == RECORD_RAISE))
		note_firing(summary, device, record->line);
	if (record->role != TRACED_NO_ROLE)
		device->role = record->role;
	if (handle)
		add_to_handle(summary, handle, record);
	history_add(&device->history, record);
}

bool tally_record(struct summary *summary, const struct record *record)
{
	struct traced_device *device;

	summary->first = summary->records ? LESSER(summary->first, record->time) : record->time;
	summary->last = summary->records++ ? GREATER(summary->last, record->time) : record->time;
	if (record->kind == RECORD_START) {
		snprintf(summary->seed, sizeof(summary->seed), "%.*s",
			 (int)strspn(record->seed, "0123456789"), record->seed);
		return true;
	}
	if (record->kind == RECORD_END) {
		summary->ended = true;
		summary->ending = record->ending;
		return true;
	}
	device = device_of(summary, record->device);
	if (!device)
		return false;
	add_to_device(summary, device, record);
	if (summary->visit)
		summary->visit(summary, device, record);
	return true;
}

void tally_finish(struct summary *summary)
{
	if (summary->zero == NEVER)
		summary->zero = summary->first;
	for (uint32_t i = 0; i < summary->device_count; i++)
		stop_streaming(&summary->devices[i], summary->last);
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		struct traced_subscription *sub = summary->subscriptions.items[i];

		sub->unread += sub->pending;
		series_sort(&sub->latencies);
	}
	calls_finish(summary);
}
