/* What one thread may do while others wait: subscribe, close, cancel, or wait as well. */
#include "waits.h"

#define WAITERS 12
#define ROUNDS 300

static atomic_int woken;

static void wait_and_count(void)
{
	woken += way->wait(NULL) == 1;
}

static void try_many_waiters(void)
{
	struct task tasks[WAITERS];

	woken = 0;
	for (int i = 0; i < WAITERS; i++)
		start_waiter(&tasks[i], wait_and_count);
	set_brightness();
	/* A dequeue takes the event, so each of those waiters needs its own. */
	for (int i = 1; way->takes_event && i < WAITERS; i++) {
		while (woken < i)
			pause_briefly();
		set(peer, BRIGHTNESS, 10 + i);
	}
	for (int i = 0; i < WAITERS; i++)
		finish_task(&tasks[i]);
	SHOW(woken);
}

static void many_waiters(void)
{
	for_each_way(try_many_waiters);
}

static void subscribe_anew(void)
{
	unsubscribe(camera, V4L2_EVENT_ALL, 0);
	await_sleep(getpid());
	watch(camera, BRIGHTNESS, INITIAL);
}

static void try_resubscribing(void)
{
	when_asleep(subscribe_anew);
	show_as("wait", way->wait(NULL));
}

static void unsubscribing_and_subscribing_under_a_waiter(void)
{
	for_each_way(try_resubscribing);
}

static void subscribe_then_set(void)
{
	watch(camera, BRIGHTNESS, 0);
	set_brightness();
}

static void first_subscription_under_a_waiter(void)
{
	when_asleep(subscribe_then_set);
	show_poll(camera, POLLPRI, -1);
	show_all(camera);
}

static void close_then_set(void)
{
	close(camera);
	await_sleep(getpid());
	set_brightness();
}

/* The waiter holds the open file, so its subscription outlives the last descriptor. */
static void closing_under_poll(void)
{
	watch(camera, BRIGHTNESS, 0);
	when_asleep(close_then_set);
	show_poll(camera, POLLPRI, -1);
}

static void closing_under_dequeue(void)
{
	prepare_waits();
	when_asleep(close_then_set);
	show_next(camera);
	show_next(camera);
}

static void close_then_interrupt(void)
{
	close_then_set();
	await_sleep(getpid());
	interrupt();
}

static void closing_under_epoll(void)
{
	prepare_waits();
	handle(USER_SIGNAL, count_signal, 0);
	when_asleep(close_then_interrupt);
	show_epoll(camera_epoll, -1);
}

static void unblock_then_set(void)
{
	fcntl(camera, F_SETFL, O_NONBLOCK);
	await_sleep(getpid());
	set_brightness();
}

static void blocked_dequeue_ignores_a_change_of_mode(void)
{
	prepare_waits();
	when_asleep(unblock_then_set);
	show_all(camera);
}

static void try_cancelling(void)
{
	struct task task;

	start_waiter(&task, wait_and_count);
	pthread_cancel(task.thread);
	/* ioctl is no cancellation point: it goes on until it has its event. */
	if (way->takes_event) {
		await_sleep(task.id);
		set(peer, BRIGHTNESS, 1);
	}
	show_flag("cancelled", finish_task(&task) == PTHREAD_CANCELED);
	set_brightness();
	show_as("wait", way->wait(NULL));
}

static void cancellation(void)
{
	for_each_way(try_cancelling);
}

static void call_with_cancellation_pending(void)
{
	struct v4l2_event event;

	pthread_cancel(pthread_self());
	woken += watch(camera, BRIGHTNESS, 0) == 0;
	woken += set(peer, BRIGHTNESS, 1) == 0;
	woken += dequeue(camera, &event) == 0;
	woken += unwatch(camera, BRIGHTNESS) == 0;
	pthread_testcancel();
}

static void ioctls_are_no_cancellation_points(void)
{
	struct task task;

	start_task(&task, call_with_cancellation_pending);
	show_flag("cancelled", finish_task(&task) == PTHREAD_CANCELED);
	SHOW(woken);
	watch(camera, BRIGHTNESS, INITIAL);
	show_all(camera);
}

static void cancelled_waiter_lets_go_of_the_file(void)
{
	struct task task;

	way = &wait_calls[0];
	request_buffers(camera, 2);
	start_waiter(&task, wait_and_count);
	pthread_cancel(task.thread);
	finish_task(&task);
	close(camera);
	SHOW(request_buffers(peer, 2));
}

static void race_each_round(void)
{
	for (int round = 0; round < ROUNDS; round++) {
		way->wait(NULL);
		if (!way->takes_event)
			in_dequeue(NULL);
		woken++;
	}
}

/* The next event comes just as the waiter goes back to sleep: a lost wake-up hangs. */
static void try_racing(void)
{
	struct task task;

	woken = 0;
	start_task(&task, race_each_round);
	for (int round = 0; round < ROUNDS; round++) {
		set(peer, BRIGHTNESS, round % 2);
		for (int spins = 0; woken <= round; spins++)
			if (spins > 20000)
				pause_briefly();
	}
	finish_task(&task);
	SHOW(woken);
}

static void no_lost_wake_up(void)
{
	for_each_way(try_racing);
}

static atomic_bool is_cancellable;

static void set_until_cancelled(void)
{
	// NOLINTNEXTLINE(cert-pos47-c): it is the only way to cancel a thread in an ioctl.
	pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
	for (int value = 0;; value ^= 1) {
		set(peer, CONTRAST, value);
		is_cancellable = true;
	}
}

static void asynchronous_cancellation(void)
{
	/* ThreadSanitizer's own state does not survive it. */
	for (int round = 0; round < 50 && !THREAD_SANITIZER; round++) {
		struct task task;

		is_cancellable = false;
		start_task(&task, set_until_cancelled);
		while (!is_cancellable)
			sched_yield();
		pthread_cancel(task.thread);
		finish_task(&task);
	}
	watch(camera, BRIGHTNESS, INITIAL);
	show_all(camera);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(many_waiters),
		CASE(unsubscribing_and_subscribing_under_a_waiter),
		CASE(first_subscription_under_a_waiter),
		CASE(closing_under_poll),
		CASE(closing_under_dequeue),
		CASE(closing_under_epoll),
		CASE(blocked_dequeue_ignores_a_change_of_mode),
		CASE(cancellation),
		CASE(ioctls_are_no_cancellation_points),
		CASE(cancelled_waiter_lets_go_of_the_file),
		CASE(no_lost_wake_up),
		CASE(asynchronous_cancellation),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
