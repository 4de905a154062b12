/* The buffer queue by itself, in private memory: the rules that v4l2-compliance does not reach. */
#include <errno.h>
#include <poll.h>
#include <string.h>

#include "hwsim/virtual/memory.h"
#include "tests/unit/members.h"

static struct queue queue;
static struct queue_memory planes_memory;
static struct frame_format format = { V4L2_PIX_FMT_NV12M, 16, 16, .field = V4L2_FIELD_NONE };
static struct v4l2_plane planes[VIDEO_MAX_PLANES];
static struct v4l2_buffer buffer;

/* Four buffers of two planes, streaming. */
static void start(enum v4l2_buf_type type, bool is_m2m)
{
	struct v4l2_requestbuffers request = { 4, type, .memory = V4L2_MEMORY_MMAP };

	queue.setup = (struct queue_setup){ type, 2, is_m2m };
	format_lay_out(&format);
	make_rig();
	journal_begin();
	ck_assert_int_eq(queue_reqbufs(&queue, &format, &request), 0);
	ck_assert_int_eq(queue_streamon(&queue, type), 0);
}

static struct v4l2_buffer *argument(uint32_t index)
{
	memset(planes, 0, sizeof(planes));
	buffer = (struct v4l2_buffer){ .index = index,
				       .type = queue.setup.type,
				       .memory = V4L2_MEMORY_MMAP,
				       .m.planes = planes,
				       .length = COUNT_OF(planes) };
	return &buffer;
}

static int qbuf(struct v4l2_buffer *v4l2)
{
	return queue_qbuf(&queue, &planes_memory, &format, v4l2);
}

static int dqbuf(void)
{
	return queue_dqbuf(&queue, &planes_memory, argument(0));
}

TEST(buffers_come_back_in_the_order_that_they_were_queued)
{
	start(V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, false);
	for (uint32_t round = 0; round < 2 * BUFFERS_MAX; round++) {
		REQUIRE(!qbuf(argument(3)) && !qbuf(argument(round % 3)));
		REQUIRE(dqbuf() == -EAGAIN);
		queue_finish(&queue);
		queue_finish(&queue);
		REQUIRE(!dqbuf() && buffer.index == 3 && buffer.length == 2);
		REQUIRE(!dqbuf() && buffer.index == round % 3);
	}
}

TEST(after_the_last_buffer_it_is_readable_and_fails_until_it_is_stopped)
{
	start(V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, true);
	qbuf(argument(0));
	queue_finish(&queue)->flags = V4L2_BUF_FLAG_LAST;
	ck_assert_int_eq(dqbuf(), 0);
	ck_assert(buffer.flags & V4L2_BUF_FLAG_LAST);
	ck_assert_int_eq(dqbuf(), -EPIPE);
	ck_assert_uint_eq(queue_poll(&queue, POLLIN), POLLIN | POLLRDNORM);
	queue_streamoff(&queue, queue.setup.type);
	queue_streamon(&queue, queue.setup.type);
	ck_assert_int_eq(dqbuf(), -EAGAIN);
	qbuf(argument(0));
	ck_assert(!(buffer.flags & V4L2_BUF_FLAG_LAST));
}

TEST_EACH(only_one_of_a_pair_copies_timestamps, 2)
{
	start(V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE, _i);
	argument(0)->timestamp = (struct timeval){ -7, 250 };
	qbuf(&buffer);
	queue_finish(&queue);
	dqbuf();
	ck_assert_int_eq(buffer.timestamp.tv_sec, _i ? -7 : 0);
	ck_assert_int_eq(buffer.timestamp.tv_usec, _i ? 250 : 0);
	ck_assert_uint_eq(buffer.flags,
			  _i ? V4L2_BUF_FLAG_TIMESTAMP_COPY : V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC);
}

static const struct {
	uint32_t planes, bytesused, data_offset;
	int result;
} outputs[] = {
	{ 2, 128, 127, 0 },	{ 2, 0, 127, 0 },     { 1, 1, 0, -EINVAL },
	{ 2, 129, 0, -EINVAL }, { 2, 5, 5, -EINVAL }, { 2, 0, 128, -EINVAL },
};

TEST_EACH(an_output_plane_holds_its_payload, COUNT_OF(outputs))
{
	start(V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE, false);
	argument(0)->length = outputs[_i].planes;
	planes[1].bytesused = outputs[_i].bytesused;
	planes[1].data_offset = outputs[_i].data_offset;
	ck_assert_int_eq(qbuf(&buffer), outputs[_i].result);
}

TEST(a_dequeue_with_too_few_planes_loses_no_buffer)
{
	start(V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, false);
	qbuf(argument(1));
	queue_finish(&queue);
	argument(0)->length = 1;
	ck_assert_int_eq(queue_dqbuf(&queue, &planes_memory, &buffer), -EINVAL);
	ck_assert_int_eq(dqbuf(), 0);
	ck_assert_uint_eq(buffer.index, 1);
}
