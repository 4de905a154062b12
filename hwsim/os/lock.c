#include "hwsim/os/lock.h"

#include <errno.h>
#include <pthread.h>

#define WAKE_UPS_MAX 2

/* A pthread mutex, so that a program's ThreadSanitizer sees the order that it gives. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool has_been_taken;

/* What lock_drop must restore or do for the thread that has the lock. */
static THREAD_LOCAL struct holder {
	int error, cancel_type;
	size_t wake_up_count;
	struct wake_up wake_ups[WAKE_UPS_MAX];
} holder;

static _Atomic unsigned int waking; /* threads that have dropped the lock, and not woken all yet */

THREAD_LOCAL volatile sig_atomic_t lock_is_mine;
static THREAD_LOCAL volatile uint64_t deferred; /* signals blocked until the lock is dropped */

static void leave(int cancel_type)
{
	uint64_t signals;

	lock_is_mine = false;
	signals = deferred;
	if (signals) {
		deferred = 0;
		SYS(rt_sigprocmask, SIG_UNBLOCK, &signals, NULL, sizeof(signals));
	}
	if (cancel_type != PTHREAD_CANCEL_DEFERRED)
		pthread_setcanceltype(cancel_type, NULL);
}

/*
 * Returns the old cancellation type. It is not read into a local variable, because gcc's ASan would
 * leave that part of the stack poisoned if the thread were cancelled here.
 */
static int defer_cancellation(void)
{
	static THREAD_LOCAL int answer;
	int interrupted = answer, type; /* a signal handler may be the caller */

	pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &answer);
	type = answer;
	answer = interrupted;
	return type;
}

/* No thread may be cancelled with the lock, and only asynchronous cancellation could do that. */
static bool take(int (*acquire)(pthread_mutex_t *))
{
	int cancel_type = defer_cancellation();

	lock_is_mine = true;
	if (acquire(&mutex)) {
		leave(cancel_type);
		return false;
	}
	atomic_store_explicit(&has_been_taken, true, memory_order_relaxed);
	holder = (struct holder){ .error = errno, .cancel_type = cancel_type };
	return true;
}

void lock_take(void)
{
	take(pthread_mutex_lock);
}

bool lock_try(void)
{
	return take(pthread_mutex_trylock);
}

bool lock_is_held(void)
{
	return lock_is_mine || !atomic_load_explicit(&has_been_taken, memory_order_relaxed);
}

static void wake_now(struct wake_up wake_up)
{
	if (wake_up.word)
		futex_ring(wake_up.word);
	else
		SYS(write, wake_up.eventfd, &(uint64_t){ 1 }, sizeof(uint64_t));
}

void lock_wake_on_drop(struct wake_up wake_up)
{
	if (holder.wake_up_count == WAKE_UPS_MAX)
		wake_now(wake_up);
	else
		holder.wake_ups[holder.wake_up_count++] = wake_up;
}

void lock_finish_wake_ups(void)
{
	while (holder.wake_up_count)
		wake_now(holder.wake_ups[--holder.wake_up_count]);
	/* Bounded, because a forked child can inherit a count that nobody will lower. */
	for (int tries = 0; waking && tries < 10000; tries++)
		SYS(sched_yield, 0);
}

void lock_suspend(void)
{
	size_t count = holder.wake_up_count;

	holder.wake_up_count = 0;
	if (count)
		waking++;
	pthread_mutex_unlock(&mutex);
	for (size_t i = 0; i < count; i++)
		wake_now(holder.wake_ups[i]);
	if (count)
		waking--;
}

void lock_resume(void)
{
	pthread_mutex_lock(&mutex);
}

void lock_drop(void)
{
	lock_suspend();
	errno = holder.error;
	leave(holder.cancel_type);
}

void lock_defer_signal(int number, const siginfo_t *info, ucontext_t *interrupted)
{
	uint64_t all = UINT64_MAX;

	/*
	 * Send the signal again, and keep it blocked until lock_drop: by this mask until the
	 * handler returns, and then by the mask of the interrupted context.
	 */
	SYS(rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof(all));
	sigaddset(&interrupted->uc_sigmask, number);
	deferred |= (uint64_t)1 << (number - 1);
	SYS(rt_tgsigqueueinfo, sys_pid(), sys_tid(), number, info);
}
