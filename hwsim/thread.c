/*
 * The hardware thread. It runs while this process has a device open, and sleeps on one futex until
 * something is due or another member has news.
 */
#include <sys/prctl.h>

#include "hwsim/os/lock.h"
#include "hwsim/real/real.h"

/* For the two things that nobody rings for: a thread's end, and a writer's death. */
#define LOOK_AGAIN (100 * MILLISECOND)

static bool running, main_has_ended;
static nanos planned; /* when it will wake by itself; 0 once it has been rung */

static void sleep_until(nanos deadline)
{
	static uint32_t sleeps;
	struct rig_member *me = rig.me;
	uint32_t bell = me->bell;

	/* Ask for the bell before the last look, so that no news can slip in between. */
	me->sleep = ++sleeps | 1U << 31;
	if (main_has_ended || members_any_committing())
		deadline = LESSER(deadline, sys_now() + LOOK_AGAIN);
	if (journal_has_news())
		deadline = 0;
	planned = deadline;
	progress_announce();
	lock_drop();
	futex_wait(&me->bell, bell, deadline);
	lock_take();
	me->sleep = 0;
}

/* The main thread stays listed until the process ends. */
static bool is_alone(void)
{
	struct listing threads;
	int count = 0;

	if (!main_has_ended || !listing_open(&threads, "/proc/self/task"))
		return false;
	while (listing_next(&threads))
		count++;
	listing_close(&threads);
	return count <= 2 + pump_is_running();
}

static void *hardware_main(void *unused)
{
	SYS(prctl, PR_SET_NAME, "evshim-hw");
	lock_take();
	while (sim.file_count && !is_alone()) {
		sim_sync();
		for_each_device(device)
			derive_when_due(device);
		sleep_until(sim_deadline());
	}
	pump_stop();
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

void hardware_outlive_main(void)
{
	main_has_ended = true;
	if (running)
		futex_ring(&rig.me->bell);
}

void hardware_forget(void)
{
	running = main_has_ended = false;
	planned = 0;
}
