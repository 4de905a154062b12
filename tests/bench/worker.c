/*
 * The measured side of the benchmark: an ordinary V4L2 client that knows nothing of the shim.
 * It reads lines of "JOB COUNT", and answers each with one line of figures. Times are nanoseconds.
 */
#include <dlfcn.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "tests/probes/device.h"

#define OTHER_FILES 16
#define BUFFERS 4
/* Long enough for a thread that has been told to poll to fall asleep there. */
#define SETTLE_NS 150000

struct arguments {
	struct v4l2_control control;
	struct v4l2_event event;
};

static int camera = -1, peer = -1;
static struct pollfd others[OTHER_FILES];
static int waiter_cpu;

static void say(int64_t figure)
{
	printf(" %lld", (long long)figure);
}

/* The loop is in the job itself, so that no indirect call dilutes a ratio. */
#define TIME_EACH(count, step)                                      \
	do {                                                        \
		int64_t start = now();                              \
		for (long i = 0; i < (count); i++) {                \
			step;                                       \
		}                                                   \
		printf(" %.2f", (double)(now() - start) / (count)); \
	} while (0)

static void tell_pid(long unused)
{
	(void)unused;
	say(getpid());
}

/* The file that serves ioctl, which shows that a preload is in force. */
static void tell_provider(long unused)
{
	Dl_info place = { 0 };

	(void)unused;
	dladdr(dlsym(RTLD_DEFAULT, "ioctl"), &place);
	printf(" %s", place.dli_fname);
}

static void pin(long cpu)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	must(sched_setaffinity(0, sizeof(cpus), &cpus), "sched_setaffinity");
}

static void pin_waiter(long cpu)
{
	waiter_cpu = (int)cpu;
}

static void open_camera(long subscriptions)
{
	camera = must(open(DEFAULT_DEVICE, O_RDWR | O_NONBLOCK), "open");
	peer = must(open(DEFAULT_DEVICE, O_RDWR | O_NONBLOCK), "open");
	/* In the middle, so that neither end of a list would be the quick one. */
	for (long id = 0; id < subscriptions; id++) {
		must(id == subscriptions / 2
			     ? watch(camera, BRIGHTNESS, 0)
			     : subscribe(camera, V4L2_EVENT_PRIVATE_START + 1, id, 0),
		     "subscribe");
	}
}

static void open_others(long unused)
{
	(void)unused;
	for (int i = 0; i < OTHER_FILES; i++) {
		int ends[2];

		must(pipe(ends), "pipe");
		others[i] = (struct pollfd){ .fd = ends[0], .events = POLLIN };
	}
}

static void *rest(void *unused)
{
	pause();
	return unused;
}

/* The kernel and libc both do more for each call once a process has a second thread. */
static void add_thread(long unused)
{
	pthread_t thread;

	(void)unused;
	errno = pthread_create(&thread, NULL, rest, NULL);
	must(-errno, "pthread_create");
}

static void other_ioctl(long count)
{
	int bytes;

	TIME_EACH(count, must(ioctl(others[0].fd, FIONREAD, &bytes), "ioctl"));
}

static void other_poll(long count)
{
	TIME_EACH(count, must(poll(others, OTHER_FILES, 0), "poll"));
}

static void other_open(long count)
{
	TIME_EACH(count, close(must(open("/etc/passwd", O_RDONLY), "open")));
}

static void other_missing(long count)
{
	TIME_EACH(count, must(open("/usr/lib/no-such-file", O_RDONLY) < 0 ? 0 : -1, "open"));
}

static void run_true(void)
{
	static char name[] = "/bin/true";
	pid_t child;

	errno = posix_spawn(&child, name, NULL, NULL, (char *[]){ name, NULL }, environ);
	must(-errno, "posix_spawn");
	must(waitpid(child, NULL, 0), "waitpid");
}

static void start_process(long count)
{
	TIME_EACH(count, run_true());
}

static void two_system_calls(long count)
{
	TIME_EACH(count, (getppid(), getppid()));
}

static void set_brightness(struct v4l2_control *control)
{
	static int value;

	value = !value;
	*control = (struct v4l2_control){ .id = BRIGHTNESS, .value = value };
	must(ioctl(peer, VIDIOC_S_CTRL, control), "set");
}

static void set_and_dequeue(struct arguments *arguments)
{
	set_brightness(&arguments->control);
	must(dequeue(camera, &arguments->event), "dequeue");
}

static void event_on_stack(long count)
{
	struct arguments arguments;

	TIME_EACH(count, set_and_dequeue(&arguments));
}

static void event_on_heap(long count)
{
	struct arguments *arguments = malloc(sizeof(*arguments));

	must(arguments ? 0 : -1, "malloc");
	TIME_EACH(count, set_and_dequeue(arguments));
	free(arguments);
}

struct rally {
	struct pollfd entry;
	long count;
	sem_t ready;
	_Atomic int64_t woken;
};

static void *wait_in_poll(void *argument)
{
	struct rally *rally = argument;
	struct v4l2_event event;
	eventfd_t value;

	pin(waiter_cpu);
	for (long i = 0; i < rally->count; i++) {
		sem_post(&rally->ready);
		must(poll(&rally->entry, 1, -1), "poll");
		rally->woken = now();
		must(rally->entry.fd == camera ? dequeue(camera, &event)
					       : eventfd_read(rally->entry.fd, &value),
		     "take");
	}
	sem_post(&rally->ready);
	return NULL;
}

/* From just before the raising call until poll returns in the other thread, once for each. */
static void time_wake_ups(int fd, short events, long count)
{
	struct rally rally = { .entry = { .fd = fd, .events = events }, .count = count };
	struct v4l2_control control;
	pthread_t waiter;

	sem_init(&rally.ready, 0, 0);
	errno = pthread_create(&waiter, NULL, wait_in_poll, &rally);
	must(-errno, "pthread_create");
	sem_wait(&rally.ready);
	for (long i = 0; i < count; i++) {
		int64_t raised;

		nanosleep(&(struct timespec){ .tv_nsec = SETTLE_NS }, NULL);
		raised = now();
		if (fd == camera)
			set_brightness(&control);
		else
			must(eventfd_write(fd, 1), "eventfd_write");
		sem_wait(&rally.ready);
		say(rally.woken - raised);
	}
	pthread_join(waiter, NULL);
}

static void wake_by_event(long count)
{
	time_wake_ups(camera, POLLPRI, count);
}

static void wake_by_eventfd(long count)
{
	int fd = must(eventfd(0, 0), "eventfd");

	time_wake_ups(fd, POLLIN, count);
	close(fd);
}

/* For each frame_sync: its sequence, and when this program had it in hand. */
static void arrivals(long count)
{
	int fd = must(open(DEFAULT_DEVICE, O_RDWR | O_NONBLOCK), "open");
	struct v4l2_event event;

	must(subscribe(fd, V4L2_EVENT_FRAME_SYNC, 0, 0), "subscribe");
	for (long i = 0; i < count; i++) {
		must(poll(&(struct pollfd){ .fd = fd, .events = POLLPRI }, 1, -1), "poll");
		must(dequeue(fd, &event), "dequeue");
		say(event.sequence);
		say(now());
	}
	close(fd);
}

static void start_stream(void)
{
	struct v4l2_buffer buffer = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
				      .memory = V4L2_MEMORY_MMAP };

	must(request_buffers(camera, BUFFERS), "reqbufs");
	for (buffer.index = 0; buffer.index < BUFFERS; buffer.index++) {
		must(ioctl(camera, VIDIOC_QUERYBUF, &buffer), "querybuf");
		if (mmap(NULL, buffer.length, PROT_READ, MAP_SHARED, camera, buffer.m.offset) ==
		    MAP_FAILED)
			must(-1, "mmap");
		must(ioctl(camera, VIDIOC_QBUF, &buffer), "qbuf");
	}
	must(ioctl(camera, VIDIOC_STREAMON, &buffer.type), "streamon");
}

/* For each frame: its good bytes, its timestamp, and when this program had it in hand. */
static void stream(long count)
{
	struct v4l2_buffer buffer = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
				      .memory = V4L2_MEMORY_MMAP };

	start_stream();
	for (long i = 0; i < count; i++) {
		must(poll(&(struct pollfd){ .fd = camera, .events = POLLIN }, 1, -1), "poll");
		must(ioctl(camera, VIDIOC_DQBUF, &buffer), "dqbuf");
		say(buffer.flags & V4L2_BUF_FLAG_ERROR ? 0 : buffer.bytesused);
		say(buffer.timestamp.tv_sec * 1000000000LL + buffer.timestamp.tv_usec * 1000LL);
		say(now());
		must(ioctl(camera, VIDIOC_QBUF, &buffer), "qbuf");
	}
	must(ioctl(camera, VIDIOC_STREAMOFF, &buffer.type), "streamoff");
}

static void tell_cpu_time(long process)
{
	struct timespec time;
	clockid_t clock;

	errno = clock_getcpuclockid((pid_t)process, &clock);
	must(-errno, "clock_getcpuclockid");
	must(clock_gettime(clock, &time), "clock_gettime");
	say(nanoseconds(time));
}

static void open_only(long unused)
{
	(void)unused;
	must(open(DEFAULT_DEVICE, O_RDWR), "open");
}

static void do_job(const char *name, long count)
{
#define JOB(function)               \
	{                           \
#function, function \
	}
	static const struct {
		const char *name;
		void (*run)(long count);
	} jobs[] = {
		JOB(tell_pid),	      JOB(tell_provider), JOB(tell_cpu_time),	 JOB(pin),
		JOB(pin_waiter),      JOB(open_camera),	  JOB(open_only),	 JOB(open_others),
		JOB(other_ioctl),     JOB(other_poll),	  JOB(other_open),	 JOB(start_process),
		JOB(event_on_stack),  JOB(event_on_heap), JOB(two_system_calls), JOB(wake_by_event),
		JOB(wake_by_eventfd), JOB(arrivals),	  JOB(stream),		 JOB(add_thread),
		JOB(other_missing),
	};

	for (size_t i = 0; i < COUNT(jobs); i++) {
		if (!strcmp(jobs[i].name, name)) {
			jobs[i].run(count);
			return;
		}
	}
	errno = EINVAL;
	must(-1, name);
}

int main(void)
{
	/* Holds the longest answer, so that nothing is written during a measurement. */
	static char answer[1 << 20];
	char name[32], count[32];

	setvbuf(stdout, answer, _IOFBF, sizeof(answer));
	while (scanf("%31s %31s", name, count) == 2) {
		do_job(name, (long)number_or_exit(count));
		putchar('\n');
		fflush(stdout);
	}
	return 0;
}
