#include "shim/process.h"

#include <errno.h>

#include "shim/epoll.h"
#include "shim/fdtable.h"
#include "shim/sleeper.h"

_Atomic bool process_loaded;

static void in_child(void)
{
	epoll_in_child();
	sleepers_in_child();
}

__attribute__((constructor)) void process_load(void)
{
	static _Atomic bool begun;
	int saved = errno;

	if (atomic_exchange(&begun, true))
		return;
	environment_load();
	if (environment.names.count) {
		entry_prepare(in_child);
		sleepers_watch_threads();
	}
	process_loaded = true;
	if (environment.may_inherit)
		fdtable_mark_inherited();
	errno = saved;
}

__attribute__((destructor)) static void process_end(void)
{
	if (!fd_entries || !shim_enter())
		return;
	if (!in_vfork_child())
		environment_exit();
	shim_leave();
}
