#include "cli/trace/history.h"

#include <stdlib.h>
#include <string.h>

#include "cli/trace/index.h"

/* A stall as long as this stands for a wake-up that never comes, not for one that is late. */
#define ENDLESS_STALL (60 * SECOND)

static void append(struct history *history, struct moment moment)
{
	history->moments = make_room(history->moments, history->count, sizeof(moment));
	moment.order = history->count;
	history->moments[history->count++] = moment;
}

/* The word that follows `prefix` in `text`, or "". */
static const char *word_after(struct text *word, const char *text, const char *prefix)
{
	const char *start = strstr(text, prefix);

	if (!start)
		return word->data;
	start += strlen(prefix);
	return text_put(word, start, strcspn(start, " "));
}

static nanos duration_after(const char *text, const char *prefix)
{
	nanos duration;

	return conf_parse_duration(word_after(&TEXT(32), text, prefix), &duration, &TEXT(1))
		       ? duration
		       : 0;
}

static bool is_action(const char *text, const char *verb)
{
	return strcspn(text, " ") == strlen(verb) && !strncmp(text, verb, strlen(verb));
}

static bool describe_action(struct moment *moment, const char *text)
{
	if (is_action(text, "source")) {
		moment->kind = MOMENT_SOURCE;
		if (!conf_parse_signal(word_after(&TEXT(32), text, " "), &moment->signal, &TEXT(1)))
			moment->signal = (struct signal){ .state = SIGNAL_REAL };
	} else if (is_action(text, "freeze")) {
		moment->kind = MOMENT_FREEZE;
	} else if (is_action(text, "unplug")) {
		moment->kind = MOMENT_UNPLUG;
		moment->is_silent = strstr(text, " wake=off");
	} else if (is_action(text, "plug")) {
		moment->kind = MOMENT_PLUG;
	} else if (is_action(text, "underrun")) {
		moment->kind = MOMENT_PAUSE;
		moment->until += duration_after(text, " ");
	} else {
		return false;
	}
	return true;
}

static bool describe_event(struct moment *moment, const struct record *record, enum event_fate fate)
{
	moment->kind = MOMENT_EVENT;
	moment->fate = fate;
	moment->time++; /* `queue` has the time of the change itself, and must sort after it */
	return record->event.type == V4L2_EVENT_SOURCE_CHANGE;
}

static bool describe_fault(struct moment *moment, const struct record *record)
{
	enum fault_kind kind = record->fault_kind;
	nanos stall = duration_after(record->fault, " for=");

	moment->until += duration_after(record->fault, " by=") +
			 duration_after(record->fault, " jitter=") +
			 (stall < ENDLESS_STALL ? stall : 0);
	if (kind == FAULT_SLOW) {
		moment->kind = MOMENT_PAUSE;
		return true;
	}
	if (record->on_frames || strcasestr(record->call, "qbuf")) {
		moment->kind = MOMENT_FRAME_FAULT;
		return true;
	}
	return (kind == FAULT_DROP || kind == FAULT_LOSE || kind == FAULT_DELAY ||
		kind == FAULT_REORDER) &&
	       describe_event(moment, record, FATE_LOST);
}

static bool describe(struct moment *moment, const struct record *record)
{
	switch (record->kind) {
	case RECORD_OPEN:
		moment->kind = MOMENT_OPEN;
		return true;
	case RECORD_CLOSE:
	case RECORD_GONE:
		moment->kind = MOMENT_CLOSE;
		return true;
	case RECORD_STREAMON:
		/* A trace from before frames were counted has no size, and cannot be judged. */
		moment->kind = MOMENT_STREAMON;
		return record->size.width || record->role != TRACED_NO_ROLE;
	case RECORD_STREAMOFF:
		moment->kind = MOMENT_STREAMOFF;
		return true;
	case RECORD_FRAMES:
		moment->kind = MOMENT_FRAMES;
		moment->time = LESSER(record->since, record->time);
		moment->good = record->count;
		moment->damaged = record->damaged;
		return true;
	case RECORD_ACTION:
		return describe_action(moment, record->action);
	case RECORD_RAISE:
		moment->kind = MOMENT_CHANGE;
		return record->event.type == V4L2_EVENT_SOURCE_CHANGE && !record->initial &&
		       !record_is_injected(record);
	case RECORD_FAULT:
		return describe_fault(moment, record);
	case RECORD_QUEUE:
		return describe_event(moment, record, FATE_QUEUED);
	case RECORD_DEQUEUE:
		return describe_event(moment, record, FATE_DEQUEUED);
	default:
		return false;
	}
}

void history_add(struct history *history, const struct record *record)
{
	struct moment moment = {
		.time = record->time,
		.until = record->time,
		.handle = record->handle,
		.pid = record->pid,
		.signal = record->signal,
		.size = record->size,
	};

	if (!describe(&moment, record))
		return;
	if (moment.kind != MOMENT_FRAMES) {
		/*
		 * Within a process the file's order is the true one: what `on streamon` does can
		 * have an earlier time than the streamon that caused it.
		 */
		if (history->count && moment.pid == history->latest_pid)
			moment.time = GREATER(moment.time, history->latest);
		history->latest = moment.time;
		history->latest_pid = moment.pid;
	}
	append(history, moment);
}

void history_add_input(struct history *history, const struct history *input)
{
	for (size_t i = 0; i < input->count; i++) {
		struct moment moment = input->moments[i];

		moment.handle = 0;
		if (moment.kind == MOMENT_SOURCE || moment.kind == MOMENT_EVENT)
			append(history, moment);
	}
}

static int compare_moments(const void *a, const void *b)
{
	const struct moment *left = a, *right = b;

	if (left->time != right->time)
		return left->time < right->time ? -1 : 1;
	return (left->order > right->order) - (left->order < right->order);
}

void history_sort(struct history *history)
{
	if (history->count)
		qsort(history->moments, history->count, sizeof(struct moment), compare_moments);
}
