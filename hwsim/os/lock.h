/*
 * The one lock. It guards all of this process's state in shim/, hwsim/ and engine/, and is never
 * held across a wait for the program's sake. Taking and dropping it preserves errno.
 *
 * Holding it is like being in a system call: a signal that arrives meanwhile is delivered when it
 * is dropped. So a handler can make device calls, and can leave by longjmp or exit.
 */
#pragma once

#include <signal.h>

#include "hwsim/os/sys.h"

extern THREAD_LOCAL volatile sig_atomic_t lock_is_mine;

void lock_take(void);
bool lock_try(void);
void lock_drop(void);

/* A futex word that is never freed, or else an own eventfd. */
struct wake_up {
	_Atomic uint32_t *word;
	int eventfd;
};

/* A thread that is woken sooner would only run into the lock. */
void lock_wake_on_drop(struct wake_up wake_up);
/* Before an eventfd's number is given up. */
void lock_finish_wake_ups(void);

/* For a signal handler that interrupted the holder: has the signal arrive again at lock_drop. */
void lock_defer_signal(int number, const siginfo_t *info, ucontext_t *interrupted);
