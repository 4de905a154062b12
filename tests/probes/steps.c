/*
 * steps STEP...
 *
 * A V4L2 client that does what its arguments say, and prints a line for each step that has a
 * result. The steps are in the table at the end. Times are in milliseconds.
 */
#include <poll.h>
#include <sys/epoll.h>

#include "device.h"

#define BUFFERS 4
#define FILES 4

static int files[FILES], *current = files, epoll;
static uint32_t queue = V4L2_BUF_TYPE_VIDEO_CAPTURE;

static const char *outcome(int result)
{
	return result < 0 ? error_name(errno) : "ok";
}

static uint32_t number(const char *word)
{
	return (uint32_t)number_or_exit(word);
}

static unsigned int await(short events, int timeout)
{
	struct pollfd entry = { *current, events, 0 };

	must(poll(&entry, 1, timeout), "poll");
	return (unsigned short)entry.revents;
}

static void step_use(char *const *arguments)
{
	current = &files[number(arguments[0]) % FILES];
}

static void step_open(char *const *arguments)
{
	*current = open(arguments[0], O_RDWR);
	if (*current < 0)
		printf("open %s\n", outcome(-1));
}

static void step_close(char *const *arguments)
{
	(void)arguments;
	close(*current);
}

static void step_nonblocking(char *const *arguments)
{
	(void)arguments;
	must(fcntl(*current, F_SETFL, O_NONBLOCK), "F_SETFL");
}

static void step_output(char *const *arguments)
{
	(void)arguments;
	queue = V4L2_BUF_TYPE_VIDEO_OUTPUT;
}

static void step_await(char *const *arguments)
{
	while (access(arguments[0], F_OK))
		pause_briefly();
}

static void step_subscribe(char *const *arguments)
{
	printf("subscribe %s\n", outcome(subscribe(*current, number(arguments[0]),
						   number(arguments[1]), number(arguments[2]))));
}

static void step_event(char *const *arguments)
{
	struct v4l2_event event;
	uint32_t word;

	if (!(await(POLLPRI, (int)number(arguments[0])) & POLLPRI)) {
		puts("event none");
	} else if (dequeue(*current, &event)) {
		printf("event %s\n", outcome(-1));
	} else {
		memcpy(&word, event.u.data, sizeof(word));
		printf("event type=%#x word=%u\n", event.type, word);
	}
}

/* On a non-blocking file: the usual loop, which reads until there is no event. */
static void step_drain(char *const *arguments)
{
	struct v4l2_event event;
	unsigned int count = 0;

	(void)arguments;
	while (!dequeue(*current, &event))
		count++;
	printf("drain %s after %u\n", outcome(-1), count);
}

static void step_set(char *const *arguments)
{
	printf("set %s\n", outcome(set(*current, number(arguments[0]), (int)number(arguments[1]))));
}

static int queue_buffer(uint32_t index, uint32_t size)
{
	return ioctl(*current, VIDIOC_QBUF,
		     &(struct v4l2_buffer){ .index = index,
					    .type = queue,
					    .bytesused = size,
					    .memory = V4L2_MEMORY_MMAP });
}

static int request(uint32_t count)
{
	return ioctl(*current, VIDIOC_REQBUFS,
		     &(struct v4l2_requestbuffers){
			     .count = count, .type = queue, .memory = V4L2_MEMORY_MMAP });
}

static void step_start(char *const *arguments)
{
	struct v4l2_format format = { .type = queue };
	int result = ioctl(*current, VIDIOC_G_FMT, &format);

	(void)arguments;
	if (!result)
		result = request(BUFFERS);
	for (uint32_t i = 0; !result && i < BUFFERS; i++)
		result = queue_buffer(i, V4L2_TYPE_IS_OUTPUT(queue) ? format.fmt.pix.sizeimage : 0);
	if (!result)
		result = ioctl(*current, VIDIOC_STREAMON, &queue);
	printf("start %ux%u %s\n", format.fmt.pix.width, format.fmt.pix.height, outcome(result));
}

static void step_stop(char *const *arguments)
{
	(void)arguments;
	printf("stop %s\n", outcome(ioctl(*current, VIDIOC_STREAMOFF, &queue) ? -1 : request(0)));
}

/* Prints each frame's sequence number, with ! for V4L2_BUF_FLAG_ERROR. */
static void take_frames(uint32_t count, int timeout)
{
	const char *end = "ok";

	printf("frames");
	while (count--) {
		struct v4l2_buffer buffer = { .type = queue, .memory = V4L2_MEMORY_MMAP };

		if (timeout >= 0 &&
		    !await(V4L2_TYPE_IS_OUTPUT(queue) ? POLLOUT : POLLIN, timeout)) {
			end = "timeout";
			break;
		}
		if (ioctl(*current, VIDIOC_DQBUF, &buffer)) {
			end = outcome(-1);
			break;
		}
		printf(" %u%s", buffer.sequence, buffer.flags & V4L2_BUF_FLAG_ERROR ? "!" : "");
		queue_buffer(buffer.index, buffer.bytesused);
	}
	printf(" %s\n", end);
}

static void step_frames(char *const *arguments)
{
	take_frames(number(arguments[0]), (int)number(arguments[1]));
}

static void step_dequeue(char *const *arguments)
{
	take_frames(number(arguments[0]), -1);
}

static void step_poll(char *const *arguments)
{
	printf("poll %#x\n", await((short)number(arguments[0]), (int)number(arguments[1])));
}

static void step_epoll_add(char *const *arguments)
{
	epoll = (int)must(epoll_create1(0), "epoll_create1");
	must(epoll_ctl(epoll, EPOLL_CTL_ADD, *current,
		       &(struct epoll_event){ .events = number(arguments[0]) }),
	     "epoll_ctl");
}

static void step_epoll(char *const *arguments)
{
	struct epoll_event event = { 0 };

	must(epoll_wait(epoll, &event, 1, (int)number(arguments[0])), "epoll_wait");
	printf("epoll %#x\n", event.events);
}

static int query_timings(struct v4l2_dv_timings *timings)
{
	*timings = (struct v4l2_dv_timings){ 0 };
	return ioctl(*current, VIDIOC_QUERY_DV_TIMINGS, timings);
}

static void step_query(char *const *arguments)
{
	struct v4l2_dv_timings timings;
	const char *result = outcome(query_timings(&timings));

	(void)arguments;
	printf("query %ux%u %s\n", timings.bt.width, timings.bt.height, result);
}

static void step_tune(char *const *arguments)
{
	struct v4l2_dv_timings timings;

	(void)arguments;
	printf("tune %s\n",
	       outcome(query_timings(&timings) ? -1
					       : ioctl(*current, VIDIOC_S_DV_TIMINGS, &timings)));
}

static void step_status(char *const *arguments)
{
	struct v4l2_input input = { 0 };

	(void)arguments;
	must(ioctl(*current, VIDIOC_ENUMINPUT, &input), "VIDIOC_ENUMINPUT");
	printf("status %#x\n", input.status);
}

static void step_time(char *const *arguments)
{
	static int64_t last;

	(void)arguments;
	if (last)
		printf("time %lld\n", (long long)(now() - last) / 1000000);
	last = now();
}

static const struct step {
	const char *name;
	int arguments;
	void (*take)(char *const *arguments);
} steps[] = {
	{ "use", 1, step_use },	  /* N: later steps are on this open file, from 0 */
	{ "open", 1, step_open }, /* PATH */
	{ "close", 0, step_close },
	{ "nonblocking", 0, step_nonblocking },
	{ "output", 0, step_output },	    /* later steps are on the output queue */
	{ "await", 1, step_await },	    /* FILE: until it exists */
	{ "subscribe", 3, step_subscribe }, /* TYPE ID FLAGS */
	{ "event", 1, step_event },	    /* TIMEOUT */
	{ "drain", 0, step_drain },
	{ "set", 2, step_set }, /* ID VALUE */
	{ "start", 0, step_start },
	{ "stop", 0, step_stop },
	{ "frames", 2, step_frames },	    /* COUNT TIMEOUT */
	{ "dequeue", 1, step_dequeue },	    /* COUNT: the same with no poll */
	{ "poll", 2, step_poll },	    /* EVENTS TIMEOUT */
	{ "epoll-add", 1, step_epoll_add }, /* EVENTS */
	{ "epoll", 1, step_epoll },	    /* TIMEOUT */
	{ "query", 0, step_query },
	{ "tune", 0, step_tune }, /* sets the timings that it detects */
	{ "status", 0, step_status },
	{ "time", 0, step_time }, /* since the last `time` */
};

int main(int argc, char **argv)
{
	setvbuf(stdout, NULL, _IOLBF, 0);
	for (int at = 1; at < argc;) {
		const struct step *step = steps;

		while (step < steps + COUNT(steps) && strcmp(step->name, argv[at]))
			step++;
		if (step == steps + COUNT(steps) || at + step->arguments >= argc) {
			fprintf(stderr, "steps: cannot take the step \"%s\"\n", argv[at]);
			return 2;
		}
		step->take(argv + at + 1);
		at += 1 + step->arguments;
	}
	return 0;
}
