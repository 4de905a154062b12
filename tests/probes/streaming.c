/* The buffer queue: its poll states, who owns it, and how it gets along with events. */
#include <linux/v4l2-dv-timings.h>
#include <sys/mman.h>

#include "probe.h"

#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE
#define BUFFERS 4

/* What the last buffer call answered. */
static struct v4l2_buffer buffer;

static int set_format(int fd)
{
	struct v4l2_format format = {
		.type = CAPTURE,
		.fmt.pix = { .width = 640, .height = 480, .pixelformat = V4L2_PIX_FMT_YUYV },
	};

	return ioctl(fd, VIDIOC_S_FMT, &format);
}

static int buffer_call(int fd, unsigned long request, uint32_t index)
{
	buffer =
		(struct v4l2_buffer){ .index = index, .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };
	return ioctl(fd, request, &buffer);
}

static int stream(int fd, unsigned long request)
{
	int type = CAPTURE;

	return ioctl(fd, request, &type);
}

static void prepare(int fd)
{
/* The kernel's macro leaves the last fields out. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
	struct v4l2_dv_timings timings = V4L2_DV_BT_CEA_640X480P59_94;
#pragma GCC diagnostic pop

	must(ioctl(fd, VIDIOC_S_DV_TIMINGS, &timings), "timings");
	must(set_format(fd), "format");
	must(request_buffers(fd, BUFFERS), "buffers");
}

static void start(int fd)
{
	prepare(fd);
	for (uint32_t i = 0; i < BUFFERS; i++)
		must(buffer_call(fd, VIDIOC_QBUF, i), "qbuf");
	must(stream(fd, VIDIOC_STREAMON), "streamon");
}

/* Leaves the camera streaming and blocking, with no buffer queued. */
static void starve(void)
{
	start(camera);
	make_blocking(camera);
	for (int i = 0; i < BUFFERS; i++)
		must(buffer_call(camera, VIDIOC_DQBUF, 0), "dqbuf");
}

static void poll_states(void)
{
	prepare(camera);
	show_poll(camera, POLLIN, 0);
	request_buffers(camera, 0);
	starve();
	show_poll(camera, POLLIN | POLLOUT | POLLPRI, 0);
	buffer_call(camera, VIDIOC_QBUF, 0);
	show_poll(camera, POLLIN | POLLRDNORM | POLLOUT | POLLPRI, -1);
	show_poll(camera, POLLOUT | POLLPRI, 0);
	show_poll(peer, POLLIN, 0);
	watch(camera, BRIGHTNESS, INITIAL);
	show_poll(camera, POLLIN | POLLPRI, 0);
	stream(camera, VIDIOC_STREAMOFF);
	show_poll(camera, POLLIN, 0);
}

static void streaming_before_any_buffer_is_queued(void)
{
	prepare(camera);
	SHOW(stream(camera, VIDIOC_STREAMON));
	show_poll(camera, POLLIN, 0);
	SHOW(buffer_call(camera, VIDIOC_DQBUF, 0));
}

static void frame_and_event_in_one_epoll_entry(void)
{
	int epoll;

	starve();
	epoll = epoll_on(camera, EPOLLIN | EPOLLPRI);
	show_epoll(epoll, 0);
	buffer_call(camera, VIDIOC_QBUF, 0);
	show_epoll(epoll, -1);
	watch(camera, BRIGHTNESS, INITIAL);
	show_epoll(epoll, 0);
	buffer_call(camera, VIDIOC_DQBUF, 0);
	show_epoll(epoll, 0);
}

static void edge_for_each_frame(void)
{
	int epoll;

	starve();
	epoll = epoll_on(camera, EPOLLIN | EPOLLPRI | EPOLLET);
	for (uint32_t i = 0; i < 2; i++) {
		buffer_call(camera, VIDIOC_QBUF, i);
		show_epoll(epoll, -1);
		show_epoll(epoll, 0);
	}
	watch(camera, BRIGHTNESS, INITIAL);
	show_epoll(epoll, 0);
}

static void frames_come_in_order(void)
{
	uint32_t sequence = 0;
	int64_t time = now();
	bool rising = true;

	start(camera);
	make_blocking(camera);
	for (int i = 0; i < BUFFERS; i++) {
		buffer_call(camera, VIDIOC_DQBUF, 0);
		printf(" index=%u", buffer.index);
		rising = rising && buffer.sequence >= sequence;
		sequence = buffer.sequence;
	}
	/* Not strictly: on a busy machine vivid gives two frames one number. */
	show_flag("rising", rising && sequence > 0);
	show_flag("monotonic_clock", buffer.timestamp.tv_sec >= time / 1000000000 - 1 &&
					     buffer.timestamp.tv_sec <= now() / 1000000000 + 1);
	printf(" bytes=%u field=%u flags=%#x", buffer.bytesused, buffer.field, buffer.flags);
}

static void refused_buffer_calls(void)
{
	SHOW(stream(camera, VIDIOC_STREAMON));
	SHOW(stream(camera, VIDIOC_STREAMOFF));
	SHOW(buffer_call(camera, VIDIOC_QBUF, 0));
	prepare(camera);
	SHOW(buffer_call(camera, VIDIOC_DQBUF, 0));
	SHOW(buffer_call(camera, VIDIOC_QUERYBUF, VIDEO_MAX_FRAME));
	SHOW(buffer_call(camera, VIDIOC_QBUF, 0));
	SHOW(buffer_call(camera, VIDIOC_QBUF, 0));
	SHOW(set_format(camera));
	SHOW(stream(camera, VIDIOC_STREAMON));
	SHOW(stream(camera, VIDIOC_STREAMON));
	SHOW(request_buffers(camera, 0));
}

static void one_open_owns_the_queue(void)
{
	prepare(camera);
	SHOW(request_buffers(peer, 2));
	SHOW(request_buffers(peer, 0));
	SHOW(buffer_call(peer, VIDIOC_QUERYBUF, 0));
	SHOW(buffer_call(peer, VIDIOC_QBUF, 0));
	SHOW(buffer_call(peer, VIDIOC_DQBUF, 0));
	SHOW(stream(peer, VIDIOC_STREAMON));
	SHOW(stream(peer, VIDIOC_STREAMOFF));
	SHOW(set_format(peer));
	SHOW(buffer_call(dup(camera), VIDIOC_QBUF, 0));
	SHOW(request_buffers(camera, 0));
	SHOW(request_buffers(peer, 2));
}

static void priority(void)
{
	uint32_t level = V4L2_PRIORITY_RECORD;

	SHOW(ioctl(camera, VIDIOC_S_PRIORITY, &level));
	level = 0;
	ioctl(peer, VIDIOC_G_PRIORITY, &level);
	show_as("priority", level);
	SHOW(watch(peer, BRIGHTNESS, 0));
	SHOW(set(peer, BRIGHTNESS, 1));
	SHOW(set_format(peer));
	SHOW(request_buffers(peer, 2));
	SHOW(ioctl(peer, VIDIOC_S_PRIORITY, &level));
	SHOW(set(camera, BRIGHTNESS, 2));
	show_all(peer);
	SHOW(ioctl(camera, VIDIOC_S_PRIORITY, &(uint32_t){ 9 }));
	close(camera);
	SHOW(set(peer, BRIGHTNESS, 1));
}

static void stop(void)
{
	stream(camera, VIDIOC_STREAMOFF);
}

static void streamoff_wakes_dqbuf(void)
{
	starve();
	when_asleep(stop);
	SHOW(buffer_call(camera, VIDIOC_DQBUF, 0));
}

static void streamoff_wakes_poll(void)
{
	starve();
	when_asleep(stop);
	show_poll(camera, POLLIN | POLLPRI, -1);
}

static void signal_interrupts_dqbuf(void)
{
	starve();
	handle(USER_SIGNAL, count_signal, 0);
	when_asleep(interrupt);
	SHOW(buffer_call(camera, VIDIOC_DQBUF, 0));
}

static void wait_for_a_frame(void)
{
	buffer_call(camera, VIDIOC_DQBUF, 0);
}

static void events_flow_while_dqbuf_blocks(void)
{
	struct task task;

	starve();
	start_waiter(&task, wait_for_a_frame);
	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	show_next(camera);
	stop();
	finish_task(&task);
}

static void killed_streamer_releases_the_queue(void)
{
	pid_t child = must(fork(), "fork");

	if (child == 0) {
		start(open_device());
		raise(SIGSTOP);
	}
	waitpid(child, NULL, WUNTRACED);
	SHOW(request_buffers(camera, 2));
	kill(child, SIGKILL);
	show_exit(child);
	start(camera);
	show_poll(camera, POLLIN, -1);
}

static void *show_map(size_t length, int protection, int flags, off_t offset)
{
	void *memory = mmap(NULL, length, protection, flags, camera, offset);

	show_as("mmap", memory == MAP_FAILED ? -1 : 0);
	return memory;
}

static void mapping(void)
{
	void *memory;

	show_map(4096, PROT_READ, MAP_SHARED, 0);
	prepare(camera);
	buffer_call(camera, VIDIOC_QUERYBUF, 1);
	show_map(buffer.length, PROT_READ, MAP_PRIVATE, buffer.m.offset);
	show_map(buffer.length, PROT_WRITE, MAP_SHARED, buffer.m.offset);
	show_map(buffer.length + 8192, PROT_READ, MAP_SHARED, buffer.m.offset);
	show_map(4096, PROT_READ, MAP_SHARED, buffer.m.offset + 4096);
	memory = show_map(buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, buffer.m.offset);
	buffer_call(camera, VIDIOC_QUERYBUF, 1);
	show_flag("mapped", buffer.flags & V4L2_BUF_FLAG_MAPPED);
	SHOW(munmap(memory, buffer.length));
	buffer_call(camera, VIDIOC_QUERYBUF, 1);
	show_flag("mapped", buffer.flags & V4L2_BUF_FLAG_MAPPED);
}

static void mapping_outlives_its_buffer(void)
{
	volatile char *memory;

	prepare(camera);
	buffer_call(camera, VIDIOC_QUERYBUF, 0);
	memory = show_map(buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, buffer.m.offset);
	memory[0] = 42;
	SHOW(request_buffers(camera, 0));
	close(camera);
	show_as("first_byte", memory[0]);
}

static void epoll_is_quiet_after_the_last_buffer(void)
{
	int epoll;

	starve();
	epoll = epoll_on(camera, EPOLLIN);
	buffer_call(camera, VIDIOC_QBUF, 0);
	show_poll(epoll, POLLIN, -1);
	SHOW(buffer_call(camera, VIDIOC_DQBUF, 0));
	show_poll(epoll, POLLIN, 0);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(poll_states),
		CASE(streaming_before_any_buffer_is_queued),
		CASE(frame_and_event_in_one_epoll_entry),
		CASE(edge_for_each_frame),
		CASE(frames_come_in_order),
		CASE(refused_buffer_calls),
		CASE(one_open_owns_the_queue),
		CASE(priority),
		CASE(streamoff_wakes_dqbuf),
		CASE(streamoff_wakes_poll),
		CASE(signal_interrupts_dqbuf),
		CASE(events_flow_while_dqbuf_blocks),
		CASE(killed_streamer_releases_the_queue),
		CASE(mapping),
		CASE(mapping_outlives_its_buffer),
		CASE(epoll_is_quiet_after_the_last_buffer),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
