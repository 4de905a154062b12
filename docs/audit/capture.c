/*
 * capture [DEVICE]
 *
 * Captures for ever, and survives every scenario of `v4l2-evshim audit`. It shows how to handle
 * V4L2 events properly: there is one loop, and one way of restarting, whatever went wrong.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include <linux/videodev2.h>

#define BUFFERS 4
#define FRAME_TIMEOUT_MS 1000
#define REOPEN_MS 100

struct camera {
	int fd;
	enum v4l2_buf_type type;
	struct {
		void *start;
		size_t length;
	} maps[BUFFERS];
	unsigned int mapped;
	bool is_streaming;
	long long deadline; /* for the next frame, in milliseconds */
};

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* A signal can interrupt any ioctl. */
static int xioctl(int fd, unsigned int request, void *argument)
{
	int result;

	do
		result = ioctl(fd, request, argument);
	while (result < 0 && errno == EINTR);
	return result;
}

/* Many drivers have no events. The frame time-out makes up for that, so a refusal is no error. */
static void subscribe(const struct camera *camera, unsigned int type, unsigned int id)
{
	struct v4l2_event_subscription subscription = { .type = type, .id = id };

	if (xioctl(camera->fd, VIDIOC_SUBSCRIBE_EVENT, &subscription))
		perror("VIDIOC_SUBSCRIBE_EVENT");
}

/* Empties the event queue, and returns whether the source has changed. */
static bool take_events(const struct camera *camera)
{
	struct v4l2_event event;
	bool changed = false;

	while (!xioctl(camera->fd, VIDIOC_DQEVENT, &event)) {
		if (event.type == V4L2_EVENT_SOURCE_CHANGE)
			changed |= event.u.src_change.changes & V4L2_EVENT_SRC_CH_RESOLUTION;
		else if (event.type == V4L2_EVENT_CTRL)
			printf("brightness %d\n", event.u.ctrl.value);
	}
	return changed;
}

static void stop(struct camera *camera)
{
	struct v4l2_requestbuffers none = { .type = camera->type, .memory = V4L2_MEMORY_MMAP };

	xioctl(camera->fd, VIDIOC_STREAMOFF, &camera->type);
	for (; camera->mapped; camera->mapped--)
		munmap(camera->maps[camera->mapped - 1].start,
		       camera->maps[camera->mapped - 1].length);
	xioctl(camera->fd, VIDIOC_REQBUFS, &none);
	camera->is_streaming = false;
}

/* False if there is no signal. A camera has no timings, and needs none. */
static bool follow_source(const struct camera *camera)
{
	struct v4l2_dv_timings timings = { 0 };

	if (xioctl(camera->fd, VIDIOC_QUERY_DV_TIMINGS, &timings))
		return errno == ENOTTY || errno == ENODATA;
	return !xioctl(camera->fd, VIDIOC_S_DV_TIMINGS, &timings);
}

static bool queue_buffers(struct camera *camera)
{
	struct v4l2_requestbuffers wanted = { .count = BUFFERS,
					      .type = camera->type,
					      .memory = V4L2_MEMORY_MMAP };

	if (xioctl(camera->fd, VIDIOC_REQBUFS, &wanted))
		return false;
	for (unsigned int i = 0; i < wanted.count && i < BUFFERS; i++) {
		struct v4l2_buffer buffer = { .index = i,
					      .type = camera->type,
					      .memory = V4L2_MEMORY_MMAP };

		if (xioctl(camera->fd, VIDIOC_QUERYBUF, &buffer))
			return false;
		camera->maps[i].length = buffer.length;
		camera->maps[i].start = mmap(NULL, buffer.length, PROT_READ, MAP_SHARED, camera->fd,
					     buffer.m.offset);
		if (camera->maps[i].start == MAP_FAILED)
			return false;
		camera->mapped++;
		if (xioctl(camera->fd, VIDIOC_QBUF, &buffer))
			return false;
	}
	return true;
}

/* It restarts even if the timings are the same, since the receiver has stopped either way. */
static void restart(struct camera *camera)
{
	stop(camera);
	camera->is_streaming = follow_source(camera) && queue_buffers(camera) &&
			       !xioctl(camera->fd, VIDIOC_STREAMON, &camera->type);
	camera->deadline = now_ms() + FRAME_TIMEOUT_MS;
	puts(camera->is_streaming ? "streaming" : "waiting for a signal");
}

/* False if the stream has failed. */
static bool take_frame(struct camera *camera)
{
	struct v4l2_buffer buffer = { .type = camera->type, .memory = V4L2_MEMORY_MMAP };

	if (xioctl(camera->fd, VIDIOC_DQBUF, &buffer))
		return errno == EAGAIN;
	if (!(buffer.flags & V4L2_BUF_FLAG_ERROR)) {
		/* Use the picture at camera->maps[buffer.index].start here. */
		camera->deadline = now_ms() + FRAME_TIMEOUT_MS;
	}
	/* A damaged buffer goes back too, or the driver would run out of them. */
	return !xioctl(camera->fd, VIDIOC_QBUF, &buffer);
}

/* Returns when the device has gone. */
static void capture(struct camera *camera)
{
	/* Subscribe before the first query, so that no change falls between the two. */
	subscribe(camera, V4L2_EVENT_SOURCE_CHANGE, 0);
	subscribe(camera, V4L2_EVENT_CTRL, V4L2_CID_BRIGHTNESS);
	restart(camera);
	for (;;) {
		/* Without a stream, asking for POLLIN would give POLLERR at once. */
		struct pollfd device = { camera->fd,
					 camera->is_streaming ? POLLIN | POLLPRI : POLLPRI, 0 };
		long long left = camera->deadline - now_ms();
		bool needs_restart = false;

		poll(&device, 1, left > 0 ? (int)left : 0);
		if (device.revents & POLLHUP)
			return;
		if (device.revents & POLLPRI)
			needs_restart = take_events(camera);
		if (device.revents & (POLLIN | POLLERR))
			needs_restart |= !take_frame(camera);
		/* An event can be lost, and a stream can freeze with none, so trust only frames. */
		needs_restart |= now_ms() >= camera->deadline;
		if (!needs_restart)
			continue;
		/* An error that lasts must not make this a busy loop. */
		if (device.revents & POLLERR)
			poll(NULL, 0, REOPEN_MS);
		restart(camera);
	}
}

int main(int argc, char **argv)
{
	const char *path = argc > 1 ? argv[1] : "/dev/video0";

	setvbuf(stdout, NULL, _IOLBF, 0);
	for (;;) {
		/* O_NONBLOCK, because a wake-up does not promise an event or a frame. */
		struct camera camera = { .fd = open(path, O_RDWR | O_NONBLOCK),
					 .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };

		if (camera.fd >= 0) {
			capture(&camera);
			stop(&camera);
			close(camera.fd);
		}
		printf("waiting for %s\n", path);
		poll(NULL, 0, REOPEN_MS);
	}
}
