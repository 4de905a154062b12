#include "shim/process.h"

#include <pthread.h>
#include <sys/mman.h>

#include "engine/pool.h"
#include "shim/epoll.h"
#include "shim/fdtable.h"
#include "shim/sleeper.h"
#include "shim/wrap.h"

#define KCMP_VM 1

_Atomic bool process_loaded;

/* In a page that the kernel wipes in a child, which shows a fork that ran no handlers. */
static _Atomic pid_t *_Atomic own_pid;
static pid_t expected_pid; /* until that page is needed */
static THREAD_LOCAL bool locked_for_fork;
static pthread_key_t exit_key;
static bool has_exit_key;

static long no_such_function(void)
{
	errno = ENOSYS;
	return -1;
}

any_function *next_resolve(any_function *_Atomic *cache, const char *name)
{
	int saved = errno;
	any_function *function = symbol_next(name);

	errno = saved;
	if (!function)
		function = (any_function *)no_such_function;
	*cache = function;
	return function;
}

static void become_child(void)
{
	expected_pid = sys_pid();
	if (!own_pid)
		return;
	*own_pid = expected_pid;
	files_in_child();
	epoll_in_child();
	sleepers_in_child();
}

bool shim_enter(void)
{
	if (lock_is_mine)
		return false;
	if (!own_pid || *own_pid) {
		lock_take();
		return true;
	}
	/* If a thread had the lock at a fork that ran no handlers, its work is half done for ever.
	 */
	if (!lock_try())
		return false;
	if (!*own_pid) {
		files_before_fork();
		become_child();
	}
	return true;
}

void shim_leave(void)
{
	if (rig.me) {
		hardware_reschedule();
		progress_announce();
	}
	lock_drop();
}

static void watch_for_forks(void)
{
	static _Atomic pid_t fallback;
	_Atomic pid_t *place;

	if (own_pid)
		return;
	place = pages_map(sizeof(*place));
	if (place)
		SYS(madvise, place, sizeof(*place), MADV_WIPEONFORK);
	else
		place = &fallback;
	*place = sys_pid();
	/* No fork handler ran: a raw fork, or a vfork that must leave the memory its parent's. */
	if (*place != expected_pid && SYS(kcmp, *place, expected_pid, KCMP_VM) == 0)
		*place = expected_pid;
	own_pid = place;
}

int shim_join(void)
{
	int error;

	watch_for_forks();
	error = environment_start(-1);
	if (!error)
		sim_sync();
	return error;
}

void shim_prepare(void)
{
	watch_for_forks();
	signals_guard();
}

bool shim_is_borrowed(void)
{
	watch_for_forks();
	return *own_pid != sys_pid();
}

static void at_thread_exit(void *unused)
{
	(void)unused;
	if (!shim_enter())
		return;
	sleepers_at_thread_exit();
	if (sys_tid() == sys_pid())
		hardware_outlive_main();
	shim_leave();
}

void shim_watch_thread(void)
{
	if (has_exit_key)
		pthread_setspecific(exit_key, &exit_key);
}

static void before_fork(void)
{
	locked_for_fork = shim_enter();
	if (locked_for_fork)
		files_before_fork();
}

static void in_parent(void)
{
	if (locked_for_fork)
		lock_drop();
}

static void in_child(void)
{
	if (!locked_for_fork)
		return;
	become_child();
	shim_watch_thread();
	lock_drop();
}

/*
 * The fork handlers are registered early so that they run last, after the program's have taken
 * their own locks: a thread that holds one of those may be waiting for ours.
 */
__attribute__((constructor)) void process_load(void)
{
	static _Atomic bool begun;
	int saved = errno;

	if (atomic_exchange(&begun, true))
		return;
	environment_load();
	if (environment.names.count) {
		expected_pid = sys_pid();
		pthread_atfork(before_fork, in_parent, in_child);
		has_exit_key = pthread_key_create(&exit_key, at_thread_exit) == 0;
		shim_watch_thread();
	}
	process_loaded = true;
	if (environment.may_inherit)
		fdtable_mark_inherited();
	errno = saved;
}

/* Else exit could end the hardware thread between raising an event and tracing it. */
__attribute__((destructor)) static void finish_work(void)
{
	if (!fd_entries || !shim_enter())
		return;
	if (rig.me && rig.config->trace[0] && !shim_is_borrowed())
		sim_sync();
	shim_leave();
}
