/* Every way to make, copy, replace and pass a descriptor of the device. */
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "probe.h"

#define HIGH 2000

/* Shows that `fd` is the device, with a queue of its own, and closes it. */
static void show_fresh(int fd)
{
	struct v4l2_event event = { .sequence = -1U };

	SHOW(fd);
	watch(fd, BRIGHTNESS, INITIAL);
	show_poll(fd, POLLPRI, 0);
	show_flag("first", dequeue(fd, &event) == 0 && event.sequence == 0);
	close(fd);
}

/* Shows that `copy` has the camera's queue. Polling comes first: it is no V4L2 call. */
static void show_shared(int copy)
{
	SHOW(copy);
	unwatch(camera, BRIGHTNESS);
	watch(camera, BRIGHTNESS, INITIAL);
	show_poll(copy, POLLPRI, 0);
	show_next(copy);
	show_poll(camera, POLLPRI, 0);
}

static void limit_descriptors(rlim_t count)
{
	struct rlimit limit;

	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = count;
	must(setrlimit(RLIMIT_NOFILE, &limit), "setrlimit");
}

static void ways_to_open(void)
{
	/* Flags that the compiler cannot see make a fortified build call __open_2. */
	volatile int flags = O_RDWR | O_NONBLOCK;

	show_fresh(open(device, flags));
	show_fresh(openat(AT_FDCWD, device, flags));
	show_fresh(open(device, O_RDONLY | O_NONBLOCK));
	show_fresh(open(device, O_RDWR | O_NONBLOCK | O_CREAT | O_TRUNC, 0600));
	show_fresh(syscall(SYS_openat, AT_FDCWD, device, flags, 0));
}

static void ways_to_spell_the_path(void)
{
	const char *name = strrchr(device, '/') + 1;
	char folder[256], path[600];
	int parent;

	snprintf(folder, sizeof(folder), "%.*s", (int)(name - device), device);
	parent = open(folder, O_RDONLY | O_DIRECTORY);
	show_fresh(openat(parent, name, O_RDWR | O_NONBLOCK));
	snprintf(path, sizeof(path), "/%s./%s", folder, name);
	show_fresh(open(path, O_RDWR | O_NONBLOCK));
	SHOW(fchdir(parent));
	show_fresh(open(name, O_RDWR | O_NONBLOCK));
}

static void refused_opens(void)
{
	SHOW(open(device, O_RDWR | O_CREAT | O_EXCL, 0600));
	SHOW(open(device, O_RDONLY | O_DIRECTORY));
}

static void flags_are_those_asked_for(void)
{
	int fd = open(device, O_RDONLY | O_CLOEXEC), on = 1;
	struct stat status = { 0 };

	printf(" flags=%#x", fcntl(camera, F_GETFL) & (O_ACCMODE | O_NONBLOCK));
	printf(" flags=%#x", fcntl(fd, F_GETFL) & (O_ACCMODE | O_NONBLOCK));
	SHOW(fcntl(camera, F_GETFD));
	SHOW(fcntl(fd, F_GETFD));
	show_as("FIONBIO", ioctl(fd, FIONBIO, &on));
	show_next(fd);
	show_as("FIONCLEX", ioctl(fd, FIONCLEX));
	SHOW(fcntl(fd, F_GETFD));
	SHOW(fstat(fd, &status));
	show_flag("character_device", S_ISCHR(status.st_mode));
	SHOW(isatty(fd));
}

static void copies_share_the_blocking_mode(void)
{
	int copy = dup(camera);

	watch(camera, BRIGHTNESS, 0);
	make_blocking(copy);
	when_asleep(set_brightness);
	show_next(camera);
	fcntl(camera, F_SETFL, O_NONBLOCK);
	show_next(copy);
}

static void stdio_opens_and_closes(void)
{
	FILE *file = fopen(device, "r+e");
	int fd = fileno(file);

	SHOW(fd);
	SHOW(watch(fd, BRIGHTNESS, INITIAL));
	show_poll(fd, POLLPRI, 0);
	SHOW(fclose(file));
	show_poll(fd, POLLPRI, 0);
	show_next(fd);
}

static void freopen_replaces(void)
{
	FILE *file = fdopen(camera, "r+");

	watch(camera, BRIGHTNESS, INITIAL);
	file = freopen("/dev/null", "r", file);
	show_poll(camera, POLLPRI, 0);
	show_next(camera);
	file = freopen(device, "r+", file);
	show_poll(fileno(file), POLLPRI, 0);
	SHOW(watch(camera, CONTRAST, INITIAL));
	show_next(camera);
}

static void dup_family(void)
{
	show_shared(dup(camera));
	show_shared(dup2(camera, 20));
	show_shared(dup3(camera, 21, O_CLOEXEC));
	SHOW(fcntl(21, F_GETFD));
}

static void fcntl_copies(void)
{
	show_shared(fcntl(camera, F_DUPFD, 30));
	show_shared(fcntl(camera, F_DUPFD_CLOEXEC, 30));
	SHOW(fcntl(31, F_GETFD));
}

static void copies_through_syscall(void)
{
	show_shared(syscall(SYS_dup, camera));
	show_shared(syscall(SYS_dup3, camera, 20, 0));
	show_shared(syscall(SYS_fcntl, camera, F_DUPFD, 30));
}

static void failed_copies_change_nothing(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(dup2(camera, camera));
	SHOW(dup3(camera, camera, 0));
	SHOW(dup2(99, camera));
	SHOW(syscall(SYS_dup3, peer, camera, O_APPEND));
	SHOW(dup2(camera, -1));
	show_all(camera);
}

static void dup2_replaces_the_device(void)
{
	int ends[2];

	watch(camera, BRIGHTNESS, INITIAL);
	request_buffers(camera, 2);
	SHOW(pipe(ends));
	SHOW(dup2(ends[0], camera));
	show_poll(camera, POLLIN | POLLPRI, 0);
	show_next(camera);
	SHOW(request_buffers(peer, 2));
}

static void dup2_replaces_one_open_with_another(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	watch(peer, CONTRAST, INITIAL);
	SHOW(dup2(peer, camera));
	show_all(camera);
	show_all(peer);
}

static void device_as_standard_input(void)
{
	close(STDIN_FILENO);
	show_fresh(open_device());
	show_shared(dup(camera));
}

/* The message holds the only reference for a while if `closing`. */
static int pass_over_socket(int fd, bool closing)
{
	_Alignas(struct cmsghdr) char room[CMSG_SPACE(sizeof(fd))] = { 0 };
	char byte = 0;
	struct iovec data = { &byte, 1 };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = room,
				  .msg_controllen = sizeof(room) };
	struct cmsghdr *header = CMSG_FIRSTHDR(&message);
	int ends[2];

	header->cmsg_len = CMSG_LEN(sizeof(fd));
	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_RIGHTS;
	memcpy(CMSG_DATA(header), &fd, sizeof(fd));
	must(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends), "socketpair");
	must(sendmsg(ends[0], &message, 0), "sendmsg");
	if (closing)
		close(fd);
	must(recvmsg(ends[1], &message, 0), "recvmsg");
	memcpy(&fd, CMSG_DATA(header), sizeof(fd));
	return fd;
}

static void passed_over_a_socket(void)
{
	show_shared(pass_over_socket(camera, false));
}

static void subscriptions_survive_in_a_socket(void)
{
	struct v4l2_event event = { 0 };
	int fd;

	watch(camera, BRIGHTNESS, 0);
	fd = pass_over_socket(camera, true);
	show_next(fd);
	set_brightness();
	SHOW(dequeue(fd, &event));
	show_as("value", event.u.ctrl.value);
}

static void numbers_are_the_lowest_free(void)
{
	int epoll;

	SHOW(camera);
	SHOW(peer);
	watch(camera, BRIGHTNESS, INITIAL);
	show_poll(peer, POLLPRI, 1);
	epoll = epoll_on(camera, EPOLLPRI);
	SHOW(epoll);
	show_epoll(epoll, 0);
	SHOW(open_device());
	SHOW(dup(STDOUT_FILENO));
	close(camera);
	SHOW(open_device());
	for (int fd = 8; fd < 200; fd++)
		if (dup(STDOUT_FILENO) != fd)
			printf(" skipped=%d", fd);
}

static void numbers_above_1024(void)
{
	int epoll, fd;

	limit_descriptors(2 * HIGH);
	show_shared(dup2(camera, HIGH));
	do
		fd = dup(STDOUT_FILENO);
	while (fd >= 0 && fd < HIGH);
	fd = open_device();
	show_flag("high", fd > HIGH);
	watch(fd, BRIGHTNESS, 0);
	epoll = epoll_on(fd, EPOLLPRI);
	when_asleep(set_brightness);
	show_epoll(epoll, -1);
	show_poll(fd, POLLPRI, -1);
	show_next(fd);
}

static void hundreds_of_opens(void)
{
	struct pollfd entries[200];

	limit_descriptors(2 * HIGH);
	for (size_t i = 0; i < COUNT(entries); i++) {
		entries[i] = (struct pollfd){ .fd = open_device(), .events = POLLPRI };
		watch(entries[i].fd, i % 2 ? BRIGHTNESS : CONTRAST, 0);
	}
	set_brightness();
	SHOW(poll(entries, COUNT(entries), 0));
}

static void out_of_descriptors(void)
{
	int last = -1, fd;

	limit_descriptors(64);
	while ((fd = dup(STDOUT_FILENO)) >= 0)
		last = fd;
	SHOW(open_device());
	SHOW(dup(camera));
	SHOW(watch(camera, BRIGHTNESS, 0));
	show_poll(camera, POLLPRI, 1);
	set_brightness();
	show_poll(camera, POLLPRI, -1);
	show_all(camera);
	close(last);
	fd = open_device();
	show_flag("last_number_or_refusal", fd == last || (fd < 0 && errno == EMFILE));
	limit_descriptors(1024);
	show_flag("recovers", watch(open_device(), BRIGHTNESS, 0) == 0);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(ways_to_open),
		CASE(ways_to_spell_the_path),
		CASE(refused_opens),
		CASE(flags_are_those_asked_for),
		CASE(copies_share_the_blocking_mode),
		CASE(stdio_opens_and_closes),
		CASE(freopen_replaces),
		CASE(dup_family),
		CASE(fcntl_copies),
		CASE(copies_through_syscall),
		CASE(failed_copies_change_nothing),
		CASE(dup2_replaces_the_device),
		CASE(dup2_replaces_one_open_with_another),
		CASE(device_as_standard_input),
		CASE(passed_over_a_socket),
		CASE(subscriptions_survive_in_a_socket),
		CASE(numbers_are_the_lowest_free),
		CASE(numbers_above_1024),
		CASE(hundreds_of_opens),
		CASE(out_of_descriptors),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
