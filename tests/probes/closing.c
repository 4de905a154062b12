/* Every way to close a descriptor, also the ways that sweep up the shim's own. */
#include <dirent.h>
#include <linux/close_range.h>

#include "probe.h"

#define SWEEP_END 1100

/* Closes from `first` up. */
typedef void sweep(int first);

static int close_between(unsigned int first, unsigned int last, int flags)
{
#ifdef __GLIBC__
	return close_range(first, last, flags);
#else
	return syscall(SYS_close_range, first, last, flags);
#endif
}

static void by_close_range(int first)
{
	close_between(first, -1U, 0);
}

static void by_syscall(int first)
{
	syscall(SYS_close_range, first, -1U, 0);
}

static void by_closefrom(int first)
{
#ifdef __GLIBC__
	closefrom(first);
#else
	by_syscall(first);
#endif
}

static void by_loop(int first)
{
	for (long fd = first, end = sysconf(_SC_OPEN_MAX); fd < end && fd < 70000; fd++)
		close(fd);
}

/* Calls `visit` for each open descriptor from `first` up. */
static void for_each_listed(int first, int (*visit)(int fd))
{
	DIR *folder = opendir("/proc/self/fd");

	if (!folder)
		exit(1);
	for (const struct dirent *entry; (entry = readdir(folder));) {
		int fd = (int)strtol(entry->d_name, NULL, 10);

		if (fd >= first && fd != dirfd(folder))
			visit(fd);
	}
	closedir(folder);
}

static void by_listing(int first)
{
	for_each_listed(first, close);
}

static int overwrite(int fd)
{
	return dup2(STDOUT_FILENO, fd);
}

/* What is written to a number that the shim still took for its own would show in the output. */
static void by_overwriting(int first)
{
	for_each_listed(first, overwrite);
}

/* The device and its epoll lie below the sweep, and must not notice it. */
static void survive(sweep *close_from)
{
	int epoll = epoll_on(camera, EPOLLPRI);

	watch(camera, BRIGHTNESS, 0);
	show_poll(camera, POLLPRI, 1);
	close_from(epoll + 1);
	when_asleep(set_brightness);
	show_epoll(epoll, -1);
	show_all(camera);
	set(peer, BRIGHTNESS, 8);
	show_poll(camera, POLLPRI, -1);
	show_next(camera);

	request_buffers(camera, 2);
	if (close_from == by_overwriting)
		close_from = by_listing;
	close_from(camera);
	show_poll(camera, POLLPRI, 0);
	show_as("open_device", camera = open_device());
	SHOW(request_buffers(camera, 2));
	show_all(camera);
}

static void close_range_sweep(void)
{
	survive(by_close_range);
}

static void close_range_sweep_through_syscall(void)
{
	survive(by_syscall);
}

static void closefrom_sweep(void)
{
	survive(by_closefrom);
}

static void loop_sweep(void)
{
	survive(by_loop);
}

static void listing_sweep(void)
{
	survive(by_listing);
}

static void dup2_sweep(void)
{
	survive(by_overwriting);
}

static void unopened_numbers_are_not_open(void)
{
	int closed = 0;

	watch(camera, BRIGHTNESS, 0);
	show_poll(camera, POLLPRI, 1);
	for (int fd = peer + 1; fd < SWEEP_END; fd++)
		closed += close(fd) == 0;
	SHOW(closed);
}

static void close_range_that_closes_nothing(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(close_between(camera, -1U, CLOSE_RANGE_CLOEXEC));
	SHOW(fcntl(camera, F_GETFD));
	SHOW(close_between(peer, camera, 0));
	SHOW(close_between(camera, peer, 0x4000));
	show_poll(camera, POLLPRI, 0);
	show_all(camera);
}

static void only_the_last_close_releases(void)
{
	int copy = dup(camera);

	request_buffers(camera, 2);
	SHOW(close(camera));
	SHOW(close(camera));
	SHOW(request_buffers(peer, 2));
	SHOW(close(copy));
	SHOW(request_buffers(peer, 2));
}

static void reopening_starts_afresh(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	close(camera);
	show_as("open_device", camera = open_device());
	set_brightness();
	show_poll(camera, POLLPRI, 0);
	watch(camera, CONTRAST, INITIAL);
	show_all(camera);
}

/* Below libc where we know how. */
static long call_unseen(long number, long first, long second)
{
#if defined(__x86_64__)
	__asm__ volatile("syscall"
			 : "+a"(number)
			 : "D"(first), "S"(second), "d"(0)
			 : "rcx", "r11", "memory");
#elif defined(__i386__)
	__asm__ volatile("int $0x80" : "+a"(number) : "b"(first), "c"(second), "d"(0) : "memory");
#else
	number = syscall(number, first, second, 0);
#endif
	return number;
}

static void close_unseen(int fd)
{
	SHOW(call_unseen(SYS_close, fd, 0));
}

/* Leaves a pipe with one byte in it at the camera's number. */
static void reuse_for_a_pipe(void)
{
	int ends[2];

	watch(camera, BRIGHTNESS, INITIAL);
	close_unseen(camera);
	must(pipe(ends), "pipe");
	show_as("pipe_fd", ends[0]);
	SHOW(write(ends[1], "x", 1));
}

static void stale_number_in_ioctl(void)
{
	int bytes = 0;

	reuse_for_a_pipe();
	show_next(camera);
	show_as("FIONREAD", ioctl(camera, FIONREAD, &bytes));
	SHOW(bytes);
}

static void stale_number_in_poll(void)
{
	reuse_for_a_pipe();
	show_poll(camera, POLLIN | POLLPRI, 0);
}

static void stale_number_in_epoll(void)
{
	reuse_for_a_pipe();
	show_epoll(epoll_on(camera, EPOLLIN | EPOLLPRI), 0);
}

static void stale_number_in_read(void)
{
	char byte;

	reuse_for_a_pipe();
	SHOW(read(camera, &byte, 1));
}

static void stale_number_reused_by_the_device(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	request_buffers(camera, 2);
	close_unseen(camera);
	show_as("open_device", camera = open_device());
	show_all(camera);
	SHOW(request_buffers(peer, 2));
}

static void a_copy_outlives_a_stale_number(void)
{
	int copy = dup(camera);

	watch(camera, BRIGHTNESS, 0);
	close_unseen(camera);
	set_brightness();
	show_poll(copy, POLLPRI, 0);
	show_all(copy);
}

static void stale_number_names_another_open(void)
{
	int other = open_device();

	watch(camera, BRIGHTNESS, 0);
	watch(other, BRIGHTNESS, 0);
	watch(other, CONTRAST, INITIAL);
	SHOW(call_unseen(SYS_dup3, camera, other));
	set_brightness();
	show_all(other);
	show_all(camera);
}

/* An event is on its way to both files while one takes the other's number. */
static void replacing_an_open_takes_no_event_from_another(void)
{
	int lost = 0;

	for (int round = 0; round < 500; round++) {
		int other = open_device();
		struct v4l2_event event;

		watch(other, BRIGHTNESS, 0);
		watch(camera, BRIGHTNESS, 0);
		set(peer, BRIGHTNESS, round % 2);
		dup2(camera, other);
		lost += dequeue(camera, &event) < 0;
		unwatch(camera, BRIGHTNESS);
		close(other);
	}
	SHOW(lost);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(close_range_sweep),
		CASE(close_range_sweep_through_syscall),
		CASE(closefrom_sweep),
		CASE(loop_sweep),
		CASE(listing_sweep),
		CASE(dup2_sweep),
		CASE(unopened_numbers_are_not_open),
		CASE(close_range_that_closes_nothing),
		CASE(only_the_last_close_releases),
		CASE(reopening_starts_afresh),
		CASE(stale_number_in_ioctl),
		CASE(stale_number_in_poll),
		CASE(stale_number_in_epoll),
		CASE(stale_number_in_read),
		CASE(stale_number_reused_by_the_device),
		CASE(a_copy_outlives_a_stale_number),
		CASE(stale_number_names_another_open),
		CASE(replacing_an_open_takes_no_event_from_another),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
