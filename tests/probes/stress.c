/*
 * stress [EVENTS [DEVICE]]
 *
 * Four threads change a control each, EVENTS times in all (a million), while four more read every
 * change from an open of their own, each waiting in another way. A reader that falls behind loses
 * events to its full ring, but each must show as a gap in its sequence numbers. It prints what is
 * the same on every run, and fails unless every reader accounts for every event.
 */
#include "probe.h"

#define WRITERS 4
/* Writers go round below this value, and end on it. */
#define LAST_VALUE 100

struct reader {
	const char *name;
	int (*wait)(const struct reader *reader); /* NULL: a blocking dequeue */
	int fd, epoll;
	pthread_t thread;
	unsigned long accounted; /* dequeued or skipped by a gap */
	unsigned long faults;
};

static const uint32_t controls[WRITERS] = { BRIGHTNESS, CONTRAST, SATURATION, HUE };
static unsigned long writes_each;

static int in_poll(const struct reader *reader)
{
	return poll(&(struct pollfd){ .fd = reader->fd, .events = POLLPRI }, 1, -1);
}

static int in_select(const struct reader *reader)
{
	fd_set exceptions;

	FD_ZERO(&exceptions);
	FD_SET(reader->fd, &exceptions);
	return select(reader->fd + 1, NULL, NULL, &exceptions, NULL);
}

static int in_epoll(const struct reader *reader)
{
	struct epoll_event ready;

	return epoll_wait(reader->epoll, &ready, 1, -1);
}

static void *write_control(void *id)
{
	int fd = must(open_device(), device);

	for (unsigned long i = 1; i <= writes_each; i++)
		must(set(fd, *(const uint32_t *)id, i == writes_each ? LAST_VALUE : i % LAST_VALUE),
		     "set");
	return NULL;
}

static void check(struct reader *reader, bool holds, const char *rule)
{
	if (!holds && !reader->faults++)
		fprintf(stderr, "%s, after %lu events: %s\n", reader->name, reader->accounted,
			rule);
}

/* A lost wake-up, or a lost last value, shows as a hang. */
static void *read_events(void *argument)
{
	struct reader *reader = argument;
	struct v4l2_event event = { 0 };
	int64_t time = 0;

	for (int finished = 0; finished < WRITERS;) {
		if (reader->wait && !event.pending)
			must(reader->wait(reader), reader->name);
		if (dequeue(reader->fd, &event) < 0) {
			must(errno == ENOENT ? 0 : -1, "dequeue");
			check(reader, false, "nothing to dequeue");
			event.pending = 0;
			continue;
		}
		check(reader, event.sequence >= reader->accounted, "the sequence went back");
		check(reader, event.pending < WRITERS, "more is pending than the rings hold");
		check(reader, nanoseconds(event.timestamp) >= time, "the timestamp went back");
		reader->accounted = event.sequence + 1UL;
		time = nanoseconds(event.timestamp);
		finished += event.u.ctrl.value == LAST_VALUE;
	}
	check(reader, !event.pending, "events after the last");
	check(reader, reader->accounted == WRITERS * writes_each, "the count is wrong");
	return NULL;
}

static void start_thread(pthread_t *thread, void *(*work)(void *), void *argument)
{
	errno = pthread_create(thread, NULL, work, argument);
	must(-errno, "pthread_create");
}

static void start_reader(struct reader *reader)
{
	reader->fd = must(open_device(), device);
	if (!reader->wait)
		make_blocking(reader->fd);
	for (int i = 0; i < WRITERS; i++)
		must(watch(reader->fd, controls[i], 0), "subscribe");
	if (reader->wait == in_epoll) {
		reader->epoll = must(epoll_create1(0), "epoll_create1");
		must(epoll_change(reader->epoll, EPOLL_CTL_ADD, reader->fd, EPOLLPRI, 0), "epoll");
	}
	start_thread(&reader->thread, read_events, reader);
}

int main(int argc, char **argv)
{
	static struct reader readers[] = {
		{ .name = "poll", .wait = in_poll },
		{ .name = "select", .wait = in_select },
		{ .name = "epoll", .wait = in_epoll },
		{ .name = "dequeue" },
	};
	pthread_t writers[WRITERS];
	bool failed = false;

	writes_each = (argc > 1 ? number_or_exit(argv[1]) : 1000000) / WRITERS;
	if (!writes_each) {
		fprintf(stderr, "stress: needs at least %d events\n", WRITERS);
		return 2;
	}
	if (argc > 2)
		device = argv[2];
	reset_controls(must(open_device(), device));
	for (size_t i = 0; i < COUNT(readers); i++)
		start_reader(&readers[i]);
	for (int i = 0; i < WRITERS; i++)
		start_thread(&writers[i], write_control, (void *)&controls[i]);
	for (int i = 0; i < WRITERS; i++)
		pthread_join(writers[i], NULL);
	for (size_t i = 0; i < COUNT(readers); i++) {
		pthread_join(readers[i].thread, NULL);
		printf("%s: %lu events, %lu faults\n", readers[i].name, readers[i].accounted,
		       readers[i].faults);
		failed = failed || readers[i].faults;
	}
	return failed;
}
