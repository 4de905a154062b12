#include "hwsim/core/call_faults.h"

#include <errno.h>

#include "hwsim/core/device_faults.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/thread.h"
#include "hwsim/core/trigger.h"
#include "hwsim/os/lock.h"

/* As in a driver that waits for its hardware, no signal handler runs meanwhile. */
static void sleep_for(nanos duration)
{
	nanos end = sys_now() + duration;
	_Atomic uint32_t never_rung = 0;

	hardware_reschedule();
	lock_finish_wake_ups();
	lock_suspend();
	while (sys_now() < end)
		futex_wait(&never_rung, 0, end);
	lock_resume();
	sim_sync();
}

int call_faults_apply(struct open_file *file, enum device_call call, uint32_t type, uint32_t id)
{
	nanos delay = handle_call_delay(&file->handle, call, type, id);

	if (delay)
		sleep_for(delay);
	return file->gone ? -ENODEV : handle_call_fault(&file->handle, call, type, id);
}

static bool is_on_open(const struct fault *fault)
{
	return fault_is_on_call(fault) && fault->call == CALL_OPEN;
}

/* There is no handle yet, so the device's opens are counted together. */
static int judge_open(const struct txn *txn, struct device *device, nanos *delay)
{
	struct device_state *state = device->state;
	int error = 0;

	*delay = 0;
	for (uint32_t place = 0; place < state->faults.count; place++) {
		const struct fault *fault = &state->faults.faults[place];
		nanos duration;

		if (!is_on_open(fault))
			continue;
		if (!device_fault_strikes(txn, device, place, &duration))
			continue;
		*delay += duration;
		error = error ? error : -fault->error;
	}
	/* Else `at 1s fault clear` would wait for an open that can never succeed. */
	if (error)
		trigger_start_clock(txn, device);
	return error;
}

int open_faults_apply(struct device *device)
{
	nanos delay;
	int error;

	if (!device->state->faults.count)
		return 0;
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		error = judge_open(&txn, device, &delay);
	} while (txn_retry(0));
	if (delay)
		sleep_for(delay);
	return error;
}
