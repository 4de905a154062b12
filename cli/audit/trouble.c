#include "cli/audit/trouble.h"

#include <stdlib.h>
#include <string.h>

#include "cli/trace/read.h"

/* A fault that lasts longer stands for one that never ends, from which the program must escape. */
#define HOLD_UP_MAX (10 * SECOND)

/* How an action gets to the program. */
enum road {
	BY_DEVICE, /* it changes the device, whether or not the program listens */
	BY_EVENT,  /* only if the program dequeues its event */
	BY_FAULT,  /* only if the program does what the fault waits for */
	ROADS,
};

/* The event that is the whole effect of an action, or that a false wake-up follows; else 0. */
static uint32_t event_of(const struct action *action)
{
	switch (action->kind) {
	case ACTION_EMIT:
		return action->emit.event.type;
	case ACTION_SET:
	case ACTION_RANGE:
	case ACTION_FLAGS:
	case ACTION_RESIZE:
		return V4L2_EVENT_CTRL;
	case ACTION_MOTION:
		return V4L2_EVENT_MOTION_DET;
	case ACTION_FAULT:
		return action->fault.kind == FAULT_SPURIOUS ? action->fault.type : 0;
	default:
		return 0;
	}
}

static enum road road_of(const struct step *step)
{
	if (step->rule.action.kind == ACTION_FAULT)
		return BY_FAULT;
	return event_of(&step->rule.action) ? BY_EVENT : BY_DEVICE;
}

static bool was_felt(const struct step *step)
{
	if (event_of(&step->rule.action))
		return step->was_dequeued;
	return road_of(step) == BY_FAULT ? step->hits : step->firings;
}

static uint64_t firings_wanted(const struct step *step)
{
	return step->rule.nth ? 1 : GREATER(step->rule.count, 1);
}

static nanos duration_of(const struct action *action)
{
	nanos duration = 0;

	if (action->kind == ACTION_UNDERRUN)
		duration = action->duration;
	else if (action->kind == ACTION_FAULT)
		duration = action->fault.duration + action->fault.jitter;
	return duration <= HOLD_UP_MAX ? duration : 0;
}

/* A line or a fault with no count may go on for ever, so only its first time is news. */
static bool step_advances(struct step *step, const struct record *record, bool is_first_open)
{
	const struct action *action = &step->rule.action;
	enum record_kind firing = action->kind == ACTION_EMIT ? RECORD_RAISE : RECORD_ACTION;

	if (step->rule.trigger == TRIGGER_START
		    ? is_first_open
		    : record->kind == firing && !strcmp(record->line, step->line))
		return ++step->firings <= firings_wanted(step);
	if (record->kind == RECORD_FAULT && action->kind == ACTION_FAULT &&
	    !strcmp(record->fault, print_fault(&TEXT(256), &action->fault)))
		return ++step->hits <= GREATER(action->fault.count, 1);
	if (!event_of(action) || record->event.type != event_of(action))
		return false;
	step->was_queued |= record->kind == RECORD_QUEUE && step->firings;
	if (record->kind != RECORD_DEQUEUE || step->was_dequeued)
		return false;
	step->was_dequeued = road_of(step) == BY_FAULT ? step->hits : step->firings;
	return step->was_dequeued;
}

static bool take_record(struct trouble *trouble, const struct record *record)
{
	bool is_first_open = !trouble->was_opened && record->kind == RECORD_OPEN, is_news = false;

	trouble->was_opened |= is_first_open;
	for (size_t i = 0; i < trouble->count; i++) {
		const struct action *action = &trouble->steps[i].rule.action;

		if (!step_advances(&trouble->steps[i], record, is_first_open))
			continue;
		is_news = true;
		trouble->latest = GREATER(
			trouble->latest,
			record->time + (action->kind == ACTION_UNDERRUN ? duration_of(action) : 0));
	}
	return is_news;
}

bool trouble_follow(struct trouble *trouble, const char *trace)
{
	static struct json json;
	bool is_news = false;
	char *line = NULL;
	size_t room = 0;
	ssize_t length;

	if (!trouble->trace && !(trouble->trace = fopen(trace, "re")))
		return false;
	clearerr(trouble->trace);
	while ((length = getline(&line, &room, trouble->trace)) > 0) {
		const struct json_value *object;
		struct record record;

		if (line[length - 1] != '\n') { /* it is still being written */
			fseeko(trouble->trace, -(off_t)length, SEEK_CUR);
			break;
		}
		object = json_parse(&json, line, (size_t)length);
		if (object && record_from_json(object, &record, &TEXT(1)))
			is_news |= take_record(trouble, &record);
	}
	free(line);
	return is_news;
}

void trouble_close(struct trouble *trouble)
{
	if (trouble->trace)
		fclose(trouble->trace);
	trouble->trace = NULL;
}

bool trouble_has_begun(const struct trouble *trouble)
{
	for (size_t i = 0; i < trouble->count; i++) {
		if (was_felt(&trouble->steps[i]) || trouble->steps[i].was_queued)
			return true;
	}
	/* Settings, such as a quirk, are in force from the start. */
	return !trouble->count && trouble->was_opened;
}

static bool explain_miss(const struct step *step, struct text *why)
{
	const struct action *action = &step->rule.action;
	const struct fault *fault = &action->fault;

	if (!step->firings)
		text_add(why, "\"%s\" never fired", print_trigger(&TEXT(256), &step->rule));
	else if (event_of(action))
		text_add(why, "it read no %s event", print_type(&TEXT(64), event_of(action)));
	else if (fault_is_on_call(fault) && !fault->type && fault->selector == SELECT_ALL)
		text_add(why, "it never called %s", device_call_full_name(fault->call));
	else
		text_add(why, "\"fault %s\" never hit", print_fault(&TEXT(256), fault));
	return false;
}

/*
 * Every change to the device must have happened. Faults are alternatives, since programs differ in
 * the calls that they make, so one must have hit. So are events, if there is nothing else.
 */
bool trouble_has_reached(const struct trouble *trouble, struct text *why)
{
	const struct step *first[ROADS] = { 0 };
	bool felt[ROADS] = { 0 };

	if (!trouble->was_opened)
		return !text_add(why, "it never opened the device");
	for (size_t i = 0; i < trouble->count; i++) {
		const struct step *step = &trouble->steps[i];
		enum road road = road_of(step);

		if (road == BY_DEVICE && !was_felt(step))
			return explain_miss(step, why);
		first[road] = first[road] ?: step;
		felt[road] |= was_felt(step);
	}
	if (first[BY_FAULT])
		return felt[BY_FAULT] || explain_miss(first[BY_FAULT], why);
	return first[BY_DEVICE] || !first[BY_EVENT] || felt[BY_EVENT] ||
	       explain_miss(first[BY_EVENT], why);
}

static uint64_t firings_left(const struct step *step)
{
	return firings_wanted(step) - LESSER(step->firings, firings_wanted(step));
}

bool trouble_is_over(const struct trouble *trouble)
{
	for (size_t i = 0; i < trouble->count; i++) {
		if (firings_left(&trouble->steps[i]))
			return false;
	}
	return true;
}

nanos trouble_time_ahead(const struct trouble *trouble)
{
	nanos longest = 0;

	for (size_t i = 0; i < trouble->count; i++) {
		const struct step *step = &trouble->steps[i];

		if (firings_left(step))
			longest = GREATER(longest, step->rule.delay + step->rule.period);
	}
	return longest;
}

uint64_t trouble_frames_ahead(const struct trouble *trouble)
{
	uint64_t most = 0;

	for (size_t i = 0; i < trouble->count; i++) {
		const struct step *step = &trouble->steps[i];
		const struct action *action = &step->rule.action;

		if (firings_left(step) && step->rule.trigger == TRIGGER_FRAME)
			most = GREATER(most, step->rule.subject);
		/* The Nth frame, or the Nth of the events and calls that come with each frame. */
		if (road_of(step) == BY_FAULT && !step->hits &&
		    (action->fault.selector == SELECT_NTH ||
		     action->fault.selector == SELECT_EVERY))
			most = GREATER(most, action->fault.n);
	}
	return most;
}

nanos trouble_hold_up(const struct trouble *trouble)
{
	nanos longest = 0;

	for (size_t i = 0; i < trouble->count; i++) {
		if (trouble->steps[i].firings)
			longest = GREATER(longest, duration_of(&trouble->steps[i].rule.action));
	}
	return longest;
}
