/*
 * The ioctls whose argument points to an array, on a multi-planar HDMI capture device that has
 * NV12M. It fails, naming the line, at the first answer that is not the kernel's.
 */
#include <sys/mman.h>

#include "device.h"

#define TYPE V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
#define EXPECT(condition) expect(condition, __LINE__, #condition)
#define FAILS(call, error) EXPECT((call) < 0 && errno == (error))

static int camera;
static void *unreadable;

static void expect(bool holds, int line, const char *condition)
{
	if (holds)
		return;
	fprintf(stderr, "line %d: %s (errno is %s)\n", line, condition, error_name(errno));
	exit(1);
}

static int buffer_call(unsigned long request, uint32_t index, struct v4l2_plane *planes,
		       uint32_t count)
{
	struct v4l2_buffer buffer = { .index = index,
				      .type = TYPE,
				      .memory = V4L2_MEMORY_MMAP,
				      .m.planes = planes,
				      .length = count };

	if (ioctl(camera, request, &buffer))
		return -1;
	EXPECT(buffer.m.planes == planes && buffer.length == 2);
	EXPECT(request != VIDIOC_DQBUF || buffer.timestamp.tv_sec || buffer.timestamp.tv_usec);
	return 0;
}

static void check_planes(void)
{
	struct v4l2_format format = { TYPE, .fmt.pix_mp = { .width = 640,
							    .height = 480,
							    .pixelformat = V4L2_PIX_FMT_NV12M } };
	struct v4l2_requestbuffers request = { 4, TYPE, .memory = V4L2_MEMORY_MMAP };
	struct v4l2_plane planes[VIDEO_MAX_PLANES + 1] = { [2].length = 77 };
	int type = TYPE;

	must(ioctl(camera, VIDIOC_S_FMT, &format), "VIDIOC_S_FMT");
	must(ioctl(camera, VIDIOC_REQBUFS, &request), "VIDIOC_REQBUFS");
	FAILS(buffer_call(VIDIOC_QUERYBUF, 0, planes, 0), EINVAL);
	FAILS(buffer_call(VIDIOC_QUERYBUF, 0, planes, 1), EINVAL);
	FAILS(buffer_call(VIDIOC_QUERYBUF, 0, planes, COUNT(planes)), EINVAL);
	FAILS(buffer_call(VIDIOC_QUERYBUF, 0, unreadable, 2), EFAULT);
	EXPECT(!buffer_call(VIDIOC_QUERYBUF, 0, planes, 3));
	EXPECT(planes[1].m.mem_offset >= planes[0].length && planes[2].length == 77);

	for (uint32_t i = 0; i < request.count; i++)
		EXPECT(!buffer_call(VIDIOC_QBUF, i, planes, 2));
	must(ioctl(camera, VIDIOC_STREAMON, &type), "VIDIOC_STREAMON");
	EXPECT(!buffer_call(VIDIOC_DQBUF, 0, planes, 2));
	for (int i = 0; i < 2; i++)
		EXPECT(planes[i].bytesused == format.fmt.pix_mp.plane_fmt[i].sizeimage);
}

static void check_edid(void)
{
	static uint8_t first[256 * 128], second[128];
	struct v4l2_edid edid = { .blocks = 256, .edid = first };

	EXPECT(!ioctl(camera, VIDIOC_G_EDID, &edid) && edid.edid == first && first[1] == 0xff);
	edid = (struct v4l2_edid){ .start_block = edid.blocks, .blocks = 1, .edid = second };
	FAILS(ioctl(camera, VIDIOC_G_EDID, &edid), EINVAL);
	edid = (struct v4l2_edid){ .blocks = 257, .edid = first };
	FAILS(ioctl(camera, VIDIOC_G_EDID, &edid), EINVAL);
	edid = (struct v4l2_edid){ .blocks = 1, .edid = unreadable };
	FAILS(ioctl(camera, VIDIOC_G_EDID, &edid), EFAULT);
	FAILS(ioctl(camera, VIDIOC_S_EDID, &edid), EFAULT);
	edid = (struct v4l2_edid){ .blocks = 256, .edid = first };
	FAILS(ioctl(camera, VIDIOC_S_EDID, &edid), E2BIG);
	EXPECT(edid.blocks && edid.blocks < 256);
}

int main(void)
{
	camera = (int)must(open(DEFAULT_DEVICE, O_RDWR), "open");
	unreadable = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	check_planes();
	check_edid();
	return 0;
}
