/*
 * two-sizes DEVICE STREAM
 *
 * Feeds a stateful decoder an FWHT stream whose size changes once, and then drains it. It prints
 * one line: each event's type, each capture size, and "last" for each last buffer.
 */
#include <sys/mman.h>

#include "probe.h"

#define CAPTURE_BUFFERS 8

static const enum v4l2_buf_type output = V4L2_BUF_TYPE_VIDEO_OUTPUT;
static const enum v4l2_buf_type capture = V4L2_BUF_TYPE_VIDEO_CAPTURE;

static void request(enum v4l2_buf_type type, uint32_t count)
{
	struct v4l2_requestbuffers asked = { .count = count,
					     .type = type,
					     .memory = V4L2_MEMORY_MMAP };

	must(ioctl(camera, VIDIOC_REQBUFS, &asked), "reqbufs");
}

static void feed(const char *path)
{
	struct v4l2_format format = {
		.type = output,
		.fmt.pix = { .width = 640, .height = 480, .pixelformat = V4L2_PIX_FMT_FWHT }
	};
	struct v4l2_buffer buffer = { .type = output, .memory = V4L2_MEMORY_MMAP };
	void *data;

	must(ioctl(camera, VIDIOC_S_FMT, &format), "s_fmt");
	request(output, 1);
	must(ioctl(camera, VIDIOC_QUERYBUF, &buffer), "querybuf");
	data = mmap(NULL, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, camera,
		    buffer.m.offset);
	buffer.bytesused = must(read(must(open(path, O_RDONLY), path), data, buffer.length), path);
	must(ioctl(camera, VIDIOC_QBUF, &buffer), "qbuf");
	must(ioctl(camera, VIDIOC_STREAMON, &output), "streamon");
}

static void show_events(int timeout_ms)
{
	struct pollfd entry = { .fd = camera, .events = POLLPRI };
	struct v4l2_event event;

	for (; poll(&entry, 1, timeout_ms) == 1 && entry.revents & POLLPRI; timeout_ms = 0) {
		must(dequeue(camera, &event), "dqevent");
		printf(event.type == V4L2_EVENT_EOS ? " eos" : " source_change");
	}
}

static void start_capture(void)
{
	struct v4l2_format format = { .type = capture };

	must(ioctl(camera, VIDIOC_STREAMOFF, &capture), "streamoff");
	must(ioctl(camera, VIDIOC_G_FMT, &format), "g_fmt");
	printf(" %ux%u", format.fmt.pix.width, format.fmt.pix.height);
	request(capture, CAPTURE_BUFFERS);
	for (uint32_t i = 0; i < CAPTURE_BUFFERS; i++) {
		struct v4l2_buffer buffer = { .index = i,
					      .type = capture,
					      .memory = V4L2_MEMORY_MMAP };

		must(ioctl(camera, VIDIOC_QBUF, &buffer), "qbuf");
	}
	must(ioctl(camera, VIDIOC_STREAMON, &capture), "streamon");
}

static void decode_to_last(void)
{
	struct v4l2_buffer buffer = { .type = capture, .memory = V4L2_MEMORY_MMAP };

	while (!(buffer.flags & V4L2_BUF_FLAG_LAST))
		must(ioctl(camera, VIDIOC_DQBUF, &buffer), "dqbuf");
	printf(" last");
	show_events(0);
}

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: two-sizes DEVICE STREAM\n", stderr);
		return 2;
	}
	die_after(PATIENCE_SECONDS);
	camera = must(open(argv[1], O_RDWR), argv[1]);
	must(subscribe(camera, V4L2_EVENT_EOS, 0, 0), "subscribe");
	must(subscribe(camera, V4L2_EVENT_SOURCE_CHANGE, 0, 0), "subscribe");
	feed(argv[2]);
	printf("fed");
	show_events(-1);
	start_capture();
	decode_to_last();
	start_capture();
	must(ioctl(camera, VIDIOC_DECODER_CMD,
		   &(struct v4l2_decoder_cmd){ .cmd = V4L2_DEC_CMD_STOP }),
	     "stop");
	decode_to_last();
	putchar('\n');
	return 0;
}
