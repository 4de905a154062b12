/* What a program did badly, in plain words. docs/analysis.md states each rule. */
#include <inttypes.h>

#include "cli/trace/format.h"
#include "cli/trace/report.h"

/* A program that dequeues at all may leave an event this long before it counts as ignored. */
#define PATIENCE SECOND

static const char *const finding_names[] = {
	[FINDING_NEVER_OPENED] = "never_opened", [FINDING_NEVER_SUBSCRIBED] = "never_subscribed",
	[FINDING_WRONG_ID] = "wrong_id",	 [FINDING_NEVER_DEQUEUED] = "never_dequeued",
	[FINDING_OVERFLOW] = "overflow",	 [FINDING_NO_RESTART] = "no_restart",
	[FINDING_SPINNING] = "spinning",
};

/* What a finding is about. */
struct subject {
	const struct traced_device *device;
	const struct traced_handle *handle;
	uint32_t type, id;
};

PRINTF_LIKE(4, 5)
static void add(struct report *report, enum finding_kind kind, struct subject subject,
		const char *format, ...)
{
	struct key key = { kind * CONF_DEVICES_MAX + subject.device->number, subject.type,
			   subject.id };
	struct finding *finding = index_get(&report->findings, key, sizeof(*finding));
	va_list args;

	if (finding->handles++)
		return;
	finding->name = finding_names[kind];
	finding->device = subject.device;
	finding->handle = subject.handle;
	va_start(args, format);
	finding->message = copy_string(text_vadd(&TEXT(512), format, args));
	va_end(args);
}

static void judge_device(struct report *report, const struct traced_device *device)
{
	struct subject subject = { .device = device };

	if (device->opened == NEVER)
		add(report, FINDING_NEVER_OPENED, subject,
		    "never opened the device. Does the program use this path, and is it dynamically linked?");
	else if (!device->accepted)
		add(report, FINDING_NEVER_SUBSCRIBED, subject, "never subscribed to any event%s.",
		    device->refused ? ": each attempt was refused" : "");
}

/* Frames and control writes raise events all the time, and no program needs them all. */
static void judge_lane(struct report *report, const struct lane *lane)
{
	const struct traced_device *device = &report->summary.devices[lane->key.owner];
	uint32_t type = lane->key.type;

	if (device->accepted && !lane->subscribed && lane->raised.count &&
	    (type == V4L2_EVENT_SOURCE_CHANGE || (lane->injected && type != V4L2_EVENT_CTRL)))
		add(report, FINDING_NEVER_SUBSCRIBED, (struct subject){ device, NULL, type, 0 },
		    "never subscribed to %s, which was raised %s.", print_type(&TEXT(32), type),
		    print_count(&TEXT(32), lane->raised.count, "time"));
}

static bool has_only_id_zero(const struct traced_device *device, uint32_t type)
{
	if (type == V4L2_EVENT_SOURCE_CHANGE)
		return device->kind == DEVICE_HDMI || device->kind == DEVICE_WEBCAM;
	return type != V4L2_EVENT_CTRL && type < V4L2_EVENT_PRIVATE_START;
}

static bool is_live(const struct summary *summary, const struct traced_subscription *sub)
{
	struct key key = { sub->handle->device->number, sub->key.type, sub->key.id };

	return subscription_raised(sub) || index_find(&summary->raised, key) ||
	       (!key.id && has_only_id_zero(sub->handle->device, key.type));
}

static struct subject subject_of(const struct traced_subscription *sub)
{
	return (struct subject){ sub->handle->device, sub->handle, sub->key.type, sub->key.id };
}

/* `served` has a key for each (handle, type) with at least one id that can deliver. */
static void judge_id(struct report *report, const struct traced_subscription *sub,
		     const struct index *served)
{
	const struct summary *summary = &report->summary;
	struct subject subject = subject_of(sub);
	struct key key = { .owner = subject.device->number, .id = subject.id };
	const struct traced_control *control = index_find(&summary->controls, key);

	if (index_find(served, (struct key){ sub->key.owner, subject.type, 0 }))
		return;
	if (subject.type == V4L2_EVENT_CTRL) {
		if (control && control->def.type == V4L2_CTRL_TYPE_CTRL_CLASS)
			add(report, FINDING_WRONG_ID, subject,
			    "subscribed to %s, an id that nothing raises: it is a class. Subscribe to each control.",
			    print_topic(&TEXT(80), summary, sub));
	} else if (sub->lane->raised.count || has_only_id_zero(subject.device, subject.type)) {
		add(report, FINDING_WRONG_ID, subject,
		    "subscribed to %s with id %u, which nothing raises; these events have id %u.",
		    print_type(&TEXT(32), subject.type), subject.id, sub->lane->first_id);
	}
}

static void judge_ids(struct report *report)
{
	const struct summary *summary = &report->summary;
	struct index served = { 0 };

	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		const struct traced_subscription *sub = summary->subscriptions.items[i];
		bool is_control = sub->key.type == V4L2_EVENT_CTRL;

		/* A class has the first id of its range. */
		if (is_control ? (sub->key.id & 0xffff) != 1 : is_live(summary, sub))
			index_get(&served, (struct key){ sub->key.owner, sub->key.type, 0 },
				  sizeof(struct key));
	}
	for (size_t i = 0; i < summary->subscriptions.count; i++)
		judge_id(report, summary->subscriptions.items[i], &served);
	index_free(&served);
}

/* The restart may be on another device, if this is a sub-device, or by another process. */
static bool missed_restart(const struct traced_subscription *sub)
{
	const struct traced_process *process = sub->handle->process;

	return sub->dequeued_change && process->streamed &&
	       process->first_streamon < sub->last_change &&
	       GREATER(process->last_streamon, sub->handle->device->last_streamon) <
		       sub->last_change;
}

static void judge_subscription(struct report *report, const struct traced_subscription *sub)
{
	const struct summary *summary = &report->summary;
	struct text topic = TEXT(80);

	print_topic(&topic, summary, sub);
	if (!sub->latencies.count && sub->first_queued != NEVER &&
	    (!sub->handle->dequeued || summary->last - sub->first_queued > PATIENCE))
		add(report, FINDING_NEVER_DEQUEUED, subject_of(sub),
		    "subscribed to %s but never dequeued it; %s came. Events show as POLLPRI, or in select's third set.",
		    topic.data, print_count(&TEXT(32), subscription_raised(sub), "event"));
	if (sub->overflowed)
		add(report, FINDING_OVERFLOW, subject_of(sub),
		    "the %s ring overflowed, losing %" PRIu64
		    " of %s. Dequeue sooner, and until `pending` is 0.",
		    topic.data, sub->overflowed,
		    print_count(&TEXT(32), subscription_raised(sub), "event"));
	if (missed_restart(sub))
		add(report, FINDING_NO_RESTART, subject_of(sub),
		    "dequeued a source_change at %s, but streaming never restarted. Stop, set the new timings, and start again.",
		    print_rounded(&TEXT(32), sub->last_change - summary->zero));
}

static void judge_handle(struct report *report, const struct traced_handle *handle)
{
	if (handle->spin_count)
		add(report, FINDING_SPINNING, (struct subject){ handle->device, handle, 0, 0 },
		    "spinning on an empty queue: VIDIOC_DQEVENT found nothing %" PRIu64
		    " times in a row, in %s. Wait for POLLPRI first.",
		    handle->spin_count, print_rounded(&TEXT(32), handle->spin_took));
}

void report_find(struct report *report)
{
	const struct summary *summary = &report->summary;

	for (uint32_t i = 0; i < summary->device_count; i++)
		judge_device(report, &summary->devices[i]);
	for (size_t i = 0; i < summary->lanes.count; i++)
		judge_lane(report, summary->lanes.items[i]);
	judge_ids(report);
	for (size_t i = 0; i < summary->subscriptions.count; i++)
		judge_subscription(report, summary->subscriptions.items[i]);
	for (size_t i = 0; i < summary->handles.count; i++)
		judge_handle(report, summary->handles.items[i]);
}

const char *print_finding(struct text *text, const struct finding *finding)
{
	const struct traced_handle *handle = finding->handle;

	text_add(text, "%.*s", CONF_PATH_MAX, finding->device->label);
	if (handle)
		text_add(text, ", handle %" PRIu64, handle->key.owner);
	if (finding->handles > 1)
		text_add(text, " and %" PRIu64 " more", finding->handles - 1);
	return text_add(text, ": %s", finding->message);
}
