/* What happened first is seen first, however the threads are scheduled. Each case counts faults. */
#include <sched.h>

#include "probe.h"

#define ROUNDS 30
#define WRITES 2000

static int ends[2], epoll;
static atomic_int asked;

static void set_then_write_each_round(void)
{
	for (int round = 0; round < ROUNDS; round++) {
		while (asked <= round)
			pause_briefly();
		await_sleep(getpid());
		set(peer, BRIGHTNESS, round % 2);
		must(write(ends[1], "", 1), "write");
	}
}

/* Any thread that the subscription starts inherits the lowest priority. */
static void watch_when_idle(void)
{
	pthread_setschedparam(pthread_self(), SCHED_IDLE, &(struct sched_param){ 0 });
	watch(camera, BRIGHTNESS, 0);
}

static void keep_to_one_processor(void)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(sched_getcpu(), &one);
	sched_setaffinity(0, sizeof(one), &one);
}

static void prepare_rounds(uint32_t events)
{
	struct task task;

	keep_to_one_processor();
	start_task(&task, watch_when_idle);
	finish_task(&task);
	must(pipe(ends), "pipe");
	epoll = epoll_create1(0);
	epoll_change(epoll, EPOLL_CTL_ADD, camera, events, camera);
}

/* The event comes before the byte, so no wait may end without it. */
static void count_misses(bool (*shows_event)(void))
{
	struct task task;
	int misses = 0;
	char byte;

	start_task(&task, set_then_write_each_round);
	for (int round = 0; round < ROUNDS; round++) {
		asked++;
		misses += !shows_event();
		must(read(ends[0], &byte, 1), "read");
		drain(camera);
	}
	finish_task(&task);
	SHOW(misses);
}

static bool poll_shows_event(void)
{
	struct pollfd entries[] = { { ends[0], POLLIN, 0 }, { camera, POLLPRI, 0 } };

	return poll(entries, COUNT(entries), -1) > 0 && entries[1].revents;
}

static void event_before_a_byte_in_poll(void)
{
	prepare_rounds(0);
	count_misses(poll_shows_event);
}

static bool poll_shows_epoll(void)
{
	struct pollfd entries[] = { { ends[0], POLLIN, 0 }, { epoll, POLLIN, 0 } };

	return poll(entries, COUNT(entries), -1) > 0 && entries[1].revents;
}

static void event_before_a_byte_in_poll_on_an_epoll(void)
{
	prepare_rounds(EPOLLPRI);
	count_misses(poll_shows_epoll);
}

static bool epoll_shows_event(void)
{
	struct epoll_event ready[4];
	int count = epoll_wait(epoll, ready, COUNT(ready), -1);

	for (int i = 0; i < count; i++) {
		if (ready[i].events & EPOLLPRI)
			return true;
	}
	return false;
}

static void event_before_a_byte_in_epoll(void)
{
	prepare_rounds(EPOLLPRI);
	epoll_change(epoll, EPOLL_CTL_ADD, ends[0], EPOLLIN | EPOLLET, ends[0]);
	count_misses(epoll_shows_event);
}

/* A queue that is not streaming adds EPOLLERR to each edge. */
static void edge_comes_with_its_event(void)
{
	request_buffers(camera, 2);
	prepare_rounds(EPOLLIN | EPOLLPRI | EPOLLET);
	show_epoll(epoll, 0);
	count_misses(epoll_shows_event);
}

static _Noreturn void write_rising_values(void)
{
	int fd = open_device();

	/* The parent may take a few at a time, but is never far behind. */
	for (int value = 1; value <= WRITES; value++) {
		char byte;

		set(fd, BRIGHTNESS, value % 256);
		if (value % 50 == 0)
			must(read(ends[0], &byte, 1), "read");
	}
	_exit(0);
}

static void each_write_by_another_process_is_one_event(void)
{
	struct v4l2_event event;
	int misnumbered = 0, last = 0;
	pid_t child;

	must(pipe(ends), "pipe");
	set(peer, BRIGHTNESS, 0);
	make_blocking(camera);
	/* These never change, but whoever compares values takes longer to get to the last. */
	watch(camera, CONTRAST, 0);
	watch(camera, SATURATION, 0);
	watch(camera, HUE, 0);
	watch(camera, BRIGHTNESS, 0);
	child = must(fork(), "fork");
	if (!child) {
		close(camera);
		write_rising_values();
	}
	for (int goal = 50; goal <= WRITES; goal += 50) {
		do {
			must(dequeue(camera, &event), "dequeue");
			misnumbered += (uint8_t)(event.sequence + 1 - event.u.ctrl.value) != last;
			last = (uint8_t)(event.sequence + 1 - event.u.ctrl.value);
		} while (event.u.ctrl.value != goal % 256);
		must(write(ends[1], "", 1), "write");
	}
	SHOW(misnumbered);
	show_exit(child);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(event_before_a_byte_in_poll),
		CASE(event_before_a_byte_in_poll_on_an_epoll),
		CASE(event_before_a_byte_in_epoll),
		CASE(edge_comes_with_its_event),
		CASE(each_write_by_another_process_is_one_event),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
