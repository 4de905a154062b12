/*
 * client [OPTION]... SUBSCRIPTION...
 *
 * A plain event client for scripts. It subscribes, prints "ready", then prints a line an event:
 *
 *     frame_sync id=0 sequence=3 pending=1 frame=3
 *     ctrl id=0x980900 sequence=4 pending=0 changes=0x1 value=7 flags=0x20 range=0..255
 *
 * The other payloads are field=N, changes=0xN, "flags=0xN frame=N regions=0xN" and, for a private
 * type, data=HEX. A wake-up with nothing to dequeue prints "empty wake-up", and one with POLLHUP
 * "hang-up". A call that fails prints "CALL: ERRNO" on stderr and ends the client with status 1.
 *
 * SUBSCRIPTION is TYPE[:ID][,initial][,feedback]. TYPE is a name, a number or private+N. ID is a
 * number, or brightness, contrast, saturation, hue, gain or gain_automatic.
 *
 *   -d, --device PATH  the node (/dev/video0)
 *       --fd N         use this inherited descriptor instead
 *   -w, --wait HOW     block, poll (the default), select or epoll
 *   -s, --stream       capture frames meanwhile; "ready" follows VIDIOC_STREAMON
 *       --unsubscribe  end every subscription again before "ready"
 *   -n, --count N      stop after N events; 0 stops at "ready"
 *       --until-eos    stop after an eos event
 *       --drain        never wait: stop when the queue is empty
 *       --after-line   read events only after a line, or the end, on stdin
 *       --after FILE   read events only once FILE exists
 *       --times        end each line with time=NANOSECONDS, the event's timestamp
 *   -t, --timeout N    die of SIGALRM after N seconds (60; 0 is never)
 */
#include <getopt.h>
#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "device.h"

enum wait_call {
	BLOCK,
	POLL,
	SELECT,
	EPOLL
};

struct word {
	const char *name;
	uint32_t value;
};

static const struct word types[] = {
	{ "vsync", V4L2_EVENT_VSYNC },
	{ "eos", V4L2_EVENT_EOS },
	{ "ctrl", V4L2_EVENT_CTRL },
	{ "frame_sync", V4L2_EVENT_FRAME_SYNC },
	{ "source_change", V4L2_EVENT_SOURCE_CHANGE },
	{ "motion_det", V4L2_EVENT_MOTION_DET },
	{ NULL, 0 },
};

static const struct word controls[] = {
	{ "brightness", BRIGHTNESS },
	{ "contrast", CONTRAST },
	{ "saturation", SATURATION },
	{ "hue", HUE },
	{ "gain", V4L2_CID_GAIN },
	{ "gain_automatic", V4L2_CID_AUTOGAIN },
	{ NULL, 0 },
};

static const struct word subscription_flags[] = {
	{ "initial", INITIAL },
	{ "feedback", FEEDBACK },
	{ NULL, 0 },
};

static const struct word wait_calls[] = {
	{ "block", BLOCK }, { "poll", POLL }, { "select", SELECT }, { "epoll", EPOLL }, { NULL, 0 },
};

static const char *path = DEFAULT_DEVICE, *gate_file;
static int fd = -1, epoll = -1;
static int streaming, unsubscribing, until_eos, draining, gate_line, with_times;
static enum wait_call wait_call = POLL;
static unsigned long limit = -1UL, timeout = 60;
static enum v4l2_buf_type buffer_type = V4L2_BUF_TYPE_VIDEO_CAPTURE;

static uint32_t value_of(const struct word *words, const char *name)
{
	for (; words->name; words++)
		if (!strcmp(words->name, name))
			return words->value;
	return number_or_exit(name);
}

static void read_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "device", required_argument, NULL, 'd' },
		{ "fd", required_argument, NULL, 'f' },
		{ "wait", required_argument, NULL, 'w' },
		{ "stream", no_argument, NULL, 's' },
		{ "unsubscribe", no_argument, &unsubscribing, 1 },
		{ "count", required_argument, NULL, 'n' },
		{ "until-eos", no_argument, &until_eos, 1 },
		{ "drain", no_argument, &draining, 1 },
		{ "after-line", no_argument, &gate_line, 1 },
		{ "after", required_argument, NULL, 'a' },
		{ "times", no_argument, &with_times, 1 },
		{ "timeout", required_argument, NULL, 't' },
		{ NULL, 0, NULL, 0 },
	};

	for (int key; (key = getopt_long(argc, argv, "d:w:sn:t:", options, NULL)) != -1;) {
		if (key == 'd')
			path = optarg;
		else if (key == 'f')
			fd = (int)number_or_exit(optarg);
		else if (key == 'w')
			wait_call = value_of(wait_calls, optarg);
		else if (key == 's')
			streaming = 1;
		else if (key == 'n')
			limit = number_or_exit(optarg);
		else if (key == 'a')
			gate_file = optarg;
		else if (key == 't')
			timeout = number_or_exit(optarg);
		else if (key)
			exit(2);
	}
}

static void subscribe_to(char *words)
{
	static const char prefix[] = "private+";
	char *id = strsep(&words, ",");
	const char *name = strsep(&id, ":");
	uint32_t type, flags = 0;

	if (strncmp(name, prefix, strlen(prefix)) != 0)
		type = value_of(types, name);
	else
		type = V4L2_EVENT_PRIVATE_START + number_or_exit(name + strlen(prefix));
	while (words)
		flags |= value_of(subscription_flags, strsep(&words, ","));
	must(subscribe(fd, type, id ? value_of(controls, id) : 0, flags), "subscribe");
}

static int buffer_call(unsigned long request, uint32_t *index)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	struct v4l2_buffer buffer = { .index = *index,
				      .type = buffer_type,
				      .memory = V4L2_MEMORY_MMAP };
	int result;

	if (V4L2_TYPE_IS_MULTIPLANAR(buffer_type)) {
		buffer.m.planes = planes;
		buffer.length = COUNT(planes);
	}
	result = ioctl(fd, request, &buffer);
	*index = buffer.index;
	return result;
}

/* Ends quietly when the stream breaks: the events tell why. */
static void *recycle_frames(void *unused)
{
	struct pollfd entry = { .fd = fd, .events = POLLIN };
	uint32_t index = 0;

	while (poll(&entry, 1, -1) == 1 && buffer_call(VIDIOC_DQBUF, &index) == 0 &&
	       buffer_call(VIDIOC_QBUF, &index) == 0)
		;
	return unused;
}

static void start_streaming(void)
{
	struct v4l2_requestbuffers request = { .count = 4, .memory = V4L2_MEMORY_MMAP };
	struct v4l2_capability capability = { 0 };
	pthread_t thread;

	must(ioctl(fd, VIDIOC_QUERYCAP, &capability), "querycap");
	if (capability.device_caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
		buffer_type = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	request.type = buffer_type;
	must(ioctl(fd, VIDIOC_REQBUFS, &request), "reqbufs");
	for (uint32_t index = 0; index < request.count; index++)
		must(buffer_call(VIDIOC_QBUF, &index), "qbuf");
	must(ioctl(fd, VIDIOC_STREAMON, &buffer_type), "streamon");
	errno = pthread_create(&thread, NULL, recycle_frames, NULL);
	must(-errno, "pthread_create");
	pthread_detach(thread);
}

static void pass_gates(void)
{
	for (int c = 0; gate_line && c != '\n' && c != EOF;)
		c = getchar();
	while (gate_file && access(gate_file, F_OK))
		pause_briefly();
}

static void wait_for_event(void)
{
	struct pollfd entry = { .fd = fd, .events = POLLPRI };
	struct epoll_event ready = { 0 };
	fd_set exceptions;

	if (wait_call == POLL) {
		must(poll(&entry, 1, -1), "poll");
	} else if (wait_call == EPOLL) {
		must(epoll_wait(epoll, &ready, 1, -1), "epoll_wait");
	} else if (wait_call == SELECT) {
		FD_ZERO(&exceptions);
		FD_SET(fd, &exceptions);
		must(select(fd + 1, NULL, NULL, &exceptions, NULL), "select");
	}
	if (entry.revents & POLLHUP || ready.events & EPOLLHUP)
		puts("hang-up");
}

static void print_type(uint32_t type)
{
	const struct word *word = types;

	while (word->name && word->value != type)
		word++;
	if (word->name)
		printf("%s", word->name);
	else if (type >= V4L2_EVENT_PRIVATE_START)
		printf("private+%u", type - V4L2_EVENT_PRIVATE_START);
	else
		printf("%u", type);
}

static void print_payload(const struct v4l2_event *event)
{
	const struct v4l2_event_ctrl *ctrl = &event->u.ctrl;
	size_t size = sizeof(event->u.data);

	switch (event->type) {
	case V4L2_EVENT_EOS:
		break;
	case V4L2_EVENT_VSYNC:
		printf(" field=%u", event->u.vsync.field);
		break;
	case V4L2_EVENT_CTRL:
		printf(" changes=%#x value=%lld flags=%#x range=%d..%d", ctrl->changes,
		       ctrl->type == V4L2_CTRL_TYPE_INTEGER64 ? ctrl->value64 : ctrl->value,
		       ctrl->flags, ctrl->minimum, ctrl->maximum);
		break;
	case V4L2_EVENT_FRAME_SYNC:
		printf(" frame=%u", event->u.frame_sync.frame_sequence);
		break;
	case V4L2_EVENT_SOURCE_CHANGE:
		printf(" changes=%#x", event->u.src_change.changes);
		break;
	case V4L2_EVENT_MOTION_DET:
		printf(" flags=%#x frame=%u regions=%#x", event->u.motion_det.flags,
		       event->u.motion_det.frame_sequence, event->u.motion_det.region_mask);
		break;
	default:
		while (size && !event->u.data[size - 1])
			size--;
		printf(" data=");
		for (size_t i = 0; i < size; i++)
			printf("%02x", event->u.data[i]);
	}
}

static void print_event(const struct v4l2_event *event)
{
	print_type(event->type);
	printf(event->type == V4L2_EVENT_CTRL ? " id=%#x" : " id=%u", event->id);
	printf(" sequence=%u pending=%u", event->sequence, event->pending);
	print_payload(event);
	if (with_times)
		printf(" time=%lld", (long long)nanoseconds(event->timestamp));
	putchar('\n');
}

static void read_events(void)
{
	for (unsigned long count = 0; count < limit;) {
		struct v4l2_event event = { 0 };

		if (!draining)
			wait_for_event();
		if (dequeue(fd, &event) < 0) {
			must(errno == ENOENT ? 0 : -1, "dqevent");
			if (draining)
				return;
			puts("empty wake-up");
			continue;
		}
		print_event(&event);
		count++;
		if (until_eos && event.type == V4L2_EVENT_EOS)
			return;
	}
}

int main(int argc, char **argv)
{
	int blocking;

	read_options(argc, argv);
	setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
	die_after(timeout);
	blocking = wait_call == BLOCK && !draining ? 0 : O_NONBLOCK;
	if (fd < 0)
		fd = must(open(path, O_RDWR | blocking), "open");
	else
		must(fcntl(fd, F_SETFL, blocking), "fcntl");
	while (optind < argc)
		subscribe_to(argv[optind++]);
	if (unsubscribing)
		must(unsubscribe(fd, V4L2_EVENT_ALL, 0), "unsubscribe");
	if (wait_call == EPOLL) {
		struct epoll_event entry = { .events = EPOLLPRI };

		epoll = must(epoll_create1(0), "epoll_create1");
		must(epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &entry), "epoll_ctl");
	}
	if (streaming)
		start_streaming();
	puts("ready");
	pass_gates();
	read_events();
	return 0;
}
