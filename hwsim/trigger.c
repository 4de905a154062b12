/* Decides when the config's `at`, `every` and `on` lines fire. */
#include <string.h>

#include "conf/conf.h"
#include "hwsim/sim.h"

/* Of a backlog that is skipped, this many firings are kept, to leave the state as it should be. */
#define BACKLOG_KEPT 4

/* The rule that fires next, and when. */
struct due_rule {
	nanos time;
	const struct rule *rule;
};

static const struct rule *repeating(const struct device *device, uint32_t index)
{
	return &rig.config->rules[device->config->repeating.first + index];
}

static u64 *times_fired(const struct device *device, const struct rule *rule)
{
	return &device->state->schedule.fired[rule - repeating(device, 0)];
}

static bool is_spent(const struct device *device, const struct rule *rule)
{
	return rule->count && *times_fired(device, rule) >= rule->count;
}

const char *print_place(struct text *text, struct place place)
{
	return text_add(text, "%s:%u: ", rig.file->sources[LESSER(place.source, RIG_SOURCES - 1)],
			place.line);
}

static void arm(struct device *device, uint32_t index)
{
	struct schedule *schedule = &device->state->schedule;
	struct firing firing = { sim.now + repeating(device, index)->delay, index, 0 };
	uint32_t place = schedule->pending_count++;

	for (; place && schedule->pending[place - 1].due > firing.due; place--)
		schedule->pending[place] = schedule->pending[place - 1];
	schedule->pending[place] = firing;
}

static bool is_reached(const struct device *device, const struct rule *rule, enum trigger trigger,
		       uint32_t subject)
{
	if (rule->trigger != trigger || is_spent(device, rule))
		return false;
	/* A driver may skip the very number. */
	if (trigger == TRIGGER_FRAME)
		return device->state->frames_seen <= rule->subject && rule->subject <= subject;
	return trigger != TRIGGER_SUBSCRIBE || rule->subject == subject;
}

static void touch_pending(struct schedule *schedule, uint32_t count)
{
	journal_touch(&schedule->pending_count, sizeof(schedule->pending_count));
	journal_touch(schedule->pending, LESSER(count, PENDING_MAX) * sizeof(*schedule->pending));
}

void trigger_reached(struct device *device, enum trigger trigger, uint32_t subject)
{
	struct schedule *schedule = &device->state->schedule;
	uint32_t rules = device->config->repeating.count;
	bool touched = false;

	if (!schedule->epoch)
		STORE(schedule->epoch, sim.now);
	for (uint32_t i = 0; i < rules; i++) {
		const struct rule *rule = repeating(device, i);

		if (!is_reached(device, rule, trigger, subject))
			continue;
		if (schedule->pending_count == PENDING_MAX) {
			warn_user("%sskipped: %d firings wait already, which is the limit",
				  print_place(&TEXT(CONF_PATH_MAX + 16), rule->place), PENDING_MAX);
			return;
		}
		if (!touched)
			touch_pending(schedule, schedule->pending_count + rules);
		touched = true;
		STORE(schedule->fired[i], schedule->fired[i] + 1);
		arm(device, i);
	}
}

/* Rules that are due together fire in the order in which they were written. */
static void consider(struct due_rule *first, nanos time, const struct rule *rule)
{
	if (!first->rule || time < first->time ||
	    (time == first->time && (rule->place.source != first->rule->place.source
					     ? rule->place.source < first->rule->place.source
					     : rule->place.line < first->rule->place.line)))
		*first = (struct due_rule){ time, rule };
}

static struct due_rule first_due(const struct device *device)
{
	const struct schedule *schedule = &device->state->schedule;
	const struct span *timed = &device->config->timed;
	struct due_rule first = { NEVER, NULL };

	if (!schedule->epoch)
		return first;
	if (schedule->next_timed < timed->count) {
		const struct rule *rule = &rig.config->rules[timed->first + schedule->next_timed];

		consider(&first, schedule->epoch + rule->delay, rule);
	}
	if (schedule->pending_count)
		consider(&first, schedule->pending[0].due,
			 repeating(device, schedule->pending[0].rule));
	for (uint32_t i = 0; i < device->config->repeating.count; i++) {
		const struct rule *rule = repeating(device, i);

		if (rule->trigger == TRIGGER_EVERY && !is_spent(device, rule))
			consider(&first,
				 schedule->epoch + rule->delay +
					 (nanos)schedule->fired[i] * rule->period,
				 rule);
	}
	return first;
}

nanos trigger_deadline(const struct device *device)
{
	return first_due(device).time;
}

static void advance(struct device *device, const struct rule *rule, u64 firings)
{
	struct schedule *schedule = &device->state->schedule;

	if (rule->trigger == TRIGGER_AT) {
		STORE(schedule->next_timed, schedule->next_timed + 1);
	} else if (rule->trigger == TRIGGER_EVERY) {
		u64 *fired = times_fired(device, rule);

		STORE(*fired, *fired + firings);
	} else {
		touch_pending(schedule, schedule->pending_count);
		memmove(schedule->pending, schedule->pending + 1,
			--schedule->pending_count * sizeof(*schedule->pending));
	}
}

static u64 backlog(const struct device *device, struct due_rule due, nanos now)
{
	u64 firings;

	if (due.rule->trigger != TRIGGER_EVERY)
		return 1;
	firings = (u64)((now - due.time) / due.rule->period) + 1;
	return due.rule->count ? LESSER(firings, due.rule->count - *times_fired(device, due.rule))
			       : firings;
}

void trigger_fire(struct device *device, nanos now, bool hurry)
{
	static const struct rule *last_failed;
	struct due_rule due = first_due(device);
	struct text why = TEXT(512);
	int error;

	if (!due.rule)
		return;
	sim.origin = ORIGIN_SCRIPT;
	journal_begin();
	if (hurry && backlog(device, due, now) > BACKLOG_KEPT) {
		advance(device, due.rule, backlog(device, due, now) - BACKLOG_KEPT);
		journal_commit();
		return;
	}

	error = action_apply(device, &due.rule->action, &why);
	if (error) {
		journal_undo();
		journal_begin();
	}
	advance(device, due.rule, 1);
	if (!journal_commit())
		return;
	if (!error)
		error = action_finish(device, &due.rule->action, &why);
	if (error && last_failed != due.rule) {
		last_failed = due.rule;
		warn_user("%s%s", print_place(&TEXT(CONF_PATH_MAX + 16), due.rule->place),
			  why.data);
	}
}
