/* What an action means on every device; the rest is left to the device's own operations. */
#pragma once

#include "hwsim/core/message.h"

/* A failure is a negative errno, explained in `why`. */
int action_apply(const struct txn *txn, struct device *device, const struct action *action,
		 struct text *why);
/* The part that cannot be undone, once the transaction has committed. */
int action_finish(struct device *device, const struct action *action, struct text *why);
