/* The faults that count a whole device's matches, and not each handle's: on frames and on open. */
#pragma once

#include "hwsim/core/message.h"

/* Counts a match of the fault at `place`. If that is a hit, it is traced at the commit. */
bool device_fault_strikes(const struct txn *txn, struct device *device, uint32_t place,
			  nanos *duration);
