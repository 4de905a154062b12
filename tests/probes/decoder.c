/*
 * A scripted client of a stateful decoder: decoder DEVICE FOURCC PACKET-FILE... <SCRIPT
 *
 * Each line of the script is `NAME: STEP...`, and runs on a new open of the device. The steps are
 * in the table at the end. A line of output is the name, and what its steps saw: fN is the frame
 * made from packet N, `empty` is a buffer with no bytes, and +LAST and +ERROR are buffer flags.
 *
 * The virtual decoder has done its work when a call returns. For a driver that works in the
 * background, set SETTLE_MS to the time that it needs after each step.
 */
#include <poll.h>
#include <sys/mman.h>

#include "device.h"

#define PACKETS_MAX 32
#define PACKET_SIZE (1 << 20)
#define CAPTURE_BUFFERS 8

struct buffer {
	struct v4l2_buffer v4l2;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

static const char *device;
static char **packet_files;
static uint32_t packet_count, fourcc, output, capture, lent;
static int fd, other = -1;
static bool is_multiplanar;

static void show(int result)
{
	printf(" %s", result < 0 ? error_name(errno) : "0");
}

/* For a call that is expected to work. */
static void show_failure(int result, const char *what)
{
	if (result < 0)
		printf(" %s:%s", what, error_name(errno));
}

static void settle(void)
{
	const char *time = getenv("SETTLE_MS");

	if (time)
		usleep(number_or_exit(time) * 1000);
}

/* The two numbers of "704x400" or "1-3". One number stands for both. */
static void read_pair(const char *text, uint32_t *first, uint32_t *second)
{
	char *end;

	*first = strtoul(text, &end, 10);
	*second = *end ? number_or_exit(end + 1) : *first;
}

static struct v4l2_buffer *name_buffer(struct buffer *buffer, uint32_t type, uint32_t index)
{
	*buffer = (struct buffer){ .v4l2 = { .index = index, .type = type } };
	buffer->v4l2.memory = V4L2_MEMORY_MMAP;
	if (is_multiplanar) {
		buffer->v4l2.m.planes = buffer->planes;
		buffer->v4l2.length = VIDEO_MAX_PLANES;
	}
	return &buffer->v4l2;
}

static uint32_t *bytes_used(struct buffer *buffer)
{
	return is_multiplanar ? &buffer->planes[0].bytesused : &buffer->v4l2.bytesused;
}

static int allocate(uint32_t type, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count, .type = type };

	request.memory = V4L2_MEMORY_MMAP;
	return ioctl(fd, VIDIOC_REQBUFS, &request);
}

static uint32_t queue_named(const char *name)
{
	return strcmp(name, "output") ? capture : output;
}

static void stream_on(const char *queue)
{
	show_failure(ioctl(fd, VIDIOC_STREAMON, &(uint32_t){ queue_named(queue) }), "streamon");
}

static void stream_off(const char *queue)
{
	show_failure(ioctl(fd, VIDIOC_STREAMOFF, &(uint32_t){ queue_named(queue) }), "streamoff");
}

static void free_buffers(const char *queue)
{
	show_failure(allocate(queue_named(queue), 0), "reqbufs");
}

static void set_up_output(const char *size)
{
	struct v4l2_format format = { .type = output, .fmt.pix.pixelformat = fourcc };

	read_pair(size, &format.fmt.pix.width, &format.fmt.pix.height);
	if (is_multiplanar)
		format.fmt.pix_mp.plane_fmt[0].sizeimage = PACKET_SIZE;
	else
		format.fmt.pix.sizeimage = PACKET_SIZE;
	show_failure(ioctl(fd, VIDIOC_S_FMT, &format), "s_fmt");
	show_failure(allocate(output, packet_count), "reqbufs");
}

static void size_capture(const char *size)
{
	struct v4l2_selection selection = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					    .target = V4L2_SEL_TGT_COMPOSE };
	struct v4l2_format format = { .type = capture };

	read_pair(size, &selection.r.width, &selection.r.height);
	ioctl(fd, VIDIOC_G_FMT, &format);
	format.fmt.pix.width = selection.r.width;
	format.fmt.pix.height = selection.r.height;
	ioctl(fd, VIDIOC_S_FMT, &format);
	ioctl(fd, VIDIOC_S_SELECTION, &selection);
}

static void start_capture(const char *unused)
{
	(void)unused;
	lent = 0;
	show_failure(allocate(capture, CAPTURE_BUFFERS), "reqbufs");
	stream_on("capture");
}

/* Packet N goes in buffer N, with the timestamp N + 1. */
static void feed_packet(uint32_t number)
{
	int file = must(open(packet_files[number % packet_count], O_RDONLY), "packet");
	struct buffer buffer;
	uint32_t size;
	void *memory;

	must(ioctl(fd, VIDIOC_QUERYBUF, name_buffer(&buffer, output, number)), "querybuf");
	size = is_multiplanar ? buffer.planes[0].length : buffer.v4l2.length;
	memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd,
		      is_multiplanar ? buffer.planes[0].m.mem_offset : buffer.v4l2.m.offset);
	must(memory == MAP_FAILED ? -1 : 0, "mmap");
	*bytes_used(&buffer) = must(read(file, memory, size), "read");
	munmap(memory, size);
	close(file);
	buffer.v4l2.timestamp.tv_sec = number + 1;
	show_failure(ioctl(fd, VIDIOC_QBUF, &buffer.v4l2), "feed");
}

static void feed(const char *range)
{
	uint32_t first, last;

	for (read_pair(range, &first, &last); first <= last; first++)
		feed_packet(first);
}

static void lend(const char *count)
{
	struct buffer buffer;

	for (uint32_t left = number_or_exit(count); left; left--) {
		name_buffer(&buffer, capture, lent++ % CAPTURE_BUFFERS);
		show_failure(ioctl(fd, VIDIOC_QBUF, &buffer.v4l2), "lend");
	}
}

static int send_command(unsigned long request, const char *name)
{
	static const char *const names[] = { "start", "stop", "pause", "resume", "flush" };
	struct v4l2_decoder_cmd command = { 0 };

	while (command.cmd < COUNT(names) && strcmp(name, names[command.cmd]))
		command.cmd++;
	return ioctl(fd, request, &command);
}

static void command_quietly(const char *name)
{
	show_failure(send_command(VIDIOC_DECODER_CMD, name), name);
}

static void command(const char *name)
{
	show(send_command(VIDIOC_DECODER_CMD, name));
}

static void try_command(const char *name)
{
	show(send_command(VIDIOC_TRY_DECODER_CMD, name));
}

/* TYPE,ID[,FLAGS] */
static void subscribe_to(const char *numbers)
{
	char *end;
	uint32_t type = strtoul(numbers, &end, 0), id = strtoul(end + 1, &end, 0);

	show(subscribe(fd, type, id, *end ? number_or_exit(end + 1) : 0));
}

/* A step acts on the line's own open file, or with `=other` on a second one. */
static int file_named(const char *name)
{
	if (strcmp(name, "other"))
		return fd;
	if (other < 0)
		other = must(open(device, O_RDWR | O_NONBLOCK), device);
	return other;
}

static void listen_on(const char *file)
{
	subscribe(file_named(file), V4L2_EVENT_SOURCE_CHANGE, 0, 0);
	subscribe(file_named(file), V4L2_EVENT_EOS, 0, 0);
}

static int show_pending(int file)
{
	struct v4l2_event event;
	int count = 0;

	for (; !dequeue(file, &event); count++) {
		if (event.type == V4L2_EVENT_SOURCE_CHANGE)
			printf(" {source_change id=%u seq=%u changes=%#x}", event.id,
			       event.sequence, event.u.src_change.changes);
		else
			printf(" {%s seq=%u}", event.type == V4L2_EVENT_EOS ? "eos" : "other",
			       event.sequence);
	}
	return count;
}

static void show_events(const char *file)
{
	int copy = strcmp(file, "dup") ? -1 : dup(fd);

	if (!strcmp(file, "other"))
		printf(" %d", show_pending(file_named(file)));
	else if (!show_pending(copy < 0 ? fd : copy))
		printf(" no_event");
	if (copy >= 0)
		close(copy);
}

static bool show_frame(void)
{
	struct buffer buffer;

	if (ioctl(fd, VIDIOC_DQBUF, name_buffer(&buffer, capture, 0))) {
		show(-1);
		return false;
	}
	if (*bytes_used(&buffer))
		printf(" f%ld", (long)buffer.v4l2.timestamp.tv_sec - 1);
	else
		printf(" empty");
	printf("%s%s", buffer.v4l2.flags & V4L2_BUF_FLAG_LAST ? "+LAST" : "",
	       buffer.v4l2.flags & V4L2_BUF_FLAG_ERROR ? "+ERROR" : "");
	return true;
}

static void show_frames(const char *count)
{
	for (uint32_t left = *count ? number_or_exit(count) : UINT32_MAX; left && show_frame();)
		left--;
}

static void await_frames(const char *count)
{
	fcntl(fd, F_SETFL, 0);
	show_frames(count);
	fcntl(fd, F_SETFL, O_NONBLOCK);
}

/* Lends one buffer at a time, so that the order of events and frames is plain to see. */
static void step_through(const char *count)
{
	for (uint32_t left = number_or_exit(count); left; left--) {
		lend("1");
		settle();
		show_pending(fd);
		if (!show_frame())
			return;
	}
}

static void show_returned(const char *unused)
{
	struct buffer buffer;
	int count = 0;

	(void)unused;
	for (; !ioctl(fd, VIDIOC_DQBUF, name_buffer(&buffer, output, 0)); count++) {
		if (buffer.v4l2.flags & V4L2_BUF_FLAG_ERROR)
			printf(" p%u+ERROR", buffer.v4l2.index);
	}
	printf(" returned=%d", count);
}

static void show_format(const char *unused)
{
	struct v4l2_selection selection = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					    .target = V4L2_SEL_TGT_COMPOSE };
	struct v4l2_format format = { .type = capture };

	(void)unused;
	show_failure(ioctl(fd, VIDIOC_G_FMT, &format), "g_fmt");
	show_failure(ioctl(fd, VIDIOC_G_SELECTION, &selection), "g_selection");
	printf(" fmt=%ux%u visible=%ux%u", format.fmt.pix.width, format.fmt.pix.height,
	       selection.r.width, selection.r.height);
}

static void show_format_flags(const char *unused)
{
	struct v4l2_fmtdesc listed = { .type = output };

	(void)unused;
	for (; !ioctl(fd, VIDIOC_ENUM_FMT, &listed); listed.index++) {
		if (listed.pixelformat == fourcc)
			printf(" dyn_resolution=%d",
			       !!(listed.flags & V4L2_FMT_FLAG_DYN_RESOLUTION));
	}
}

/* I, O, P and E are POLLIN, POLLOUT, POLLPRI and POLLERR. */
static void show_poll(const char *wanted)
{
	static const short bits[] = { POLLIN, POLLOUT, POLLPRI, POLLERR };
	static const char letters[] = "IOPE";
	struct pollfd entry = { .fd = fd };

	for (size_t i = 0; i < COUNT(bits); i++)
		entry.events |= strchr(wanted, letters[i]) ? bits[i] : 0;
	poll(&entry, 1, 0);
	printf(" [");
	for (size_t i = 0; i < COUNT(bits); i++)
		printf("%.*s", !!(entry.revents & bits[i]), &letters[i]);
	printf("]");
}

static void discard_events(const char *unused)
{
	(void)unused;
	while (!dequeue(fd, &(struct v4l2_event){ 0 }))
		;
}

static void say(const char *label)
{
	printf(" | %s", label);
}

/* Stops until the test writes a line to this FIFO. */
static void await_fifo(const char *path)
{
	int fifo = must(open(path, O_RDONLY), path);

	must(read(fifo, &(char){ 0 }, 1), path);
	close(fifo);
}

static void leave(const char *unused)
{
	(void)unused;
	exit(0);
}

/* A step is NAME or NAME=ARGUMENT. It has a function, or stands for other steps. */
static const struct step {
	const char *name;
	void (*run)(const char *argument);
	const char *steps;
} steps[] = {
	{ "output", set_up_output, NULL },
	{ "capture", start_capture, NULL },
	{ "capture_size", size_capture, NULL },
	{ "on", stream_on, NULL },
	{ "off", stream_off, NULL },
	{ "free", free_buffers, NULL },
	{ "feed", feed, NULL },
	{ "lend", lend, NULL },
	{ "step", step_through, NULL },
	{ "send", command_quietly, NULL },
	{ "command", command, NULL },
	{ "try", try_command, NULL },
	{ "subscribe", subscribe_to, NULL },
	{ "listen", listen_on, NULL },
	{ "events", show_events, NULL },
	{ "discard", discard_events, NULL },
	{ "frames", show_frames, NULL },
	{ "await", await_frames, NULL },
	{ "returned", show_returned, NULL },
	{ "format", show_format, NULL },
	{ "flags", show_format_flags, NULL },
	{ "poll", show_poll, NULL },
	{ "say", say, NULL },
	{ "pause", await_fifo, NULL },
	{ "exit", leave, NULL },
	{ "polls", NULL, "poll=I poll=O poll=P poll=IOP" },
	{ "header", NULL, "output=0x0 on=output feed=0" },
	/* Both queues stream, packet 0 waits, no buffer is lent and no event is pending. */
	{ "begin", NULL, "listen header discard capture" },
	{ "drained", NULL, "begin send=stop step=1" },
	{ "reallocate", NULL, "off=capture free=capture capture" },
};

static void run_steps(const char *script)
{
	char word[256];

	for (int length; sscanf(script, "%255s%n", word, &length) == 1; script += length) {
		char *argument = word + strcspn(word, "=");
		const struct step *step = steps;

		if (*argument)
			*argument++ = '\0';
		while (strcmp(step->name, word)) {
			errno = EINVAL;
			must(++step < steps + COUNT(steps) ? 0 : -1, word);
		}
		if (step->run)
			step->run(argument);
		else
			run_steps(step->steps);
		settle();
	}
}

static void open_decoder(void)
{
	struct v4l2_capability capability;

	fd = must(open(device, O_RDWR | O_NONBLOCK), device);
	must(ioctl(fd, VIDIOC_QUERYCAP, &capability), "querycap");
	is_multiplanar = capability.device_caps & V4L2_CAP_VIDEO_M2M_MPLANE;
	output = is_multiplanar ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
	capture = is_multiplanar ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_CAPTURE;
}

int main(int argc, char **argv)
{
	char line[1024];

	if (argc < 4 || argc - 3 > PACKETS_MAX || strlen(argv[2]) != 4) {
		fputs("usage: decoder DEVICE FOURCC PACKET-FILE... <SCRIPT\n", stderr);
		return 2;
	}
	device = argv[1];
	fourcc = v4l2_fourcc(argv[2][0], argv[2][1], argv[2][2], argv[2][3]);
	packet_files = argv + 3;
	packet_count = argc - 3;
	setvbuf(stdout, NULL, _IONBF, 0);
	while (fgets(line, sizeof(line), stdin)) {
		const char *colon = strchr(line, ':');

		if (!colon || *line == '#')
			continue;
		printf("%.*s:", (int)(colon - line), line);
		open_decoder();
		run_steps(colon + 1);
		puts("");
		close(fd);
		if (other >= 0)
			close(other);
		other = -1;
	}
	return 0;
}
