#include "hwsim/os/lock.h"

#include <errno.h>
#include <pthread.h>

/* A pthread mutex, so that a program's ThreadSanitizer sees the order that it gives. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int holder_errno;

THREAD_LOCAL volatile sig_atomic_t lock_is_mine;
static THREAD_LOCAL volatile uint64_t deferred;

void lock_take(void)
{
	lock_is_mine = true;
	pthread_mutex_lock(&mutex);
	holder_errno = errno;
}

void lock_drop(void)
{
	uint64_t signals;

	errno = holder_errno;
	pthread_mutex_unlock(&mutex);
	lock_is_mine = false;
	signals = deferred;
	if (signals) {
		deferred = 0;
		SYS(rt_sigprocmask, SIG_UNBLOCK, &signals, NULL, sizeof(signals));
	}
}

void lock_defer_signal(int number, const siginfo_t *info, ucontext_t *interrupted)
{
	uint64_t all = UINT64_MAX;

	/* Until this handler returns; then the interrupted context's mask takes over. */
	SYS(rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof(all));
	sigaddset(&interrupted->uc_sigmask, number);
	deferred |= (uint64_t)1 << (number - 1);
	SYS(rt_tgsigqueueinfo, sys_pid(), sys_tid(), number, info);
}
