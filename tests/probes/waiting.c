/* poll, ppoll, select and pselect on the device, alone and among other descriptors. */
#include <sys/resource.h>

#include "probe.h"

#define MILLISECOND 1000000LL

/* What the system calls without "time64" in their names take, whatever time_t is. */
struct kernel_timespec {
	long seconds, nanoseconds;
};

static int ends[2];
static fd_set reads, writes, exceptions;

static void make_pipe(void)
{
	must(pipe(ends), "pipe");
}

static void fill_pipe(void)
{
	must(write(ends[1], "x", 1), "write");
}

static fd_set *only(fd_set *members, int fd)
{
	FD_ZERO(members);
	FD_SET(fd, members);
	return members;
}

static void show_members(const char *name, const fd_set *members)
{
	printf(" %s=", name);
	for (int fd = 0; fd < 64; fd++)
		if (FD_ISSET(fd, members))
			printf("%d,", fd);
}

static void mixed_set(void)
{
	make_pipe();
	struct pollfd entries[] = { { ends[0], POLLIN, -1 },
				    { camera, POLLPRI, -1 },
				    { peer, POLLPRI, -1 },
				    { ends[1], POLLOUT, -1 } };

	show_poll_set(entries, 3, 0);
	watch(camera, BRIGHTNESS, INITIAL);
	fill_pipe();
	show_poll_set(entries, 4, -1);
	show_flag("entries_kept", entries[1].fd == camera && entries[1].events == POLLPRI);
}

static void woken_by_either_member(void)
{
	make_pipe();
	struct pollfd entries[] = { { ends[0], POLLIN, 0 }, { camera, POLLPRI, 0 } };

	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	show_poll_set(entries, 2, -1);
	drain(camera);
	when_asleep(fill_pipe);
	show_poll_set(entries, 2, -1);
}

static void repeated_negative_and_invalid_entries(void)
{
	struct pollfd entries[] = { { camera, POLLPRI, -1 }, { camera, POLLOUT, -1 },
				    { camera, 0, -1 },	     { ~camera, POLLPRI, -1 },
				    { 99, POLLPRI, -1 },     { camera, POLLPRI, -1 } };

	show_poll_set(entries, COUNT(entries), -1);
	watch(camera, BRIGHTNESS, INITIAL);
	show_poll_set(entries, COUNT(entries), -1);
}

static void every_bit_of_the_mask(void)
{
	static const short bits[] = { POLLIN,	  POLLPRI,    POLLOUT,	  POLLRDNORM,
				      POLLRDBAND, POLLWRNORM, POLLWRBAND, POLLRDHUP };

	request_buffers(camera, 2);
	watch(camera, BRIGHTNESS, INITIAL);
	for (size_t i = 0; i < COUNT(bits); i++)
		show_poll(camera, bits[i], 0);
}

static void large_set(void)
{
	struct pollfd entries[900];

	make_pipe();
	for (size_t i = 0; i < COUNT(entries); i++)
		entries[i] = (struct pollfd){ i % 3 ? ends[0] : camera, POLLPRI, 0 };
	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	show_flag("woken", poll(entries, COUNT(entries), -1) > 0);
	SHOW(poll(entries, COUNT(entries), 0));
}

static void set_contrast_then_fill_pipe(void)
{
	set(peer, CONTRAST, 1);
	set(camera, BRIGHTNESS, 1);
	await_sleep(getpid());
	fill_pipe();
}

static void no_wake_up_for_events_of_others(void)
{
	make_pipe();
	struct pollfd entries[] = { { ends[0], POLLIN, 0 }, { camera, POLLPRI, 0 } };

	watch(camera, BRIGHTNESS, 0);
	watch(peer, CONTRAST, FEEDBACK);
	when_asleep(set_contrast_then_fill_pipe);
	show_poll_set(entries, 2, -1);
}

static void pending_event_does_not_cut_another_wait_short(void)
{
	int64_t start = now();

	watch(camera, BRIGHTNESS, INITIAL);
	show_poll(camera, POLLOUT, 30);
	show_flag("waited", now() - start >= 30 * MILLISECOND);
}

static void timeouts_run_in_full(void)
{
	struct pollfd entry = { camera, POLLPRI, 0 };
	struct timespec timeout = { .tv_nsec = 2 * MILLISECOND + 900000 };
	int64_t start;

	watch(camera, BRIGHTNESS, 0);
	start = now();
	SHOW(ppoll(&entry, 1, &timeout, NULL));
	show_flag("waited", now() - start >= 2 * MILLISECOND + 900000);
	SHOW(timeout.tv_nsec);
	start = now();
	SHOW(select(camera + 1, NULL, NULL, only(&exceptions, camera),
		    &(struct timeval){ .tv_usec = 100 }));
	show_flag("waited", now() - start >= 100000);
	show_members("exceptions", &exceptions);
}

static void odd_timeouts(void)
{
	struct pollfd entry = { camera, POLLPRI, 0 };

	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(ppoll(&entry, 1, &(struct timespec){ .tv_nsec = 1000 * MILLISECOND }, NULL));
	SHOW(ppoll(&entry, 1, &(struct timespec){ .tv_sec = -1 }, NULL));
	SHOW(select(camera + 1, NULL, NULL, only(&exceptions, camera),
		    &(struct timeval){ .tv_sec = -1 }));
	SHOW(select(camera + 1, NULL, NULL, only(&exceptions, camera),
		    &(struct timeval){ .tv_usec = 2000000 }));
	drain(camera);
	when_asleep(set_brightness);
	SHOW(ppoll(&entry, 1, &(struct timespec){ .tv_sec = -1UL >> 1 }, NULL));
	SHOW(poll(&entry, 1, -7));
}

static void select_all_three_sets(void)
{
	make_pipe();
	request_buffers(camera, 2);
	watch(camera, BRIGHTNESS, INITIAL);
	FD_SET(ends[0], only(&reads, camera));
	FD_SET(ends[1], only(&writes, camera));
	FD_SET(peer, only(&exceptions, camera));
	SHOW(select(ends[1] + 1, &reads, &writes, &exceptions, NULL));
	show_members("reads", &reads);
	show_members("writes", &writes);
	show_members("exceptions", &exceptions);
}

static void select_limits_and_bad_members(void)
{
	struct timeval no_wait = { 0 };

	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(select(camera, NULL, NULL, only(&exceptions, camera), &no_wait));
	SHOW(select(FD_SETSIZE, NULL, NULL, only(&exceptions, camera), &no_wait));
	SHOW(select(camera + 1, NULL, only(&writes, camera), NULL, &no_wait));
	SHOW(select(-1, NULL, NULL, only(&exceptions, camera), &no_wait));
	FD_SET(20, only(&exceptions, camera));
	SHOW(select(21, NULL, NULL, &exceptions, &no_wait));
	show_members("exceptions", &exceptions);
}

static void select_reports_the_time_left(void)
{
	struct timeval timeout = { .tv_sec = 1000 }, brief = { .tv_usec = 1000 };
	struct timespec constant = { .tv_sec = 1000 };
	bool shortened, used_up;

	watch(camera, BRIGHTNESS, 0);
	SHOW(select(camera + 1, NULL, NULL, only(&exceptions, camera), &brief));
	when_asleep(set_brightness);
	SHOW(select(camera + 1, NULL, NULL, only(&exceptions, camera), &timeout));
	shortened = timeout.tv_sec > 900 && timeout.tv_sec < 1000;
	used_up = !brief.tv_usec;
#ifndef __GLIBC__
	/* musl gives the kernel a copy. */
	shortened = shortened || timeout.tv_sec == 1000;
	used_up = used_up || brief.tv_usec == 1000;
#endif
	show_flag("used_up", used_up);
	show_flag("shortened", shortened);
	SHOW(pselect(camera + 1, NULL, NULL, only(&exceptions, camera), &constant, NULL));
	SHOW(constant.tv_sec);
}

static void ppoll_through_syscall(void)
{
	struct kernel_timespec timeout = { .seconds = 1000 };
	struct pollfd entry = { camera, POLLPRI, 0 };

	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	SHOW(syscall(SYS_ppoll, &entry, 1, &timeout, NULL, _NSIG / 8));
	SHOW(entry.revents);
	show_flag("shortened", timeout.seconds > 900 && timeout.seconds < 1000);
#ifdef SYS_poll
	SHOW(syscall(SYS_poll, &entry, 1, 0));
#else
	SHOW(poll(&entry, 1, 0));
#endif
}

static void pselect_through_syscall(void)
{
	struct kernel_timespec timeout = { .seconds = 1000 };

	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	FD_SET(peer, only(&exceptions, camera));
	SHOW(syscall(SYS_pselect6, peer + 1, NULL, NULL, &exceptions, &timeout, NULL));
	show_members("exceptions", &exceptions);
	show_flag("shortened", timeout.seconds > 900 && timeout.seconds < 1000);
}

static void as_many_entries_as_the_limit(void)
{
	struct pollfd entries[64];
	struct rlimit limit;

	for (size_t i = 0; i < COUNT(entries); i++)
		entries[i] = (struct pollfd){ .fd = i ? -1 : camera, .events = POLLPRI };
	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = COUNT(entries);
	setrlimit(RLIMIT_NOFILE, &limit);
	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	SHOW(poll(entries, COUNT(entries), -1));
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(mixed_set),
		CASE(woken_by_either_member),
		CASE(repeated_negative_and_invalid_entries),
		CASE(every_bit_of_the_mask),
		CASE(large_set),
		CASE(no_wake_up_for_events_of_others),
		CASE(pending_event_does_not_cut_another_wait_short),
		CASE(timeouts_run_in_full),
		CASE(odd_timeouts),
		CASE(select_all_three_sets),
		CASE(select_limits_and_bad_members),
		CASE(select_reports_the_time_left),
		CASE(ppoll_through_syscall),
		CASE(pselect_through_syscall),
		CASE(as_many_entries_as_the_limit),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
