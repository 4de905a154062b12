/*
 * The hardware thread. It runs while this process has a device open, and sleeps on one futex until
 * something is due or another member has news.
 */
#include <sys/prctl.h>

#include "hwsim/os/lock.h"
#include "hwsim/real/real.h"

static bool running;
static nanos planned; /* when it will wake by itself; 0 once it has been rung */

static void sleep_until(nanos deadline)
{
	static uint32_t sleeps;
	struct rig_member *me = rig.me;
	uint32_t bell = me->bell;

	/* Ask for the bell before the last look, so that no news can slip in between. */
	me->sleep = ++sleeps | 1U << 31;
	if (journal_has_news())
		deadline = 0;
	planned = deadline;
	progress_announce();
	lock_drop();
	futex_wait(&me->bell, bell, deadline);
	lock_take();
	me->sleep = 0;
}

static void *hardware_main(void *unused)
{
	SYS(prctl, PR_SET_NAME, "evshim-hw");
	lock_take();
	while (sim.file_count) {
		sim_sync();
		for_each_device(device)
			derive_when_due(device);
		sleep_until(sim_deadline());
	}
	running = false;
	lock_drop();
	return unused;
}

int hardware_start(void)
{
	int error = running ? 0 : sys_start_thread(hardware_main);

	running = !error;
	return error;
}

void hardware_reschedule(void)
{
	if (!running || !planned || (sim.file_count && sim_deadline() >= planned))
		return;
	planned = 0;
	futex_ring(&rig.me->bell);
}

void hardware_forget(void)
{
	running = false;
	planned = 0;
}
