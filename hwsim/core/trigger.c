#include "hwsim/core/trigger.h"

#include <errno.h>
#include <string.h>

#include "conf/conf.h"
#include "hwsim/core/action.h"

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
	if (rule->nth)
		return *times_fired(device, rule) >= rule->nth;
	return rule->count && *times_fired(device, rule) >= rule->count;
}

static void arm(const struct txn *txn, struct device *device, uint32_t index)
{
	struct schedule *schedule = &device->state->schedule;
	struct firing firing = { txn->now + repeating(device, index)->delay, index, 0 };
	uint32_t place = schedule->pending_count++;

	for (; place && schedule->pending[place - 1].due > firing.due; place--)
		schedule->pending[place] = schedule->pending[place - 1];
	schedule->pending[place] = firing;
}

/* What the program has done. */
struct occasion {
	enum trigger trigger;
	uint32_t subject; /* an event type, a frame's number or a control's id */
	const char *name;
	s64 value;
};

static bool is_the_write(const struct rule *rule, const struct occasion *occasion)
{
	const struct control_ref *control = &rule->written.control;

	return (control->id ? control->id == occasion->subject
			    : control_is_named(occasion->name, control->name)) &&
	       (!rule->written.has_value || rule->written.value == occasion->value);
}

static bool is_reached(const struct device *device, const struct rule *rule,
		       const struct occasion *occasion)
{
	if (rule->trigger != occasion->trigger || is_spent(device, rule))
		return false;
	return rule->trigger == TRIGGER_SET ? is_the_write(rule, occasion)
					    : rule->subject == occasion->subject;
}

bool trigger_is_awaited(const struct device *device, enum trigger trigger)
{
	for (uint32_t i = 0; i < device->config->repeating.count; i++) {
		if (repeating(device, i)->trigger == trigger &&
		    !is_spent(device, repeating(device, i)))
			return true;
	}
	return false;
}

bool trigger_has_fired(const struct device *device, const struct rule *rule)
{
	const struct schedule *schedule = &device->state->schedule;
	u64 waiting = 0;

	if (rule->trigger == TRIGGER_AT)
		return rule <
		       &rig.config->rules[device->config->timed.first + schedule->next_timed];
	for (uint32_t i = 0; i < schedule->pending_count; i++)
		waiting += repeating(device, schedule->pending[i].rule) == rule;
	return *times_fired(device, rule) >= waiting + GREATER(rule->nth, 1);
}

static void count_skipped(const struct txn *txn, struct device *device, const struct rule *rule,
			  u64 firings)
{
	TXN_SET(device->state->schedule.skipped, device->state->schedule.skipped + firings);
	message_send(&(struct txn){ txn->now, ORIGIN_SCRIPT, rule }, device,
		     &(struct message){ .kind = MESSAGE_SKIPPED, .skipped = firings });
}

static void touch_pending(struct schedule *schedule, uint32_t count)
{
	journal_touch(&schedule->pending_count, sizeof(schedule->pending_count));
	journal_touch(schedule->pending, LESSER(count, PENDING_MAX) * sizeof(*schedule->pending));
}

void trigger_start_clock(const struct txn *txn, struct device *device)
{
	if (!device->state->schedule.epoch)
		TXN_SET(device->state->schedule.epoch, txn->now);
}

static void arm_lines(const struct txn *txn, struct device *device, const struct occasion *occasion)
{
	struct schedule *schedule = &device->state->schedule;
	uint32_t rules = device->config->repeating.count;
	bool touched = false;

	trigger_start_clock(txn, device);
	for (uint32_t i = 0; i < rules; i++) {
		const struct rule *rule = repeating(device, i);

		if (!is_reached(device, rule, occasion))
			continue;
		if (schedule->pending_count == PENDING_MAX) {
			count_skipped(txn, device, rule, 1);
			return;
		}
		TXN_SET(schedule->fired[i], schedule->fired[i] + 1);
		if (schedule->fired[i] < rule->nth)
			continue;
		if (!touched)
			touch_pending(schedule, schedule->pending_count + rules);
		touched = true;
		arm(txn, device, i);
	}
}

void trigger_reached(const struct txn *txn, struct device *device, enum trigger trigger,
		     uint32_t subject)
{
	arm_lines(txn, device, &(struct occasion){ .trigger = trigger, .subject = subject });
}

void control_written(const struct txn *txn, struct device *device, uint32_t id, const char *name,
		     s64 value)
{
	arm_lines(txn, device, &(struct occasion){ TRIGGER_SET, id, name, value });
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
	bool has_lines = device->config->timed.count || device->config->repeating.count;

	return has_lines && !device->busy ? first_due(device).time : NEVER;
}

static void advance(struct device *device, const struct rule *rule, u64 firings)
{
	struct schedule *schedule = &device->state->schedule;

	if (rule->trigger == TRIGGER_AT) {
		TXN_SET(schedule->next_timed, schedule->next_timed + 1);
	} else if (rule->trigger == TRIGGER_EVERY) {
		u64 *fired = times_fired(device, rule);

		TXN_SET(*fired, *fired + firings);
	} else {
		touch_pending(schedule, schedule->pending_count);
		memmove(schedule->pending, schedule->pending + 1,
			--schedule->pending_count * sizeof(*schedule->pending));
	}
}

static u64 firings_due(const struct device *device, struct due_rule due, nanos now)
{
	u64 firings;

	if (due.rule->trigger != TRIGGER_EVERY)
		return 1;
	firings = (u64)((now - due.time) / due.rule->period) + 1;
	return due.rule->count ? LESSER(firings, due.rule->count - *times_fired(device, due.rule))
			       : firings;
}

void trigger_fire(struct device *device, nanos now, enum backlog backlog)
{
	static const struct rule *last_failed;
	struct due_rule due = first_due(device);
	struct txn txn = { GREATER(due.time, device->idle_since), ORIGIN_SCRIPT, due.rule };
	struct text why = TEXT(512);
	int error;

	if (!due.rule)
		return;
	journal_begin();
	if (backlog != BACKLOG_FIRE && firings_due(device, due, now) > BACKLOG_KEPT) {
		u64 skipped = firings_due(device, due, now) - BACKLOG_KEPT;

		advance(device, due.rule, skipped);
		if (backlog == BACKLOG_SKIP)
			count_skipped(&txn, device, due.rule, skipped);
		journal_commit();
		return;
	}

	error = action_apply(&txn, device, &due.rule->action, &why);
	if (error) {
		journal_undo();
		/* The device is asking its driver, and the line fires again once it knows. */
		if (error == -EINPROGRESS)
			return;
		journal_begin();
	}
	advance(device, due.rule, 1);
	if (!journal_commit())
		return;
	if (!error)
		error = action_finish(device, &due.rule->action, &why);
	if (error && last_failed != due.rule) {
		last_failed = due.rule;
		warn_user("%s: %s", print_place(&TEXT(CONF_PATH_MAX + 16), due.rule->place),
			  why.data);
	}
}
