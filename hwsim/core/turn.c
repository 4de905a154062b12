#include "hwsim/core/turn.h"

#include "hwsim/core/file.h"
#include "hwsim/os/lock.h"

static _Atomic uint32_t announcements;
static bool is_awaited;

void turn_await(void)
{
	uint32_t seen = announcements;

	is_awaited = true;
	lock_suspend();
	futex_wait(&announcements, seen, NEVER);
	lock_resume();
}

void turn_announce(void)
{
	if (is_awaited)
		lock_wake_on_drop((struct wake_up){ .word = &announcements });
	is_awaited = false;
}

void file_await_idle(const struct open_file *file)
{
	while (file->in_turn)
		turn_await();
}

void file_take_turn(struct open_file *file)
{
	file_await_idle(file);
	file->in_turn = true;
}

void file_end_turn(struct open_file *file)
{
	file->in_turn = false;
	/* file_lose leaves this to us. */
	if (file->gone)
		handle_unsubscribe(&file->handle, V4L2_EVENT_ALL, 0);
	turn_announce();
}
