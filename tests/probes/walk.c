/*
 * walk SEED STEPS [DEVICE]
 *
 * A random walk of subscribe, unsubscribe, set, poll, dequeue, dup and close over several
 * descriptors. It prints a line a step, and one seed must give one transcript on any device.
 */
#include "probe.h"

#define SLOTS 6

static const uint32_t controls[] = { BRIGHTNESS, CONTRAST, SATURATION, HUE, V4L2_CID_USER_CLASS };
/* Few values, so that many writes change nothing; the outer two get clamped. */
static const int values[] = { -200, 0, 1, 128, 300 };

static uint64_t random_state;
static int slots[SLOTS], epoll;

/* Our own generator, since the C libraries' differ. */
static uint32_t below(uint32_t limit)
{
	random_state = random_state * 6364136223846793005U + 1442695040888963407U;
	return (uint32_t)(random_state >> 33) % limit;
}

static uint32_t any_control(void)
{
	uint32_t id = controls[below(COUNT(controls))];

	printf(" %#x", id);
	return id;
}

static int any_value(void)
{
	int value = values[below(COUNT(values))];

	printf("=%d", value);
	return value;
}

static void step_subscribe(int fd)
{
	uint32_t id = any_control(), flags = below(4);

	printf(" flags=%u", flags);
	show(watch(fd, id, flags));
}

static void step_unsubscribe(int fd)
{
	show(unwatch(fd, any_control()));
}

static void step_unsubscribe_all(int fd)
{
	show(unsubscribe(fd, V4L2_EVENT_ALL, 0));
}

static void step_set(int fd)
{
	uint32_t id = any_control();

	show(set(fd, id, any_value()));
}

static void step_set_two(int fd)
{
	struct v4l2_ext_control pair[2] = { 0 };

	for (size_t i = 0; i < COUNT(pair); i++) {
		pair[i].id = any_control();
		pair[i].value = any_value();
	}
	show(ioctl(fd, VIDIOC_S_EXT_CTRLS,
		   &(struct v4l2_ext_controls){ .count = COUNT(pair), .controls = pair }));
}

static void step_poll(int fd)
{
	struct pollfd entries[SLOTS];

	for (int i = 0; i < SLOTS; i++)
		entries[i] = (struct pollfd){ .fd = slots[i], .events = POLLPRI };
	show_poll(fd, POLLPRI, 0);
	show_poll_set(entries, SLOTS, 0);
}

static void step_epoll(int fd)
{
	static const uint32_t modes[] = { 0, EPOLLET, EPOLLONESHOT };
	uint32_t events = EPOLLPRI | modes[below(COUNT(modes))];

	show_epoll(epoll, 0);
	printf(" %#x", events);
	if (epoll_change(epoll, EPOLL_CTL_ADD, fd, events, fd) < 0)
		show(epoll_change(epoll, EPOLL_CTL_MOD, fd, events, fd));
}

static void step_dequeue(int fd)
{
	show_next(fd);
}

/* Leaves the epoll first, or the entries of closed copies would pile up in it. */
static void release(int fd)
{
	epoll_ctl(epoll, EPOLL_CTL_DEL, fd, NULL);
}

static void step_dup(int fd)
{
	int target = slots[below(SLOTS)];

	release(target);
	show(dup2(fd, target));
}

static void step_reopen(int fd)
{
	release(fd);
	show(close(fd));
	show(open_device());
}

static const struct step {
	const char *name;
	void (*take)(int fd);
	uint32_t percent;
} steps[] = {
	{ "subscribe", step_subscribe, 22 },
	{ "unsubscribe", step_unsubscribe, 4 },
	{ "unsubscribe_all", step_unsubscribe_all, 1 },
	{ "set", step_set, 20 },
	{ "set_two", step_set_two, 6 },
	{ "poll", step_poll, 8 },
	{ "epoll", step_epoll, 8 },
	{ "dequeue", step_dequeue, 27 },
	{ "dup", step_dup, 2 },
	{ "reopen", step_reopen, 2 },
};

static void take_step(unsigned long number)
{
	const struct step *step = steps;
	int fd = slots[below(SLOTS)];

	for (uint32_t draw = below(100); draw >= step->percent; step++)
		draw -= step->percent;
	printf("%lu: %s %d", number, step->name, fd);
	step->take(fd);
	putchar('\n');
}

int main(int argc, char **argv)
{
	unsigned long count;

	if (argc < 3) {
		fputs("usage: walk SEED STEPS [DEVICE]\n", stderr);
		return 2;
	}
	random_state = number_or_exit(argv[1]);
	count = number_or_exit(argv[2]);
	if (argc > 3)
		device = argv[3];
	close_inherited();
	epoll = must(epoll_create1(0), "epoll_create1");
	for (int i = 0; i < SLOTS; i++)
		slots[i] = must(open_device(), device);
	reset_controls(slots[0]);
	for (unsigned long number = 1; number <= count; number++)
		take_step(number);
	return 0;
}
