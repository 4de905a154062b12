/*
 * slow-driver format|control|script
 *
 * While the stand-in driver keeps a call on its first node from returning, it tries calls that have
 * nothing to do with that node, and prints a line as each returns. One that has to wait for the
 * slow call never returns. The slow call sets the format or a control, or is left to the config.
 */
#include "probe.h"

#define SLOW_NODE "/dev/video20"
#define OTHER_NODE "/dev/video21"
#define PARAMETERS "/sys/module/standin/parameters/"

static int slow, slow_epoll;

static void tell_driver(const char *path, const char *text)
{
	int fd = must(open(path, O_WRONLY), path);

	must(write(fd, text, strlen(text)), path);
	close(fd);
}

static bool is_call_held(void)
{
	int fd = must(open(PARAMETERS "held_calls", O_RDONLY), "held_calls");
	char digit = '0';

	must(read(fd, &digit, 1), "held_calls");
	close(fd);
	return digit != '0';
}

static void set_format(void)
{
	ioctl(slow, VIDIOC_S_FMT, &(struct v4l2_format){ .type = V4L2_BUF_TYPE_VIDEO_CAPTURE });
}

static void set_control(void)
{
	set(slow, BRIGHTNESS, 1);
}

/* The config answers this with a write to the slow node. */
static void set_off_script(void)
{
	subscribe(slow, V4L2_EVENT_EOS, 0, 0);
}

static void queue_in_poll(void)
{
	poll(&(struct pollfd){ .fd = slow, .events = POLLPRI }, 1, 0);
}

static void queue_in_epoll(void)
{
	epoll_change(slow_epoll, EPOLL_CTL_MOD, slow, EPOLLIN | EPOLLPRI, 0);
}

static void queue_in_subscribe(void)
{
	subscribe(slow, V4L2_EVENT_FRAME_SYNC, 0, 0);
}

static void queue_in_dequeue(void)
{
	dequeue(slow, &(struct v4l2_event){ 0 });
}

static void returned(const char *what, long result)
{
	printf("%s: %ld\n", what, must(result, what));
}

static void use_others(int other, int pipe_epoll)
{
	struct epoll_event ready;
	int writer = open(OTHER_NODE, O_RDWR), epoll = epoll_create1(0);

	returned("epoll of a pipe", epoll_wait(pipe_epoll, &ready, 1, 0));
	returned("querycap", ioctl(other, VIDIOC_QUERYCAP, &(struct v4l2_capability){ 0 }));
	returned("subscribe", watch(other, BRIGHTNESS, 0));
	returned("epoll_ctl", epoll_change(epoll, EPOLL_CTL_ADD, other, EPOLLPRI, 0));
	returned("set", set(writer, BRIGHTNESS, 1));
	returned("poll", poll(&(struct pollfd){ .fd = other, .events = POLLPRI }, 1, -1));
	returned("epoll", epoll_wait(epoll, &ready, 1, -1));
	returned("dequeue", dequeue(other, &(struct v4l2_event){ 0 }));
	returned("close", close(epoll) | close(other));
}

int main(int argc, char **argv)
{
	void (*const queued[])(void) = { queue_in_poll, queue_in_epoll, queue_in_subscribe,
					 queue_in_dequeue };
	struct task tasks[1 + COUNT(queued)];
	int other, pipe_epoll = epoll_create1(0), ends[2];

	if (argc != 2) {
		fputs("usage: slow-driver format|control|script\n", stderr);
		return 2;
	}
	setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
	slow = must(open(SLOW_NODE, O_RDWR | O_NONBLOCK), SLOW_NODE);
	other = must(open(OTHER_NODE, O_RDWR | O_NONBLOCK), OTHER_NODE);
	set(slow, BRIGHTNESS, 0);
	set(other, BRIGHTNESS, 0);
	must(watch(slow, BRIGHTNESS, 0), "subscribe");
	must(subscribe(slow, V4L2_EVENT_SOURCE_CHANGE, 0, 0), "subscribe");
	slow_epoll = epoll_create1(0);
	must(epoll_change(slow_epoll, EPOLL_CTL_ADD, slow, EPOLLPRI, 0), "epoll_ctl");
	must(pipe(ends), "pipe");
	must(epoll_change(pipe_epoll, EPOLL_CTL_ADD, ends[0], EPOLLIN, 0), "epoll_ctl");

	tell_driver(PARAMETERS "hold", "1");
	start_task(&tasks[0], !strcmp(argv[1], "format")    ? set_format
			      : !strcmp(argv[1], "control") ? set_control
							    : set_off_script);
	while (!is_call_held())
		pause_briefly();
	/* An event for the slow node, and calls on it, give the shim reasons to ask its driver. */
	tell_driver(PARAMETERS "raise", "5");
	for (size_t i = 0; i < COUNT(queued); i++)
		start_task(&tasks[1 + i], queued[i]);
	for (int round = 0; round < 100; round++) {
		must(epoll_wait(pipe_epoll, &(struct epoll_event){ 0 }, 1, 1), "epoll_wait");
		must(ioctl(other, VIDIOC_QUERYCAP, &(struct v4l2_capability){ 0 }), "querycap");
	}
	use_others(other, pipe_epoll);
	tell_driver(PARAMETERS "hold", "0");
	for (size_t i = 0; i < COUNT(tasks); i++)
		finish_task(&tasks[i]);
	return 0;
}
