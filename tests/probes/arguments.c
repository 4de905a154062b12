/* Bad pointers, odd requests and errno: what a call does with arguments that are not the usual. */
#include <sys/mman.h>

#include "probe.h"

#define UNTOUCHED EDOM

/* The end of a page with this protection, which an inaccessible page follows. */
static char *page_end(int protection)
{
	long size = sysconf(_SC_PAGESIZE);
	char *pages = mmap(NULL, 2 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	must(mprotect(pages, size, protection), "mprotect");
	return pages + size;
}

/* Not libc's ioctl, whose wrapper in a sanitizer looks at the argument. */
static long call(unsigned long request, void *argument)
{
	return syscall(SYS_ioctl, camera, request, argument);
}

static void inaccessible_argument(void)
{
	char *nowhere = page_end(PROT_NONE);

	SHOW(call(VIDIOC_SUBSCRIBE_EVENT, nowhere));
	SHOW(call(VIDIOC_UNSUBSCRIBE_EVENT, nowhere));
	SHOW(call(VIDIOC_S_CTRL, nowhere));
	SHOW(call(VIDIOC_QUERYCAP, nowhere));
	SHOW(call(VIDIOC_DQEVENT, nowhere));
	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(call(VIDIOC_DQEVENT, nowhere));
	show_all(camera);
}

static void argument_cut_off_by_the_end_of_a_page(void)
{
	char *end = page_end(PROT_READ | PROT_WRITE);

	SHOW(call(VIDIOC_SUBSCRIBE_EVENT, end - 16));
	watch(camera, BRIGHTNESS, INITIAL);
	watch(camera, CONTRAST, INITIAL);
	SHOW(call(VIDIOC_DQEVENT, end - 16));
	SHOW(call(VIDIOC_DQEVENT, end - sizeof(struct v4l2_event)));
	show_all(camera);
}

static void read_only_argument(void)
{
	static const struct v4l2_event_subscription sub = { .type = V4L2_EVENT_CTRL,
							    .id = BRIGHTNESS,
							    .flags = INITIAL };

	SHOW(call(VIDIOC_SUBSCRIBE_EVENT, (void *)&sub));
	SHOW(call(VIDIOC_DQEVENT, page_end(PROT_READ) - sizeof(struct v4l2_event)));
	show_all(camera);
}

static void misaligned_argument(void)
{
	_Alignas(struct v4l2_event) char room[sizeof(struct v4l2_event) + 1];
	struct v4l2_event event;

	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(call(VIDIOC_DQEVENT, room + 1));
	memcpy(&event, room + 1, sizeof(event));
	show_as("value", event.u.ctrl.value);
}

static void inaccessible_control_array(void)
{
	struct v4l2_ext_controls controls = { .count = 1, .controls = (void *)page_end(PROT_NONE) };

	SHOW(call(VIDIOC_G_EXT_CTRLS, &controls));
	SHOW(call(VIDIOC_S_EXT_CTRLS, &controls));
}

static void inaccessible_path_or_wait_set(void)
{
	char *nowhere = page_end(PROT_NONE);
	int epoll = epoll_on(camera, EPOLLPRI);

	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(syscall(SYS_openat, AT_FDCWD, NULL, O_RDWR, 0));
	SHOW(syscall(SYS_ppoll, NULL, 1, NULL, NULL, 0));
	SHOW(syscall(SYS_epoll_ctl, epoll, EPOLL_CTL_ADD, peer, NULL));
	SHOW(syscall(SYS_epoll_pwait, epoll, nowhere, 1, 0, NULL, 0));
	show_epoll(epoll, 0);
}

static void failed_dequeue_leaves_the_argument(void)
{
	struct v4l2_event event = { .type = 1234 };

	SHOW(dequeue(camera, &event));
	SHOW(event.type);
}

static void reserved_fields_and_unknown_flags(void)
{
	struct v4l2_event_subscription sub = {
		.type = V4L2_EVENT_CTRL, .id = BRIGHTNESS, .flags = ~0U, .reserved = { 1 }
	};

	SHOW(call(VIDIOC_SUBSCRIBE_EVENT, &sub));
	SHOW(sub.reserved[0]);
	show_all(camera);
}

static void unknown_requests(void)
{
	char room[256] = { 0 };

	show_as("unknown_number", call(_IOWR('V', 190, int), room));
	show_as("wrong_size", call(_IOR('V', _IOC_NR(VIDIOC_DQEVENT), int), room));
	show_as("FIONREAD", call(FIONREAD, room));
	show_as("TIOCGWINSZ", call(TIOCGWINSZ, room));
}

static void requests_on_other_files(void)
{
	SHOW(watch(open("/dev/null", O_RDWR), BRIGHTNESS, 0));
	SHOW(watch(epoll_on(camera, EPOLLPRI), BRIGHTNESS, 0) < 0);
	SHOW(watch(99, BRIGHTNESS, 0));
	SHOW(watch(-1, BRIGHTNESS, 0));
}

static void write_and_seek(void)
{
	char byte = 0;

	SHOW(write(camera, &byte, 1));
	SHOW(lseek(camera, 0, SEEK_SET));
	request_buffers(peer, 2);
	show_flag("read_fails", read(camera, &byte, 1) < 0);
	SHOW(read(open(device, O_WRONLY), &byte, 1));
}

static void check_errno(const char *name, long result)
{
	if (result < 0 || errno != UNTOUCHED)
		printf(" %s=%s", name, error_name(errno));
	else
		printf(" %s", name);
	errno = UNTOUCHED;
}

static void success_leaves_errno(void)
{
	struct pollfd entry = { .events = POLLPRI };
	struct epoll_event ready;
	struct v4l2_event event;
	int fd, epoll = epoll_create1(0);
	fd_set exceptions;

	errno = UNTOUCHED;
	check_errno("open", fd = entry.fd = open_device());
	check_errno("subscribe", watch(fd, BRIGHTNESS, 0));
	check_errno("epoll_ctl", epoll_change(epoll, EPOLL_CTL_ADD, fd, EPOLLPRI, 0));
	check_errno("timeout", poll(&entry, 1, 1));
	check_errno("set", set(peer, BRIGHTNESS, 1));
	check_errno("poll", poll(&entry, 1, -1));
	FD_ZERO(&exceptions);
	FD_SET(fd, &exceptions);
	check_errno("select", select(fd + 1, NULL, NULL, &exceptions, NULL));
	check_errno("epoll_wait", epoll_wait(epoll, &ready, 1, -1));
	check_errno("dequeue", dequeue(fd, &event));
	check_errno("unsubscribe", unwatch(fd, BRIGHTNESS));
	check_errno("dup2", dup2(fd, peer));
	check_errno("close", close(fd));
	check_errno("last_close", close(peer));
	check_errno("other_open", fd = open("/dev/null", O_RDONLY));
	check_errno("other_close", close(fd));
}

static void file_calls_do_no_harm(void)
{
	FILE *stream = fdopen(dup(camera), "w");

	SHOW(ftruncate(camera, 0));
	show_flag("pwrite_fails", pwrite(camera, "x", 1, 0) < 0);
	show_flag("stdio_fails", fputs("x\n", stream) < 0 || fflush(stream) < 0);
	SHOW(fcntl(camera, F_GETFL) & O_ACCMODE);
	SHOW(fcntl(open(device, O_WRONLY), F_GETFL) & O_ACCMODE);
	watch(camera, BRIGHTNESS, INITIAL);
	show_all(camera);
}

static void path_only_descriptor(void)
{
	SHOW(set(open(device, O_PATH), BRIGHTNESS, 1));
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(inaccessible_argument),
		CASE(argument_cut_off_by_the_end_of_a_page),
		CASE(read_only_argument),
		CASE(misaligned_argument),
		CASE(inaccessible_control_array),
		CASE(inaccessible_path_or_wait_set),
		CASE(failed_dequeue_leaves_the_argument),
		CASE(reserved_fields_and_unknown_flags),
		CASE(unknown_requests),
		CASE(requests_on_other_files),
		CASE(write_and_seek),
		CASE(success_leaves_errno),
		CASE(file_calls_do_no_harm),
		CASE(path_only_descriptor),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
