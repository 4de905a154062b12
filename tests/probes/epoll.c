/* The device in an epoll: every mode, every change, copies, and one epoll inside another. */
#include "probe.h"

static int epoll;

static void show_change(int operation, int fd, uint32_t events, uint64_t tag)
{
	static const char *const labels[] = { [EPOLL_CTL_ADD] = "epoll_add",
					      [EPOLL_CTL_MOD] = "epoll_mod",
					      [EPOLL_CTL_DEL] = "epoll_del" };

	show_as(labels[operation], epoll_change(epoll, operation, fd, events, tag));
}

/* A new epoll that has the camera with tag 1; the camera watches brightness. */
static void start(uint32_t events, uint32_t flags)
{
	epoll = epoll_create1(0);
	show_change(EPOLL_CTL_ADD, camera, events, 1);
	watch(camera, BRIGHTNESS, flags);
}

static void level_follows_the_queue(void)
{
	start(EPOLLPRI, INITIAL);
	watch(camera, CONTRAST, INITIAL);
	show_next(camera);
	show_epoll(epoll, 0);
	unwatch(camera, CONTRAST);
	show_epoll(epoll, 1);
	when_asleep(set_brightness);
	show_epoll(epoll, -1);
}

static void edge_fires_for_each_new_event(void)
{
	start(EPOLLPRI | EPOLLET, INITIAL);
	show_epoll(epoll, 0);
	show_epoll(epoll, 1);
	watch(camera, CONTRAST, INITIAL);
	show_epoll(epoll, 0);
	show_next(camera);
	show_epoll(epoll, 0);
	when_asleep(set_brightness);
	show_epoll(epoll, -1);
}

static void edge_is_void_once_the_event_is_read(void)
{
	start(EPOLLPRI | EPOLLET, INITIAL);
	drain(camera);
	show_epoll(epoll, 0);
}

static void modifying_rearms_an_edge(void)
{
	start(EPOLLPRI | EPOLLET, INITIAL);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_MOD, camera, EPOLLPRI | EPOLLET, 2);
	show_epoll(epoll, 0);
	show_epoll(epoll, 0);
}

static void one_shot(void)
{
	request_buffers(camera, 2);
	start(EPOLLPRI | EPOLLONESHOT, INITIAL);
	show_epoll(epoll, 0);
	set_brightness();
	show_epoll(epoll, 1);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 2);
	show_change(EPOLL_CTL_MOD, camera, EPOLLIN | EPOLLPRI | EPOLLONESHOT, 3);
	show_epoll(epoll, 0);
	show_epoll(epoll, 0);
}

static void exclusive(void)
{
	start(EPOLLPRI | EPOLLEXCLUSIVE, INITIAL);
	show_change(EPOLL_CTL_ADD, camera, EPOLLOUT | EPOLLEXCLUSIVE, 1);
	show_change(EPOLL_CTL_MOD, camera, EPOLLPRI, 1);
	show_epoll(epoll, 0);
}

static void added_empty_then_modified(void)
{
	start(0, INITIAL);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_MOD, camera, EPOLLPRI, 2);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_MOD, camera, EPOLLOUT, 3);
	show_epoll(epoll, 1);
}

static void refused_changes(void)
{
	start(EPOLLPRI, INITIAL);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 2);
	show_change(EPOLL_CTL_MOD, peer, EPOLLPRI, 2);
	show_change(EPOLL_CTL_DEL, peer, 0, 0);
	show_as("unknown_operation", epoll_change(epoll, 77, camera, EPOLLPRI, 2));
	show_as("epoll_add", epoll_change(peer, EPOLL_CTL_ADD, camera, EPOLLPRI, 2));
	show_as("epoll_add", epoll_change(99, EPOLL_CTL_ADD, camera, EPOLLPRI, 2));
	SHOW(syscall(SYS_epoll_pwait, epoll, &(struct epoll_event){ 0 }, 0, 0, NULL, 0));
	show_epoll(epoll, 0);
}

static void deleted_and_added_again(void)
{
	start(EPOLLPRI, INITIAL);
	SHOW(epoll_ctl(epoll, EPOLL_CTL_DEL, camera, NULL));
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_DEL, camera, 0, 0);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 2);
	show_epoll(epoll, 0);
}

static void one_entry_for_buffers_and_events(void)
{
	request_buffers(camera, 2);
	start(EPOLLIN | EPOLLOUT | EPOLLPRI, 0);
	show_epoll(epoll, 0);
	set_brightness();
	show_epoll(epoll, 0);
}

static void mixed_members_with_any_tags(void)
{
	int ends[2];

	must(pipe(ends), "pipe");
	start(EPOLLPRI, INITIAL);
	watch(peer, BRIGHTNESS, INITIAL);
	show_change(EPOLL_CTL_ADD, peer, EPOLLPRI, 1);
	show_change(EPOLL_CTL_ADD, ends[0], EPOLLIN, 0);
	show_change(EPOLL_CTL_ADD, ends[1], EPOLLOUT, UINT64_MAX);
	show_epoll(epoll, 0);
}

static void short_array_takes_turns(void)
{
	uint64_t seen = 0;
	int ends[2];

	must(pipe(ends), "pipe");
	start(EPOLLPRI, INITIAL);
	watch(peer, BRIGHTNESS, INITIAL);
	show_change(EPOLL_CTL_ADD, peer, EPOLLPRI, 2);
	show_change(EPOLL_CTL_ADD, ends[1], EPOLLOUT, 4);
	for (int i = 0; i < 3; i++) {
		struct epoll_event ready = { 0 };

		SHOW(epoll_wait(epoll, &ready, 1, 0));
		seen |= ready.data.u64;
	}
	show_as("tags_seen", (long)seen);
}

static void copies_are_separate_entries(void)
{
	int copy = dup(camera);

	start(EPOLLPRI, INITIAL);
	show_change(EPOLL_CTL_MOD, copy, EPOLLPRI, 2);
	show_change(EPOLL_CTL_ADD, copy, EPOLLPRI, 2);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_DEL, camera, 0, 0);
	show_epoll(epoll, 0);
}

static void entry_lives_as_long_as_the_open_file(void)
{
	int copy = dup(camera);

	start(EPOLLPRI, INITIAL);
	close(camera);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_DEL, camera, 0, 0);
	close(copy);
	show_epoll(epoll, 0);
	camera = open_device();
	watch(camera, BRIGHTNESS, INITIAL);
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 2);
	show_epoll(epoll, 0);
}

static void copied_epoll(void)
{
	int before, after;

	epoll = epoll_create(1);
	before = dup(epoll);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 1);
	after = dup(epoll);
	watch(camera, BRIGHTNESS, INITIAL);
	close(epoll);
	show_epoll(before, 0);
	show_epoll(after, 0);
	show_as("epoll_del", epoll_change(before, EPOLL_CTL_DEL, camera, 0, 0));
	show_epoll(after, 0);
}

static void closed_epoll_leaves_nothing(void)
{
	start(EPOLLPRI, INITIAL);
	close(epoll);
	show_epoll(epoll, 0);
	show_as("epoll_create1", epoll = epoll_create1(0));
	show_epoll(epoll, 0);
	show_change(EPOLL_CTL_ADD, camera, EPOLLPRI, 2);
	show_epoll(epoll, 0);
}

static void epoll_inside_an_epoll(void)
{
	int outer;

	start(EPOLLPRI, 0);
	outer = epoll_on(epoll, EPOLLIN);
	show_epoll(outer, 0);
	when_asleep(set_brightness);
	show_epoll(outer, -1);
	show_epoll(epoll, 0);
	drain(camera);
	show_epoll(outer, 0);
}

static void poll_and_select_on_an_epoll(void)
{
	fd_set reads;

	start(EPOLLPRI, 0);
	show_poll(epoll, POLLIN, 0);
	when_asleep(set_brightness);
	show_poll(epoll, POLLIN | POLLPRI, -1);
	FD_ZERO(&reads);
	FD_SET(epoll, &reads);
	SHOW(select(epoll + 1, &reads, NULL, NULL, NULL));
	drain(camera);
	show_poll(epoll, POLLIN, 0);
}

static void spent_edge_leaves_the_epoll_unreadable(void)
{
	start(EPOLLPRI | EPOLLET, INITIAL);
	show_poll(epoll, POLLIN, 0);
	show_epoll(epoll, 0);
	show_poll(epoll, POLLIN, 0);
	show_change(EPOLL_CTL_MOD, camera, EPOLLOUT, 1);
	set_brightness();
	show_poll(epoll, POLLIN, 0);
}

static void add_camera(void)
{
	epoll_change(epoll, EPOLL_CTL_ADD, camera, EPOLLPRI, 1);
}

static void added_while_another_thread_waits(void)
{
	epoll = epoll_create1(0);
	watch(camera, BRIGHTNESS, INITIAL);
	when_asleep(add_camera);
	show_epoll(epoll, -1);
}

static int wait_precisely(struct epoll_event *ready, long timeout_ns)
{
#ifdef __GLIBC__
	return epoll_pwait2(epoll, ready, 1, &(struct timespec){ .tv_nsec = timeout_ns }, NULL);
#else
	return epoll_pwait(epoll, ready, 1, timeout_ns / 1000000 + 1, NULL);
#endif
}

static void other_spellings(void)
{
	struct epoll_event ready;
	int64_t began;

	start(EPOLLPRI, 0);
	began = now();
	SHOW(wait_precisely(&ready, 1500000));
	show_flag("waited", now() - began >= 1500000);
	set_brightness();
	show_ready(wait_precisely(&ready, 0), &ready);
	show_ready(epoll_pwait(epoll, &ready, 1, -1, NULL), &ready);
}

static void through_syscall(void)
{
	struct epoll_event ready = { .events = EPOLLPRI, .data.u64 = 1 };

	epoll = syscall(SYS_epoll_create1, 0);
	SHOW(syscall(SYS_epoll_ctl, epoll, EPOLL_CTL_ADD, camera, &ready));
	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	show_ready(syscall(SYS_epoll_pwait, epoll, &ready, 1, -1, NULL, _NSIG / 8), &ready);
	show_epoll(epoll, 0);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(level_follows_the_queue),
		CASE(edge_fires_for_each_new_event),
		CASE(edge_is_void_once_the_event_is_read),
		CASE(modifying_rearms_an_edge),
		CASE(one_shot),
		CASE(exclusive),
		CASE(added_empty_then_modified),
		CASE(refused_changes),
		CASE(deleted_and_added_again),
		CASE(one_entry_for_buffers_and_events),
		CASE(mixed_members_with_any_tags),
		CASE(short_array_takes_turns),
		CASE(copies_are_separate_entries),
		CASE(entry_lives_as_long_as_the_open_file),
		CASE(copied_epoll),
		CASE(closed_epoll_leaves_nothing),
		CASE(epoll_inside_an_epoll),
		CASE(poll_and_select_on_an_epoll),
		CASE(spent_edge_leaves_the_epoll_unreadable),
		CASE(added_while_another_thread_waits),
		CASE(other_spellings),
		CASE(through_syscall),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
