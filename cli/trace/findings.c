#include "cli/trace/findings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/trace/diagnosis.h"
#include "cli/trace/format.h"
#include "cli/trace/frames.h"

static const char *const finding_names[] = {
	[FINDING_CRASHED] = "crashed",		 [FINDING_STARVED] = "starved",
	[FINDING_BLOCKED] = "blocked",		 [FINDING_UNDELIVERED] = "undelivered",
	[FINDING_NEVER_OPENED] = "never_opened", [FINDING_NEVER_SUBSCRIBED] = "never_subscribed",
	[FINDING_WRONG_ID] = "wrong_id",	 [FINDING_NEVER_DEQUEUED] = "never_dequeued",
	[FINDING_OVERFLOW] = "overflow",	 [FINDING_NO_RESTART] = "no_restart",
	[FINDING_SPINNING] = "spinning",	 [FINDING_UNUSED] = "unused",
	[FINDING_SKIPPED] = "skipped",
};

/* What a finding is about. */
struct subject {
	const struct traced_device *device;
	const struct traced_handle *handle;
	uint32_t type, id; /* of an event; for a rule, the id is only its number */
	const struct traced_rule *rule;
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
	finding->kind = kind;
	finding->name = finding_names[kind];
	finding->rule = subject.rule;
	finding->device = subject.device;
	finding->handle = subject.handle;
	va_start(args, format);
	finding->message = copy_string(text_vadd(&TEXT(768), format, args));
	va_end(args);
}

static const struct traced_handle *handle_numbered(const struct summary *summary, uint64_t number)
{
	return index_find(&summary->handles, (struct key){ .owner = number });
}

/* Whether the handle ended too soon after `time` for the program to have reacted. */
static bool ends_soon_after(const struct summary *summary, const struct traced_handle *handle,
			    nanos time)
{
	return summary->ended && LESSER(handle->closed, summary->last) - time <
					 stream_patience(&handle->device->course.last);
}

/* timeout(1) and shells turn a signal into an exit status. */
static bool was_killed(const struct summary *summary)
{
	return summary->ending.signal || summary->ending.exit == 124 || summary->ending.exit > 128;
}

/* It is told of the device that was opened last. */
static void judge_ending(struct report *report)
{
	const struct summary *summary = &report->summary;
	uint32_t status =
		summary->ending.signal ? summary->ending.signal + 128 : summary->ending.exit;
	int number = (int)LESSER(status, 255) - 128;
	const struct traced_handle *handle;

	if (!is_crash(number) || !summary->handles.count)
		return;
	handle = summary->handles.items[summary->handles.count - 1];
	add(report, FINDING_CRASHED, (struct subject){ .device = handle->device },
	    "the command crashed with signal %d (%s).", number, strsignal(number));
}

/* With no obstacle in sight, a program may have all the frames that it wants. But then it ends. */
static void judge_relapse(struct report *report, const struct traced_device *device)
{
	const struct summary *summary = &report->summary;
	const struct course *course = &device->course;
	struct frame_totals totals = frames_total(summary, device);

	if (!was_killed(summary) || device_is_decoder(device) || !course->last.restarted ||
	    course->last.obstacle != OBSTACLE_NONE || !totals.after ||
	    totals.after > VIDEO_MAX_FRAME || 2 * totals.after >= totals.good ||
	    totals.idle < 2 * stream_patience(&course->last) ||
	    (course->gap_count && course->gaps[course->gap_count - 1].end > totals.last))
		return;
	add(report, FINDING_STARVED,
	    (struct subject){ device, .handle = handle_numbered(summary, course->last.handle) },
	    "took only %s after the interruption at %s, and then none for %s. Queue each buffer again after a restart too.",
	    print_count(&TEXT(32), totals.after, "frame"),
	    print_rounded(&TEXT(32), totals.interrupted - summary->zero),
	    print_rounded(&TEXT(32), totals.idle));
}

/* A decoder raises source_change only for a packet that it has, so a frame must follow. */
static void judge_decoding(struct report *report, const struct traced_device *device)
{
	const struct summary *summary = &report->summary;
	const struct stream *stream = &device->course.last;
	const struct traced_handle *handle = handle_numbered(summary, stream->handle);
	struct diagnosis diagnosis;

	if (!device_is_decoder(device) || !stream_lost_change(stream) || !handle ||
	    (!summary->ended && handle->closed == NEVER) ||
	    (was_killed(summary) && ends_soon_after(summary, handle, stream->interrupted)))
		return;
	diagnosis = diagnose_stream(summary, device, stream);
	add(report, FINDING_STARVED, (struct subject){ device, .handle = handle },
	    "ended with no frame since the change at %s: %s. %s",
	    print_rounded(&TEXT(32), stream->interrupted - summary->zero), diagnosis.sentence,
	    diagnosis.remedy);
}

static void judge_stream(struct report *report, const struct traced_device *device)
{
	static const char *const interruptions[] = {
		[OBSTACLE_CHANGE] = "the change",
		[OBSTACLE_WRONG_SIZE] = "the change",
		[OBSTACLE_FREEZE] = "the freeze",
		[OBSTACLE_UNPLUG] = "the hot-plug",
		[OBSTACLE_AFTER_RESTART] = "the interruption",
		[OBSTACLE_AFTER_FAULT] = "the fault",
	};
	const struct summary *summary = &report->summary;
	const struct stream *stream = &device->course.starved;
	bool is_first = stream->obstacle == OBSTACLE_WRONG_SIZE && !stream->restarted;
	struct diagnosis diagnosis;

	if (!stream->starved) {
		judge_decoding(report, device);
		judge_relapse(report, device);
		return;
	}
	diagnosis = diagnose_stream(summary, device, stream);
	add(report, FINDING_STARVED,
	    (struct subject){ device, .handle = handle_numbered(summary, stream->handle) },
	    "starved of frames for %s since %s at %s: %s. %s",
	    print_rounded(&TEXT(32), stream->starved),
	    is_first ? "the start" : interruptions[stream->obstacle],
	    print_rounded(&TEXT(32), stream->interrupted - summary->zero), diagnosis.sentence,
	    diagnosis.remedy);
}

static void judge_block(struct report *report, const struct block *block)
{
	struct diagnosis diagnosis = diagnose_block(block);

	if (block_is_harmful(&report->summary, block))
		add(report, FINDING_BLOCKED,
		    (struct subject){ block->handle->device, .handle = block->handle }, "%s. %s",
		    diagnosis.sentence, diagnosis.remedy);
}

static void judge_spin(struct report *report, struct subject subject, const struct repetition *spin)
{
	struct diagnosis diagnosis = diagnose_spin(spin);

	if (!spin->count)
		return;
	if (!strcmp(spin->call, "VIDIOC_DQEVENT") && !strcmp(spin->error, "ENOENT"))
		add(report, FINDING_SPINNING, subject,
		    "spinning on an empty queue: VIDIOC_DQEVENT found nothing %" PRIu64
		    " times in a row, in %s. Wait for POLLPRI first.",
		    spin->count, print_rounded(&TEXT(32), spin->last - spin->first));
	else
		add(report, FINDING_SPINNING, subject, "spinning: %s. %s", diagnosis.sentence,
		    diagnosis.remedy);
}

static bool feeds_opened_device(const struct summary *summary, const struct traced_device *device)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		if (summary->devices[i].input == device && summary->devices[i].opened != NEVER)
			return true;
	}
	return false;
}

/* Whether a program is at fault if it subscribes to nothing there. */
static bool needs_subscription(const struct summary *summary, const struct traced_device *device)
{
	if (device->input)
		return !device->input->accepted;
	return device->kind != DEVICE_OUTPUT && device->role != TRACED_OUTPUT &&
	       !feeds_opened_device(summary, device);
}

static void judge_device(struct report *report, const struct traced_device *device)
{
	const struct summary *summary = &report->summary;
	struct subject subject = { .device = device };

	if (device->opened == NEVER && !feeds_opened_device(summary, device))
		add(report, FINDING_NEVER_OPENED, subject, "never opened the device%s",
		    strcmp(device->failure.call, "open")
			    ? ". Does the program use this path, and is it dynamically linked?"
			    : text_add(&TEXT(64), ": open failed with %s.", device->failure.error));
	else if (!device->accepted && needs_subscription(summary, device))
		add(report, FINDING_NEVER_SUBSCRIBED, subject, "never subscribed to any event%s.",
		    device->refused ? ": each attempt was refused" : "");
	judge_spin(report, subject, &device->open_spin);
}

/* Frames and control writes raise events all the time, and no program needs them all. */
static void judge_lane(struct report *report, const struct lane *lane)
{
	const struct traced_device *device = &report->summary.devices[lane->key.owner];
	uint32_t type = lane->key.type;

	/* Otherwise judge_device has said it already. */
	if (!device->accepted &&
	    (device->opened == NEVER || needs_subscription(&report->summary, device)))
		return;
	if (!lane->subscribed && lane->raised.count &&
	    (type == V4L2_EVENT_SOURCE_CHANGE || (lane->injected && type != V4L2_EVENT_CTRL)))
		add(report, FINDING_NEVER_SUBSCRIBED, (struct subject){ device, .type = type },
		    "never subscribed to %s, which was raised %s.", print_type(&TEXT(32), type),
		    print_count(&TEXT(32), lane->raised.count, "time"));
}

static bool has_only_id_zero(const struct traced_device *device, uint32_t type)
{
	if (type == V4L2_EVENT_SOURCE_CHANGE)
		return device->kind != DEVICE_REAL && device->kind != DEVICE_SUBDEV;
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
	return (struct subject){ sub->handle->device, sub->handle, sub->key.type,
				 .id = sub->key.id };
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

/* Whether it was busy with frames, or was stopped from outside, when an event came at its end. */
static bool had_no_time(const struct summary *summary, const struct traced_handle *handle,
			nanos time)
{
	return ends_soon_after(summary, handle, time) &&
	       (was_killed(summary) || handle->process->took_frames);
}

static bool ignored_events(const struct summary *summary, const struct traced_subscription *sub)
{
	return !sub->latencies.count && sub->first_queued != NEVER &&
	       (!sub->handle->dequeued || summary->last - sub->first_queued > PATIENCE) &&
	       !had_no_time(summary, sub->handle, sub->first_queued);
}

/* The restart may be on another device, if this is a sub-device, or by another process. */
static bool missed_restart(const struct summary *summary, const struct traced_subscription *sub)
{
	const struct traced_process *process = sub->handle->process;

	/* A decoder can be restarted by a command instead, so only its frames tell. */
	if (device_is_decoder(sub->handle->device) ||
	    had_no_time(summary, sub->handle, sub->last_change))
		return false;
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
	if (ignored_events(summary, sub))
		add(report, FINDING_NEVER_DEQUEUED, subject_of(sub),
		    "subscribed to %s but never dequeued it; %s came. Events show as POLLPRI, or in select's third set.",
		    topic.data, print_count(&TEXT(32), subscription_raised(sub), "event"));
	if (sub->overflowed)
		add(report, FINDING_OVERFLOW, subject_of(sub),
		    "the %s ring overflowed, losing %" PRIu64
		    " of %s. Dequeue sooner, and until `pending` is 0.",
		    topic.data, sub->overflowed,
		    print_count(&TEXT(32), subscription_raised(sub), "event"));
	if (missed_restart(summary, sub))
		add(report, FINDING_NO_RESTART, subject_of(sub),
		    "dequeued a source_change at %s, but streaming never restarted. Stop, set the new timings, and start again.",
		    print_rounded(&TEXT(32), sub->last_change - summary->zero));
}

static void judge_handle(struct report *report, const struct traced_handle *handle)
{
	struct subject subject = { handle->device, .handle = handle };
	struct diagnosis waste = diagnose_undelivered(handle->undelivered);

	judge_spin(report, subject, &handle->spin);
	if (handle->undelivered)
		add(report, FINDING_UNDELIVERED, subject, "%s. %s", waste.sentence, waste.remedy);
}

static void judge_rule(struct report *report, const struct traced_rule *rule, uint32_t number)
{
	struct subject subject = { rule->device, .id = number, .rule = rule };
	struct text name = TEXT(512);

	text_add(&name, "\"%.200s\"", rule->text);
	if (*rule->line)
		text_add(&name, " (%.250s)", rule->line);
	if (rule->unused)
		add(report, FINDING_UNUSED, subject, "%s never fired, so it tested nothing.",
		    name.data);
	/* A trace with no end may be of a run that goes on, or from before hits named their fault.
	 */
	if (rule->in_force && !rule->hits && report->summary.ended)
		add(report, FINDING_UNUSED, subject, "%s never hit, so it tested nothing.",
		    name.data);
	if (rule->skipped)
		add(report, FINDING_SKIPPED, subject,
		    "%s fell behind and skipped %s, so less happened than the config says.",
		    name.data, print_count(&TEXT(48), rule->skipped, "firing"));
}

void report_find(struct report *report)
{
	const struct summary *summary = &report->summary;

	judge_ending(report);
	for (uint32_t i = 0; i < summary->device_count; i++)
		judge_stream(report, &summary->devices[i]);
	for (size_t i = 0; i < summary->block_count; i++)
		judge_block(report, &summary->blocks[i]);
	for (uint32_t i = 0; i < summary->device_count; i++)
		judge_device(report, &summary->devices[i]);
	for (size_t i = 0; i < summary->lanes.count; i++)
		judge_lane(report, summary->lanes.items[i]);
	judge_ids(report);
	for (size_t i = 0; i < summary->subscriptions.count; i++)
		judge_subscription(report, summary->subscriptions.items[i]);
	for (size_t i = 0; i < summary->handles.count; i++)
		judge_handle(report, summary->handles.items[i]);
	for (size_t i = 0; i < summary->rules.count; i++)
		judge_rule(report, summary->rules.items[i], (uint32_t)i);
}

void report_free(struct report *report)
{
	for (size_t i = 0; i < report->findings.count; i++)
		free(((struct finding *)report->findings.items[i])->message);
	index_free(&report->findings);
	summary_free(&report->summary);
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
