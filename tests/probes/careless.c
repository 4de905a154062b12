/*
 * careless BUG [FRAMES [EVENT-DEVICE]]
 *
 * A capture program with one planted bug, for `report` to find. It follows source changes, and
 * ends once a stream has given it FRAMES good frames (30), or when it has waited in vain for a
 * while. Either way it exits with 0, as careless programs do.
 *
 *   none          no bug
 *   unsubscribed  it never subscribes to source_change
 *   deaf          it does not wait for POLLPRI
 *   no-restart    it dequeues the event and does nothing
 *   wrong-size    it restarts without setting the new timings
 *   no-buffers    it restarts without queueing buffers
 *   leak          it does not queue a damaged buffer again
 *   drain         it dequeues events until that fails, on a blocking descriptor
 *   retry         it repeats a failing VIDIOC_DQBUF 30,000 times
 */
#include <poll.h>

#include "device.h"

#define BUFFERS 4
#define RETRIES 30000

static const char *bug;
static int video, events, type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
static unsigned long frames;

static bool has(const char *name)
{
	return !strcmp(bug, name);
}

static struct v4l2_buffer buffer_numbered(uint32_t index)
{
	return (struct v4l2_buffer){ .index = index,
				     .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
				     .memory = V4L2_MEMORY_MMAP };
}

static void start(bool again)
{
	struct v4l2_dv_timings timings;

	if (!again || !has("wrong-size")) {
		if (ioctl(events, VIDIOC_QUERY_DV_TIMINGS, &timings))
			return;
		ioctl(events, VIDIOC_S_DV_TIMINGS, &timings);
		ioctl(video, VIDIOC_S_FMT,
		      &(struct v4l2_format){ .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					     .fmt.pix = { timings.bt.width, timings.bt.height,
							  .pixelformat = V4L2_PIX_FMT_YUYV } });
	}
	must(request_buffers(video, BUFFERS), "VIDIOC_REQBUFS");
	for (uint32_t i = 0; i < BUFFERS && !(again && has("no-buffers")); i++) {
		struct v4l2_buffer buffer = buffer_numbered(i);

		must(ioctl(video, VIDIOC_QBUF, &buffer), "VIDIOC_QBUF");
	}
	must(ioctl(video, VIDIOC_STREAMON, &type), "VIDIOC_STREAMON");
	frames = 0;
}

static void take_event(void)
{
	struct v4l2_event event;

	if (dequeue(events, &event))
		return;
	while (has("drain") && !dequeue(events, &event))
		continue;
	if (has("no-restart"))
		return;
	ioctl(video, VIDIOC_STREAMOFF, &type);
	request_buffers(video, 0);
	start(true);
}

static void take_frame(void)
{
	struct v4l2_buffer buffer = buffer_numbered(0);
	bool damaged;

	for (int tries = 1; ioctl(video, VIDIOC_DQBUF, &buffer); tries++) {
		if (!has("retry") || errno == EAGAIN)
			return;
		if (tries == RETRIES)
			exit(0);
	}
	damaged = buffer.flags & V4L2_BUF_FLAG_ERROR;
	frames += !damaged;
	if (!damaged || !has("leak"))
		ioctl(video, VIDIOC_QBUF, &buffer);
}

/* False if nothing came for so long that `report` must notice. */
static bool serve(void)
{
	bool is_subtle = has("no-buffers") || has("leak");
	int patience = has("none") ? 60000 : is_subtle ? 2500 : 1500;
	struct pollfd fds[] = { { .fd = video, .events = POLLIN },
				{ .fd = events, .events = has("deaf") ? 0 : POLLPRI } };

	if (poll(fds, COUNT(fds), patience) <= 0)
		return false;
	/* POLLERR says that no frame can come, so only an event is worth waiting for. */
	if (fds[0].revents & POLLERR && !has("retry") && poll(&fds[1], 1, patience) <= 0)
		return false;
	if (fds[0].revents & (POLLIN | POLLERR))
		take_frame();
	if (fds[1].revents & POLLPRI)
		take_event();
	return !(fds[0].revents & POLLHUP);
}

int main(int argc, char **argv)
{
	unsigned long wanted = argc > 2 ? number_or_exit(argv[2]) : 30;
	int flags;

	bug = argc > 1 ? argv[1] : "none";
	flags = O_RDWR | (has("drain") ? 0 : O_NONBLOCK);
	video = (int)must(open(DEFAULT_DEVICE, flags), "open");
	events = argc > 3 ? (int)must(open(argv[3], flags), "open") : video;
	if (!has("unsubscribed"))
		subscribe(events, V4L2_EVENT_SOURCE_CHANGE, 0, 0);
	start(false);
	while (frames < wanted && serve())
		continue;
	return 0;
}
