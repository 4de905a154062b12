/*
 * Takes each step of a capture with no address space to spare, then with a little more each time,
 * until it works. Until then it must fail with ENOMEM. Prints the steps that had to wait.
 */
#include <poll.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/probes/device.h"

#define PAGE 4096
#define STACK_ROOM (512 * 1024)
#define SUBSCRIPTIONS 3000
#define ENTRIES 900

static struct v4l2_buffer buffer = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
				     .memory = V4L2_MEMORY_MMAP };

static void allow(rlim_t size)
{
	must(setrlimit(RLIMIT_AS, &(struct rlimit){ size, RLIM_INFINITY }), "setrlimit");
}

static rlim_t size_now(void)
{
	int fd = must(open("/proc/self/statm", O_RDONLY), "statm");
	char text[64] = "";

	must(read(fd, text, sizeof(text) - 1), "statm");
	close(fd);
	return strtoul(text, NULL, 10) * PAGE;
}

static bool is_refused(long result, const char *what, rlim_t spare)
{
	static const char *reported;
	int error = errno;

	allow(RLIM_INFINITY);
	errno = error;
	if (result >= 0 || error != ENOMEM)
		return must(result, what) < 0;
	if (!spare && reported != what)
		puts(reported = what);
	return true;
}

#define STARVE(what, call)                                          \
	({                                                          \
		rlim_t spare = 0;                                   \
		long result;                                        \
		for (;; spare += PAGE + spare / 16 / PAGE * PAGE) { \
			allow(size_now() + spare);                  \
			result = (call);                            \
			if (!is_refused(result, what, spare))       \
				break;                              \
		}                                                   \
		result;                                             \
	})

/* A stack that cannot grow is fatal to any program. */
__attribute__((noinline)) static void grow_stack(void)
{
	char room[STACK_ROOM];

	explicit_bzero(room, sizeof(room));
}

static void hear_an_event(int camera)
{
	static struct pollfd entries[ENTRIES];
	struct epoll_event ready = { .events = EPOLLPRI };
	int epoll = epoll_create1(0), copy = STARVE("dup", fcntl(camera, F_DUPFD, 900));
	struct v4l2_event event;

	for (uint32_t id = 0; id < SUBSCRIPTIONS; id++)
		STARVE("subscribe", subscribe(camera, V4L2_EVENT_PRIVATE_START + 1, id, 0));
	STARVE("subscribe", watch(camera, HUE, FEEDBACK));
	STARVE("epoll_ctl", epoll_ctl(epoll, EPOLL_CTL_ADD, camera, &ready));
	STARVE("set", set(camera, HUE, 7));
	for (int i = 0; i < ENTRIES; i++)
		entries[i] = (struct pollfd){ .fd = copy, .events = POLLPRI };
	printf("%ld ready\n", STARVE("poll", poll(entries, ENTRIES, -1)));
	printf("%ld ready\n", STARVE("epoll_wait", epoll_wait(epoll, &ready, 1, -1)));
	STARVE("dequeue", dequeue(camera, &event));
	printf("value %d, sequence %u\n", event.u.ctrl.value, event.sequence);
}

static void capture(int camera)
{
	STARVE("reqbufs", request_buffers(camera, 2));
	STARVE("querybuf", ioctl(camera, VIDIOC_QUERYBUF, &buffer));
	STARVE("mmap",
	       mmap(NULL, buffer.length, PROT_READ, MAP_SHARED, camera, 0) == MAP_FAILED ? -1 : 0);
	STARVE("qbuf", ioctl(camera, VIDIOC_QBUF, &buffer));
	STARVE("qbuf", (buffer.index = 1, ioctl(camera, VIDIOC_QBUF, &buffer)));
	STARVE("streamon", ioctl(camera, VIDIOC_STREAMON, &buffer.type));
	STARVE("dqbuf", ioctl(camera, VIDIOC_DQBUF, &buffer));
	printf("%u bytes\n", buffer.bytesused);
}

int main(void)
{
	int camera;

	setvbuf(stdout, NULL, _IONBF, 0);
	grow_stack();
	camera = STARVE("open", open(DEFAULT_DEVICE, O_RDWR));
	printf("descriptor %d\n", camera);
	hear_an_event(camera);
	capture(camera);
	return STARVE("close", close(camera));
}
