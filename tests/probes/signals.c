/* Signals that interrupt waits, and handlers that use the device themselves. */
#include <setjmp.h>
#include <sys/time.h>

#include "waits.h"

#define STORM_SIGNALS 500

static sigjmp_buf escape;
static sigset_t nothing, user_signal;
static atomic_int failures;

static void block_user_signal(void)
{
	sigemptyset(&nothing);
	sigemptyset(&user_signal);
	sigaddset(&user_signal, USER_SIGNAL);
	pthread_sigmask(SIG_BLOCK, &user_signal, NULL);
}

static bool is_blocked(int number)
{
	sigset_t mask;

	pthread_sigmask(SIG_BLOCK, NULL, &mask);
	return sigismember(&mask, number);
}

static void try_interrupting(void)
{
	when_asleep(interrupt);
	show_as("wait", way->wait(NULL));
}

static void interrupted(void)
{
	handle(USER_SIGNAL, count_signal, 0);
	for_each_way(try_interrupting);
	SHOW(signals_handled);
}

static void try_restarting(void)
{
	when_asleep(way->takes_event ? interrupt_then_set_brightness : interrupt);
	show_as("wait", way->wait(NULL));
}

static void only_dequeue_restarts(void)
{
	handle(USER_SIGNAL, count_signal, SA_RESTART);
	for_each_way(try_restarting);
}

static void try_ignoring(void)
{
	when_asleep(interrupt_then_set_brightness);
	show_as("wait", way->wait(NULL));
}

static void ignored_signal_interrupts_nothing(void)
{
	handle(USER_SIGNAL, SIG_IGN, 0);
	for_each_way(try_ignoring);
}

static void try_unmasking(void)
{
	if (!way->takes_mask)
		return;
	raise(USER_SIGNAL);
	show_as("wait", way->wait(&nothing));
	show_flag("blocked_again", is_blocked(USER_SIGNAL));
}

static void mask_lets_a_pending_signal_in(void)
{
	handle(USER_SIGNAL, count_signal, 0);
	block_user_signal();
	for_each_way(try_unmasking);
	SHOW(signals_handled);
}

static void try_with_both_pending(void)
{
	raise(USER_SIGNAL);
	set_brightness();
	show_as("wait", way->wait(&nothing));
}

static void ready_event_beats_a_pending_signal(void)
{
	handle(USER_SIGNAL, count_signal, 0);
	block_user_signal();
	for_each_way(try_with_both_pending);
	SHOW(signals_handled);
}

static void try_masking(void)
{
	if (!way->takes_mask)
		return;
	when_asleep(interrupt_then_set_brightness);
	show_as("wait", way->wait(&user_signal));
}

static void mask_keeps_a_signal_out(void)
{
	handle(USER_SIGNAL, count_signal, 0);
	sigaddset(&user_signal, USER_SIGNAL);
	for_each_way(try_masking);
}

static void jump_out(int number)
{
	siglongjmp(escape, number);
}

static void try_jumping(void)
{
	if (!sigsetjmp(escape, 1)) {
		when_asleep(interrupt);
		show_as("wait", way->wait(NULL));
	}
	when_asleep(set_brightness);
	show_as("wait", way->wait(NULL));
}

static void jumping_out_of_a_wait(void)
{
	handle(USER_SIGNAL, jump_out, 0);
	for_each_way(try_jumping);
	request_buffers(camera, 2);
	close(camera);
	SHOW(request_buffers(peer, 2));
}

static void set_in_handler(int number)
{
	(void)number;
	set_brightness();
}

static void handler_raises_the_awaited_event(void)
{
	prepare_waits();
	handle(USER_SIGNAL, set_in_handler, SA_RESTART);
	when_asleep(interrupt);
	show_next(camera);
}

/* One event of `control` from start to end, on descriptors that nothing else uses. */
static void use_device(uint32_t control, int value)
{
	struct pollfd entry = { .fd = open_device(), .events = POLLPRI };
	struct v4l2_event event = { 0 };

	if (watch(entry.fd, control, 0) || set(peer, control, value) || poll(&entry, 1, 0) != 1 ||
	    dequeue(entry.fd, &event) || event.u.ctrl.value != value || close(entry.fd))
		failures++;
}

static void arm_timer(void)
{
	static unsigned int delay_us;

	delay_us = (delay_us + 37) % 200;
	setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 1 + delay_us }, NULL);
}

static void use_device_in_handler(int number)
{
	int saved = errno;

	(void)number;
	use_device(CONTRAST, signals_handled++ % 2);
	errno = saved;
}

/* The timer is armed between calls, not periodic, so that a slow machine still gets on. */
static void handlers_interrupt_device_calls(void)
{
	handle(SIGALRM, use_device_in_handler, SA_RESTART);
	for (int round = 0, armed = 0; signals_handled < STORM_SIGNALS; round++) {
		struct pollfd entry = { .fd = camera, .events = POLLPRI };
		struct v4l2_event event = { 0 };

		if (armed == signals_handled) {
			armed++;
			arm_timer();
		}
		if (watch(camera, BRIGHTNESS, 0) || set(peer, BRIGHTNESS, round % 2) ||
		    poll(&entry, 1, 0) != 1 || dequeue(camera, &event) ||
		    event.sequence != (uint32_t)round || unwatch(camera, BRIGHTNESS) ||
		    close(dup(camera)))
			failures++;
	}
	SHOW(failures);
}

static void with_details(int number, siginfo_t *info, void *context)
{
	signals_handled += info->si_signo == number && info->si_value.sival_int == 42 && context;
}

static void sigaction_reports_the_programs_own_handler(void)
{
	struct sigaction detailed = { .sa_sigaction = with_details, .sa_flags = SA_SIGINFO }, old;

	watch(camera, BRIGHTNESS, 0);
	handle(USER_SIGNAL, count_signal, SA_RESTART);
	sigaddset(&detailed.sa_mask, SIGUSR2);
	sigaction(USER_SIGNAL, &detailed, &old);
	show_flag("handler", old.sa_handler == count_signal);
	show_flag("flags", (old.sa_flags & (SA_RESTART | SA_SIGINFO)) == SA_RESTART);
	sigaction(USER_SIGNAL, NULL, &old);
	show_flag("detailed", old.sa_sigaction == with_details && old.sa_flags & SA_SIGINFO);
	show_flag("mask", sigismember(&old.sa_mask, SIGUSR2) && !sigismember(&old.sa_mask, SIGINT));
	sigqueue(getpid(), USER_SIGNAL, (union sigval){ .sival_int = 42 });
	SHOW(signals_handled);
	show_flag("default", signal(SIGUSR2, count_signal) == SIG_DFL);
	show_flag("signal", signal(SIGUSR2, SIG_IGN) == count_signal);
	SHOW(sigaction(SIGKILL, &detailed, NULL));
	sigaction(SIGSEGV, &detailed, NULL);
	watch(camera, CONTRAST, INITIAL);
	SHOW(dequeue(camera, NULL));
}

static void handler_resets_itself(void)
{
	struct sigaction old;

	prepare_waits();
	handle(USER_SIGNAL, count_signal, SA_RESETHAND);
	when_asleep(interrupt);
	show_next(camera);
	sigaction(USER_SIGNAL, NULL, &old);
	SHOW(signals_handled);
	show_flag("default", old.sa_handler == SIG_DFL);
}

/* A thread of the shim that left the signal unblocked would take it, and the process would die. */
static void no_other_thread_takes_signals(void)
{
	int number = 0;

	watch(camera, BRIGHTNESS, 0);
	show_poll(camera, POLLPRI, 1);
	block_user_signal();
	kill(getpid(), USER_SIGNAL);
	show_poll(camera, POLLPRI, 10);
	sigwait(&user_signal, &number);
	show_flag("mine", number == USER_SIGNAL);
	show_flag("others_blocked", is_blocked(SIGUSR2));
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(interrupted),
		CASE(only_dequeue_restarts),
		CASE(ignored_signal_interrupts_nothing),
		CASE(mask_lets_a_pending_signal_in),
		CASE(ready_event_beats_a_pending_signal),
		CASE(mask_keeps_a_signal_out),
		CASE(jumping_out_of_a_wait),
		CASE(handler_raises_the_awaited_event),
		CASE(handlers_interrupt_device_calls),
		CASE(sigaction_reports_the_programs_own_handler),
		CASE(handler_resets_itself),
		CASE(no_other_thread_takes_signals),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
