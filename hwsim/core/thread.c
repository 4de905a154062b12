#include "hwsim/core/thread.h"

#include <sys/prctl.h>

#include "hwsim/core/source.h"
#include "hwsim/core/sync.h"
#include "hwsim/os/lock.h"
#include "hwsim/rig/member.h"

/* Nobody wakes the thread when another thread ends or a committing member dies, so it polls. */
#define LOOK_AGAIN (100 * MILLISECOND)

static bool running, main_has_ended;
static nanos planned; /* when it will wake by itself; 0 once it has been woken */

static bool is_needed(void)
{
	return sim.file_count || sim.plug_listener;
}

static void set_planned(nanos deadline)
{
	planned = deadline;
	rig.file->activity.members[member_index()].is_idle = deadline == NEVER;
}

static void sleep_until(nanos deadline)
{
	static uint32_t sleeps;
	struct rig_member *me = rig.me;
	uint32_t bell = me->bell;

	/* Ask to be woken before the last look at the journal, so that no news can be missed. */
	me->sleep = ++sleeps | 1U << 31;
	if (main_has_ended || members_any_committing())
		deadline = LESSER(deadline, sys_now() + LOOK_AGAIN);
	if (journal_has_news())
		deadline = 0;
	set_planned(deadline);
	progress_announce();
	lock_drop();
	futex_wait(&me->bell, bell, deadline);
	lock_take();
	me->sleep = 0;
	set_planned(0);
}

/* Whether only the library's threads are left. An ended main thread stays listed in /proc. */
static bool is_alone(void)
{
	struct listing threads;
	int count = 0;

	if (!main_has_ended || !listing_open(&threads, "/proc/self/task"))
		return false;
	while (listing_next(&threads))
		count++;
	listing_close(&threads);
	for_each_source(source)
		count -= source->count_threads ? (int)source->count_threads() : 0;
	return count <= 2;
}

static void *hardware_main(void *unused)
{
	SYS(prctl, PR_SET_NAME, "evshim-hw");
	lock_take();
	while (is_needed() && !is_alone()) {
		sim_sync();
		for_each_device(device)
			CALL_SOURCES(timer, device);
		sleep_until(sim_deadline());
	}
	for_each_source(source) {
		if (source->stop_threads)
			source->stop_threads();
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
	if (!running || !planned || (is_needed() && sim_deadline() >= planned))
		return;
	set_planned(0);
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
