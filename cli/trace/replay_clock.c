/*
 * Chooses what each line's time counts from. The clock of `at` starts at the first open. But a line
 * that the program set off, or that came on the heels of a subscription, would then race with the
 * program, so it gets a clock that starts at that occasion: an `on` trigger.
 *
 * Lines on different clocks can overtake each other. So all lines stay on the present clock, and a
 * new one takes over only where that cannot change their order.
 */
#include <stdlib.h>

#include "cli/cli.h"
#include "cli/trace/replay.h"

/* An action this soon after a subscription could beat it in a replay. */
#define RACE (20 * MILLISECOND)
/* More than a program's timing usually varies by. */
#define MARGIN (100 * MILLISECOND)

/* One config line of the traced run. */
struct cause_tally {
	struct key key;
	struct rule trigger; /* TRIGGER_START if it is no occasion that the stand-in has */
	uint32_t firings;
	nanos last;
};

struct timing {
	struct replay *replay;
	struct stand_in *device;
	struct index causes;
	struct series subscribed; /* when each type was first subscribed to, sorted */
	bool may_switch;
	const struct clock *clock; /* the present one */
	size_t first;		   /* of the lines on it */
	nanos latest; /* when the last of them fires, from the first open; START if there is none */
	nanos shift;  /* added to their times */
};

static struct cause_tally *tally_of(struct timing *timing, const struct traced_cause *cause)
{
	struct cause_tally *tally = index_get(&timing->causes, cause->key, sizeof(*tally));

	if (!tally->firings && timing->causes.count <= CONF_REPEATING_MAX)
		replay_parse_trigger(timing->replay, timing->device, cause->trigger,
				     &tally->trigger);
	return tally;
}

/* All that one firing does has the same time, so the times count the firings. */
static bool find_traced_clock(struct timing *timing, const struct line *line, struct clock *clock)
{
	struct cause_tally *tally = line->cause ? tally_of(timing, line->cause) : NULL;
	nanos fired = line->fired - timing->device->traced->opened;

	if (!tally)
		return false;
	if (!tally->firings || tally->last != fired)
		tally->firings++;
	tally->last = fired;
	if (tally->trigger.trigger == TRIGGER_START)
		return false;
	*clock = (struct clock){ tally->trigger, fired - tally->trigger.delay, true };
	if (!clock->trigger.nth && tally->firings > 1)
		clock->trigger.nth = tally->firings;
	clock->trigger.count = !clock->trigger.nth;
	return true;
}

static const struct lane *lane_subscribed_at(const struct timing *timing, nanos time)
{
	const struct index *lanes = &timing->replay->summary.lanes;

	for (size_t i = 0;; i++) {
		const struct lane *lane = lanes->items[i];

		if (lane->key.owner == timing->device->traced->number &&
		    lane->subscribed_at == time)
			return lane;
	}
}

/* Programs subscribe in a burst, so the last subscription before the line stands for them all. */
static bool find_racing_clock(const struct timing *timing, const struct line *line,
			      struct clock *clock)
{
	const struct traced_device *traced = timing->device->traced;
	const struct lane *own = index_find(&timing->replay->summary.lanes,
					    (struct key){ traced->number, line->type, 0 });
	const nanos *times = timing->subscribed.values;
	size_t count = timing->subscribed.count;

	if (!own || !own->subscribed_at || own->subscribed_at > line->fired)
		return false;
	while (times[count - 1] > line->fired)
		count--;
	if (line->fired - times[count - 1] >= RACE)
		return false;
	*clock = (struct clock){ .zero = times[count - 1] - traced->opened };
	clock->trigger.trigger = TRIGGER_SUBSCRIBE;
	clock->trigger.subject = lane_subscribed_at(timing, times[count - 1])->key.type;
	clock->trigger.count = 1;
	return true;
}

static bool has_dequeued_between(const struct timing *timing, nanos from, nanos to)
{
	const struct traced_device *traced = timing->device->traced;
	const struct index *lanes = &timing->replay->summary.lanes;

	for (size_t i = 0; i < lanes->count; i++) {
		const struct lane *lane = lanes->items[i];

		for (size_t n = 0; lane->key.owner == traced->number && n < lane->dequeued.count;
		     n++) {
			nanos time = lane->dequeued.values[n] - traced->opened;

			if (from <= time && time <= to)
				return true;
		}
	}
	return false;
}

/* Lines that fire at once when their clock starts come before all that a later clock starts. */
static bool hurry_lines(struct timing *timing, size_t end)
{
	if (timing->latest - timing->clock->zero >= RACE)
		return false;
	for (size_t i = timing->first; i < end; i++) {
		if (timing->device->lines[i].clock)
			timing->device->lines[i].after = 0;
	}
	return true;
}

/* Whether the lines before `end` will have fired when `clock` starts. It may move them for that. */
static bool clear_way(struct timing *timing, const struct clock *clock, size_t end)
{
	if (timing->latest == START)
		return true;
	if (clock->zero < timing->latest)
		return false;
	if (!clock->is_traced)
		return hurry_lines(timing, end);
	return clock->zero - timing->latest >= MARGIN ||
	       has_dequeued_between(timing, timing->latest, clock->zero) ||
	       hurry_lines(timing, end);
}

static void start_clock(struct timing *timing, const struct clock *clock, size_t first)
{
	struct stand_in *device = timing->device;

	device->clocks[device->clock_count] = *clock;
	timing->clock = &device->clocks[device->clock_count++];
	timing->first = first;
	timing->latest = START;
	timing->shift = 0;
}

static void choose_clock(struct timing *timing, size_t index)
{
	const struct line *line = &timing->device->lines[index];
	struct clock clock;

	if (!find_traced_clock(timing, line, &clock) && !find_racing_clock(timing, line, &clock))
		return;
	if (clock.zero <= timing->clock->zero && timing->latest != START)
		return;
	if (timing->may_switch && clear_way(timing, &clock, index))
		start_clock(timing, &clock, index);
	else if (clock.trigger.trigger == TRIGGER_SUBSCRIBE)
		timing->shift = RACE; /* gives the subscription a head start instead */
}

/* False if it takes more `on` lines than a config holds. */
static bool time_lines(struct timing *timing)
{
	struct stand_in *device = timing->device;
	size_t repeating = 0;

	device->clock_count = 0;
	start_clock(timing, &(struct clock){ .trigger.trigger = TRIGGER_AT }, 0);
	for (size_t i = 0; i < device->line_count; i++) {
		struct line *line = &device->lines[i];
		nanos after;

		if (!line_is_action(line) || line->time < 0)
			continue;
		choose_clock(timing, i);
		line->clock = timing->clock;
		after = line->fired - device->traced->opened - line->clock->zero + timing->shift;
		if (timing->latest != START)
			after = GREATER(after, timing->latest - line->clock->zero);
		line->after = GREATER(after, 0) / MICROSECOND * MICROSECOND;
		timing->latest = GREATER(line->clock->zero + after, 0);
		repeating += line->period || line->clock != device->clocks;
		if (timing->may_switch && (repeating > CONF_REPEATING_MAX || line->period))
			return false;
	}
	return true;
}

void replay_choose_clocks(struct replay *replay, struct stand_in *device)
{
	struct timing timing = { replay, device, .may_switch = true };

	/* One for each `on` line, one for `at`, and one for the line that is too many. */
	device->clocks = resize_or_exit(NULL, CONF_REPEATING_MAX + 2, sizeof(struct clock));
	for (size_t i = 0; i < replay->summary.lanes.count; i++) {
		const struct lane *lane = replay->summary.lanes.items[i];

		if (lane->key.owner == device->traced->number && lane->subscribed_at)
			series_add(&timing.subscribed, lane->subscribed_at);
	}
	series_sort(&timing.subscribed);
	if (!time_lines(&timing)) {
		timing.may_switch = false;
		time_lines(&timing);
	}
	index_free(&timing.causes);
	free(timing.subscribed.values);
}
