#include "hwsim/core/device_faults.h"

bool device_fault_strikes(const struct txn *txn, struct device *device, uint32_t place,
			  nanos *duration)
{
	const struct fault_set *set = &device->state->faults;
	struct fault_tally *tally = &device->state->tallies[place];

	journal_touch(tally, sizeof(*tally));
	if (!fault_strikes(set, place, tally, duration))
		return false;
	message_send(
		txn, device,
		&(struct message){ .kind = MESSAGE_FAULT, .fault = { set->faults[place], place } });
	return true;
}
