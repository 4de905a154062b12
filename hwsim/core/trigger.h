/* Decides when the config's `at`, `every` and `on` lines fire. Needs the lock. */
#pragma once

#include "hwsim/core/message.h"

/* The program has done what `trigger` names; the lines that wait for it become due. */
void trigger_reached(const struct txn *txn, struct device *device, enum trigger trigger,
		     uint32_t subject);
/* The same for `on set`: the program has written a control. `name` is as the device gives it. */
void control_written(const struct txn *txn, struct device *device, uint32_t id, const char *name,
		     s64 value);
/* Starts the clock of `at` and `every`, as any trigger does. */
void trigger_start_clock(const struct txn *txn, struct device *device);
/* Whether any line still waits for such a trigger. */
bool trigger_is_awaited(const struct device *device, enum trigger trigger);
/* For one of the device's lines that has a trigger. */
bool trigger_has_fired(const struct device *device, const struct rule *rule);

nanos trigger_deadline(const struct device *device);

enum backlog {
	BACKLOG_FIRE,
	BACKLOG_UNSEEN, /* no process has a device open, so skipping it loses nothing */
	BACKLOG_SKIP,	/* the machine cannot keep up */
};

/* Fires the line that is due first, as a transaction of its own. */
void trigger_fire(struct device *device, nanos now, enum backlog backlog);
