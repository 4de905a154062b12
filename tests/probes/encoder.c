/*
 * encoder DEVICE
 *
 * Drains a stateful encoder after two frames, and prints one line: the capture buffers up to the
 * last, and the events that are there after it.
 */
#include "probe.h"

#define FRAMES 2

static const enum v4l2_buf_type output = V4L2_BUF_TYPE_VIDEO_OUTPUT;
static const enum v4l2_buf_type capture = V4L2_BUF_TYPE_VIDEO_CAPTURE;

static void start_queue(enum v4l2_buf_type type, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = type,
					       .memory = V4L2_MEMORY_MMAP };

	must(ioctl(camera, VIDIOC_REQBUFS, &request), "reqbufs");
	for (uint32_t i = 0; i < count; i++) {
		struct v4l2_buffer buffer = { .index = i, .type = type, .memory = request.memory };

		must(ioctl(camera, VIDIOC_QUERYBUF, &buffer), "querybuf");
		buffer.bytesused = type == output ? buffer.length : 0;
		must(ioctl(camera, VIDIOC_QBUF, &buffer), "qbuf");
	}
	must(ioctl(camera, VIDIOC_STREAMON, &type), "streamon");
}

static void show_events(void)
{
	struct pollfd entry = { .fd = camera, .events = POLLPRI };
	struct v4l2_event event;

	while (poll(&entry, 1, 0) == 1 && entry.revents & POLLPRI && dequeue(camera, &event) == 0)
		printf(" {type=%u seq=%u pending=%u}", event.type, event.sequence, event.pending);
}

int main(int argc, char **argv)
{
	struct v4l2_buffer buffer = { .type = capture, .memory = V4L2_MEMORY_MMAP };

	if (argc != 2) {
		fputs("usage: encoder DEVICE\n", stderr);
		return 2;
	}
	die_after(PATIENCE_SECONDS);
	camera = must(open(argv[1], O_RDWR), argv[1]);
	must(subscribe(camera, V4L2_EVENT_EOS, 0, 0), "subscribe");
	start_queue(output, FRAMES);
	start_queue(capture, FRAMES + 1);
	printf("frames");
	for (int i = 0; i < FRAMES; i++)
		show(ioctl(camera, VIDIOC_DQBUF, &buffer));
	show_events();
	must(ioctl(camera, VIDIOC_ENCODER_CMD,
		   &(struct v4l2_encoder_cmd){ .cmd = V4L2_ENC_CMD_STOP }),
	     "stop");
	while (!(buffer.flags & V4L2_BUF_FLAG_LAST))
		must(ioctl(camera, VIDIOC_DQBUF, &buffer), "dqbuf");
	printf(" last");
	show_events();
	show(ioctl(camera, VIDIOC_DQBUF, &buffer));
	show_events();
	putchar('\n');
	return 0;
}
