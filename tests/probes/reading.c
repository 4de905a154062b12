/* The ways to get frames besides mmap on the device: read, and exported buffers. */
#include <sys/mman.h>

#include "probe.h"

#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE

static struct v4l2_format format = { .type = CAPTURE };
static size_t frame_size;
static char frame[4096 * 2160 * 4];

/* Reads all that it can, and shows how far that falls short of a frame. */
static void show_read(void)
{
	ssize_t got = read(camera, frame, sizeof(frame));

	if (got < 0)
		show_as("read", got);
	else
		printf(" read=frame-%zd", (ssize_t)frame_size - got);
}

static int buffer_call(unsigned long request)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };

	return ioctl(camera, request, &buffer);
}

static int stream(unsigned long request)
{
	int type = CAPTURE;

	return ioctl(camera, request, &type);
}

static int export(int fd, uint32_t index, uint32_t plane, uint32_t flags)
{
	struct v4l2_exportbuffer request = {
		.type = CAPTURE, .index = index, .plane = plane, .flags = flags
	};

	return ioctl(fd, VIDIOC_EXPBUF, &request) ? -1 : request.fd;
}

static void prepare(void)
{
	must(ioctl(camera, VIDIOC_G_FMT, &format), "VIDIOC_G_FMT");
	frame_size = format.fmt.pix.sizeimage;
	make_blocking(camera);
}

static void a_read_stays_within_one_frame(void)
{
	prepare();
	show_read();
	SHOW(read(camera, frame, 1000));
	show_read();
	show_read();
}

static void a_read_takes_the_queue(void)
{
	prepare();
	SHOW(read(camera, frame, 1));
	SHOW(read(peer, frame, 1));
	SHOW(request_buffers(camera, 2));
	SHOW(buffer_call(VIDIOC_QBUF));
	SHOW(buffer_call(VIDIOC_DQBUF));
	SHOW(stream(VIDIOC_STREAMOFF));
	SHOW(export(camera, 0, 0, O_RDONLY));
	SHOW(ioctl(camera, VIDIOC_S_FMT, &format));
	close(camera);
	SHOW(request_buffers(peer, 2));
}

static void buffers_keep_reads_out(void)
{
	prepare();
	request_buffers(camera, 2);
	SHOW(read(camera, frame, 1));
	request_buffers(camera, 0);
	SHOW(read(camera, frame, 1));
}

static void a_read_that_would_block_starts_the_stream(void)
{
	prepare();
	fcntl(camera, F_SETFL, O_NONBLOCK);
	while (read(camera, frame, sizeof(frame)) > 0)
		continue;
	show_as("read", -1);
	show_poll(camera, POLLIN, -1);
	show_read();
}

static void a_bad_pointer_loses_no_bytes(void)
{
	void *closed = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	prepare();
	SHOW(read(camera, closed, 16));
	show_read();
}

static void refused_exports(void)
{
	prepare();
	SHOW(export(camera, 0, 0, O_RDONLY));
	request_buffers(camera, 2);
	SHOW(export(camera, VIDEO_MAX_FRAME, 0, O_RDONLY));
	SHOW(export(camera, 0, 1, O_RDONLY));
	SHOW(export(camera, 0, 0, O_NONBLOCK));
	SHOW(export(peer, 0, 0, O_RDONLY));
}

static void an_export_shares_the_buffer_and_outlives_it(void)
{
	struct v4l2_buffer buffer = { .index = 1, .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };
	volatile char *mapped, *exported;
	int fd;

	prepare();
	request_buffers(camera, 2);
	must(ioctl(camera, VIDIOC_QUERYBUF, &buffer), "VIDIOC_QUERYBUF");
	mapped =
		mmap(NULL, frame_size, PROT_READ | PROT_WRITE, MAP_SHARED, camera, buffer.m.offset);
	fd = (int)must(export(camera, 1, 0, O_RDONLY | O_CLOEXEC), "VIDIOC_EXPBUF");
	show_flag("cloexec", fcntl(fd, F_GETFD) & FD_CLOEXEC);
	show_flag("whole", lseek(fd, 0, SEEK_END) >= (off_t)frame_size);
	SHOW(mmap(NULL, frame_size, PROT_WRITE, MAP_SHARED, fd, 0) == MAP_FAILED ? -1 : 0);
	mapped[frame_size - 1] = 42;
	munmap((void *)mapped, frame_size);
	SHOW(request_buffers(camera, 0));
	exported = mmap(NULL, frame_size, PROT_READ, MAP_SHARED, fd, 0);
	show_as("last_byte", exported[frame_size - 1]);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(a_read_stays_within_one_frame),
		CASE(a_read_takes_the_queue),
		CASE(buffers_keep_reads_out),
		CASE(a_read_that_would_block_starts_the_stream),
		CASE(a_bad_pointer_loses_no_bytes),
		CASE(refused_exports),
		CASE(an_export_shares_the_buffer_and_outlives_it),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
