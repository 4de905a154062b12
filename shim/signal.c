/*
 * A real ioctl cannot be interrupted halfway by a handler, and neither may ours. Blocking signals
 * would cost two system calls each time, so once a device is open every handler is called through
 * a trampoline that puts the signal off while its thread has the lock. The program is never shown
 * the trampoline.
 */
#include <signal.h>

#include "shim/signal.h"
#include "shim/wrap.h"

typedef void plain_handler(int number);
typedef void full_handler(int number, siginfo_t *info, void *context);

THREAD_LOCAL volatile unsigned int signals_handled, signals_interrupting;

static _Atomic bool guarding;
static full_handler *_Atomic handlers[NSIG];
static _Atomic int handler_flags[NSIG];

static int next_sigaction_call(int number, const struct sigaction *action, struct sigaction *old);

static void trampoline(int number, siginfo_t *info, void *context)
{
	struct sigaction again;

	if (!lock_is_mine) {
		signals_handled++;
		signals_interrupting += !(handler_flags[number] & SA_RESTART);
		handlers[number](number, info, context);
		return;
	}
	lock_defer_signal(number, info, context);
	if (handler_flags[number] & SA_RESETHAND && !next_sigaction_call(number, NULL, &again)) {
		again.sa_sigaction = trampoline;
		again.sa_flags = handler_flags[number] | SA_SIGINFO;
		next_sigaction_call(number, &again, NULL);
	}
}

/* Whether it can be deferred. After SIGSEGV and the like, the instruction would fault again. */
static bool can_wait(int number)
{
	return number != SIGSEGV && number != SIGBUS && number != SIGFPE && number != SIGILL &&
	       number != SIGTRAP && number != SIGSYS && number != SIGABRT;
}

static void guard(int number)
{
	struct sigaction action;

	if (!can_wait(number) || next_sigaction_call(number, NULL, &action) ||
	    action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN ||
	    action.sa_sigaction == trampoline)
		return;
	handlers[number] = action.sa_sigaction;
	handler_flags[number] = action.sa_flags;
	action.sa_sigaction = trampoline;
	action.sa_flags |= SA_SIGINFO;
	next_sigaction_call(number, &action, NULL);
}

void signals_guard(void)
{
	if (guarding)
		return;
	guarding = true;
	for (int number = 1; number < NSIG; number++)
		guard(number);
}

/* Until it is guarded, a new handler could run while this thread has the lock. */
struct setting {
	bool entered;
	uint64_t mask;
};

static struct setting begin_setting(bool blocks)
{
	struct setting setting = { .mask = UINT64_MAX };

	if (!guarding)
		return setting;
	if (blocks)
		SYS(rt_sigprocmask, SIG_BLOCK, &(uint64_t){ UINT64_MAX }, &setting.mask,
		    sizeof(setting.mask));
	setting.entered = shim_enter();
	return setting;
}

static void end_setting(const struct setting *setting, int number)
{
	int saved = errno;

	if (setting->entered && number > 0 && number < NSIG && !in_vfork_child())
		guard(number);
	if (setting->entered)
		lock_drop();
	/* The kernel never reports SIGKILL as blocked. */
	if (setting->mask != UINT64_MAX)
		SYS(rt_sigprocmask, SIG_SETMASK, &setting->mask, NULL, sizeof(setting->mask));
	errno = saved;
}

WRAP(int, sigaction, int number, const struct sigaction *action, struct sigaction *old)
{
	struct setting setting = begin_setting(action != NULL);
	int result = NEXT(sigaction)(number, action, old);

	if (!result && old && number > 0 && number < NSIG && old->sa_sigaction == trampoline) {
		old->sa_sigaction = handlers[number];
		old->sa_flags &= handler_flags[number] | ~SA_SIGINFO;
	}
	end_setting(&setting, number);
	return result;
}

static int next_sigaction_call(int number, const struct sigaction *action, struct sigaction *old)
{
	return NEXT(sigaction)(number, action, old);
}

static plain_handler *set_handler(plain_handler *(*set)(int, plain_handler *), int number,
				  plain_handler *handler, bool blocks)
{
	struct setting setting = begin_setting(blocks);
	any_function *old = (any_function *)set(number, handler);

	if (old == (any_function *)trampoline)
		old = (any_function *)handlers[number];
	end_setting(&setting, number);
	return (plain_handler *)old;
}

#define WRAP_SIGNAL(name, blocks)                                        \
	WRAP(plain_handler *, name, int number, plain_handler *handler)  \
	{                                                                \
		return set_handler(NEXT(name), number, handler, blocks); \
	}

WRAP_SIGNAL(signal, true)
WRAP_SIGNAL(bsd_signal, true)
WRAP_SIGNAL(sigset, false) /* it reads and changes the mask itself */
WRAP_SIGNAL(__sysv_signal, true)
#ifdef __GLIBC__
WRAP_SIGNAL(sysv_signal, true)
#endif
