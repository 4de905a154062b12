#include "hwsim/virtual/queue.h"

#include <errno.h>
#include <poll.h>
#include <sys/auxv.h>

#include "hwsim/os/user.h"
#include "hwsim/rig/journal.h"
#include "hwsim/virtual/memory.h"

/* Offsets for mmap must fit a signed 32-bit off_t; a pair of queues has half of them each. */
#define OFFSETS_END (1U << 31)
#define CAPABILITIES                                                  \
	(V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR | \
	 V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS)
#define FRAME_TYPE_FLAGS (V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME)

static bool is_multiplanar(const struct queue *queue)
{
	return V4L2_TYPE_IS_MULTIPLANAR(queue->setup.type);
}

static void stop(struct queue *queue)
{
	TXN_SET(queue->streaming, false);
	TXN_SET(queue->primed, false);
	TXN_SET(queue->ended, false);
	TXN_SET(queue->line, (struct buffer_line){ 0 });
	for (uint32_t i = 0; i < queue->count; i++) {
		struct buffer *buffer = &queue->buffers[i];

		TXN_SET(buffer->state, BUFFER_DEQUEUED);
		TXN_SET(buffer->flags, buffer->flags & ~(uint32_t)V4L2_BUF_FLAG_ERROR);
	}
}

void queue_free(struct queue *queue)
{
	stop(queue);
	TXN_SET(queue->count, 0);
	TXN_SET(queue->allocated, 0);
	TXN_SET(queue->allocation, queue->allocation + 1);
}

static bool is_supported(const struct queue *queue, uint32_t type, uint32_t memory)
{
	return type == queue->setup.type &&
	       (memory == V4L2_MEMORY_MMAP || memory == V4L2_MEMORY_USERPTR);
}

static bool add_buffer(struct queue *queue, const struct frame_format *format)
{
	uint64_t page = getauxval(AT_PAGESZ), allocated = queue->allocated;
	uint32_t span = queue->setup.is_m2m ? OFFSETS_END / 2 : OFFSETS_END;
	uint32_t base = queue_is_output(queue) ? 0 : OFFSETS_END - span;
	struct buffer buffer = { 0 };

	for (uint32_t i = 0; i < format->plane_count; i++) {
		struct buffer_plane *plane = &buffer.planes[i];

		plane->size = plane->length = format->planes[i].sizeimage;
		if (queue->memory != V4L2_MEMORY_MMAP)
			continue;
		plane->address = base + allocated;
		allocated += (plane->size + page - 1) / page * page;
	}
	if (queue->count == BUFFERS_MAX || allocated >= span)
		return false;
	TXN_SET(queue->buffers[queue->count], buffer);
	TXN_SET(queue->allocated, (uint32_t)allocated);
	TXN_SET(queue->count, queue->count + 1);
	return true;
}

/* Returns how many it added. */
static uint32_t add_buffers(struct queue *queue, const struct frame_format *format,
			    enum v4l2_memory memory, uint32_t count)
{
	uint32_t added = 0;

	TXN_SET(queue->memory, memory);
	TXN_SET(queue->plane_count, format->plane_count);
	while (added < count && add_buffer(queue, format))
		added++;
	return added;
}

int queue_reqbufs(struct queue *queue, const struct frame_format *format,
		  struct v4l2_requestbuffers *request)
{
	uint32_t count = request->count ? GREATER(request->count, queue->setup.min_buffers) : 0;

	if (!is_supported(queue, request->type, request->memory))
		return -EINVAL;
	if (queue->streaming)
		return -EBUSY;
	queue_free(queue);
	*request = (struct v4l2_requestbuffers){
		.count = add_buffers(queue, format, request->memory, count),
		.type = request->type,
		.memory = request->memory,
		.capabilities = CAPABILITIES,
	};
	return count && request->count < queue->setup.min_buffers ? -ENOMEM : 0;
}

static bool can_hold(const struct frame_format *asked, const struct frame_format *format)
{
	if (asked->plane_count != format->plane_count)
		return false;
	for (uint32_t i = 0; i < format->plane_count; i++) {
		if (asked->planes[i].sizeimage < format->planes[i].sizeimage)
			return false;
	}
	return true;
}

int queue_create_bufs(struct queue *queue, const struct frame_format *format,
		      struct v4l2_create_buffers *create)
{
	struct frame_format asked = format_from_v4l2(&create->format);

	if (!is_supported(queue, create->format.type, create->memory))
		return -EINVAL;
	*create = (struct v4l2_create_buffers){ .index = queue->count,
						.count = create->count,
						.memory = create->memory,
						.format = create->format,
						.capabilities = CAPABILITIES };
	if (!create->count)
		return 0;
	if (queue->count == BUFFERS_MAX)
		return -ENOBUFS;
	if (!can_hold(&asked, format) ||
	    (queue->count &&
	     (queue->memory != create->memory || queue->plane_count != asked.plane_count)))
		return -EINVAL;
	create->count = add_buffers(queue, &asked, create->memory, create->count);
	return create->count ? 0 : -ENOMEM;
}

/* Whether a multi-planar argument has room for the planes. */
static bool has_planes(const struct queue *queue, const struct v4l2_buffer *v4l2)
{
	return !is_multiplanar(queue) || (v4l2->m.planes && v4l2->length >= queue->plane_count);
}

static void describe_planes(const struct queue *queue, const struct buffer *buffer,
			    struct v4l2_buffer *v4l2, struct v4l2_plane *planes)
{
	struct v4l2_plane only = { 0 };

	if (!is_multiplanar(queue))
		planes = &only;
	for (uint32_t i = 0; i < queue->plane_count; i++) {
		const struct buffer_plane *plane = &buffer->planes[i];

		planes[i] = (struct v4l2_plane){ .bytesused = plane->bytesused,
						 .length = plane->length,
						 .data_offset = plane->data_offset };
		if (queue->memory == V4L2_MEMORY_MMAP)
			planes[i].m.mem_offset = (uint32_t)plane->address;
		else
			planes[i].m.userptr = (unsigned long)plane->address;
	}
	if (is_multiplanar(queue)) {
		v4l2->m.planes = planes;
		v4l2->length = queue->plane_count;
		return;
	}
	v4l2->bytesused = only.bytesused;
	v4l2->length = only.length;
	if (queue->memory == V4L2_MEMORY_MMAP)
		v4l2->m.offset = only.m.mem_offset;
	else
		v4l2->m.userptr = only.m.userptr;
}

static int describe(const struct queue *queue, const struct queue_memory *memory, uint32_t index,
		    struct v4l2_buffer *v4l2)
{
	static const uint32_t state_flags[] = { [BUFFER_PREPARED] = V4L2_BUF_FLAG_PREPARED,
						[BUFFER_QUEUED] = V4L2_BUF_FLAG_QUEUED,
						[BUFFER_DONE] = V4L2_BUF_FLAG_DONE };
	const struct buffer *buffer = &queue->buffers[index];
	struct v4l2_plane *planes = v4l2->m.planes;

	*v4l2 = (struct v4l2_buffer){
		.index = index,
		.type = queue->setup.type,
		.flags = buffer->flags | state_flags[buffer->state] |
			 (queue->setup.is_m2m ? V4L2_BUF_FLAG_TIMESTAMP_COPY
					      : V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC) |
			 (memory_is_mapped(memory, queue, index) ? V4L2_BUF_FLAG_MAPPED : 0),
		.field = buffer->field,
		.timestamp = { (time_t)(buffer->timestamp / SECOND),
			       (suseconds_t)(buffer->timestamp % SECOND / MICROSECOND) },
		.timecode = buffer->timecode,
		.sequence = buffer->sequence,
		.memory = queue->memory,
	};
	/* Normalise a negative time, so that tv_usec is 0 to 999999. */
	if (v4l2->timestamp.tv_usec < 0) {
		v4l2->timestamp.tv_sec--;
		v4l2->timestamp.tv_usec += SECOND / MICROSECOND;
	}
	describe_planes(queue, buffer, v4l2, planes);
	return 0;
}

static bool names_a_buffer(const struct queue *queue, const struct v4l2_buffer *v4l2)
{
	return v4l2->type == queue->setup.type && v4l2->index < queue->count &&
	       has_planes(queue, v4l2);
}

int queue_querybuf(const struct queue *queue, struct queue_memory *memory, struct v4l2_buffer *v4l2)
{
	if (!names_a_buffer(queue, v4l2))
		return -EINVAL;
	memory_check_mapped(memory, v4l2->index);
	return describe(queue, memory, v4l2->index, v4l2);
}

static int take_plane(const struct queue *queue, struct buffer_plane *plane,
		      const struct v4l2_plane *given)
{
	const void *user = (const void *)given->m.userptr;
	bool is_output = queue_is_output(queue), is_users = queue->memory == V4L2_MEMORY_USERPTR;

	if (is_users) {
		plane->address = given->m.userptr;
		plane->length = given->length;
	}
	plane->bytesused = plane->data_offset = 0;
	if (is_output) {
		plane->bytesused = given->bytesused ? given->bytesused : plane->length;
		plane->data_offset = given->data_offset;
	}
	if (plane->length < plane->size || plane->bytesused > plane->length ||
	    (plane->data_offset && plane->data_offset >= plane->bytesused))
		return -EINVAL;
	if (is_users && !(is_output ? user_can_read : user_can_write)(user, plane->length))
		return -EFAULT;
	return 0;
}

static int prepare(const struct queue *queue, const struct frame_format *format,
		   struct buffer *buffer, const struct v4l2_buffer *v4l2)
{
	const struct v4l2_plane only = { .bytesused = v4l2->bytesused,
					 .length = v4l2->length,
					 .m.userptr = v4l2->m.userptr };

	for (uint32_t i = 0; i < queue->plane_count; i++) {
		int error = take_plane(queue, &buffer->planes[i],
				       is_multiplanar(queue) ? &v4l2->m.planes[i] : &only);

		if (error)
			return error;
	}
	buffer->flags = buffer->sequence = 0;
	buffer->field = V4L2_FIELD_ANY;
	buffer->timestamp = 0;
	buffer->timecode = (struct v4l2_timecode){ 0 };
	if (!queue_is_output(queue))
		return 0;
	buffer->flags = v4l2->flags & (FRAME_TYPE_FLAGS |
				       (queue->setup.is_m2m ? V4L2_BUF_FLAG_TSTAMP_SRC_MASK : 0));
	buffer->field = format->field;
	return v4l2->field == V4L2_FIELD_ANY || v4l2->field == format->field ? 0 : -EINVAL;
}

static int hand_over(struct queue *queue, const struct frame_format *format,
		     const struct v4l2_buffer *v4l2, enum buffer_state state)
{
	struct buffer *buffer;
	int error = 0;

	if (!names_a_buffer(queue, v4l2) || v4l2->memory != queue->memory)
		return -EINVAL;
	if (v4l2->flags & V4L2_BUF_FLAG_REQUEST_FD)
		return state == BUFFER_PREPARED ? -EINVAL : -EBADR;
	buffer = &queue->buffers[v4l2->index];
	if (buffer->state >= state)
		return -EINVAL;

	journal_touch(buffer, sizeof(*buffer));
	if (buffer->state == BUFFER_DEQUEUED)
		error = prepare(queue, format, buffer, v4l2);
	buffer->state = state;
	return error;
}

int queue_prepare_buf(struct queue *queue, const struct queue_memory *memory,
		      const struct frame_format *format, struct v4l2_buffer *v4l2)
{
	int error = hand_over(queue, format, v4l2, BUFFER_PREPARED);

	return error ? error : describe(queue, memory, v4l2->index, v4l2);
}

static void take_times(const struct queue *queue, struct buffer *buffer,
		       const struct v4l2_buffer *v4l2)
{
	/* Without a sign, since a program may pass any number. */
	if (queue->setup.is_m2m)
		buffer->timestamp = (nanos)((uint64_t)v4l2->timestamp.tv_sec * SECOND +
					    (uint64_t)v4l2->timestamp.tv_usec * MICROSECOND);
	if (v4l2->flags & V4L2_BUF_FLAG_TIMECODE) {
		buffer->flags |= V4L2_BUF_FLAG_TIMECODE;
		buffer->timecode = v4l2->timecode;
	}
}

int queue_qbuf(struct queue *queue, const struct queue_memory *memory,
	       const struct frame_format *format, struct v4l2_buffer *v4l2)
{
	struct buffer_line *line = &queue->line;
	int error = hand_over(queue, format, v4l2, BUFFER_QUEUED);

	if (error)
		return error;
	if (queue_is_output(queue))
		take_times(queue, &queue->buffers[v4l2->index], v4l2);
	journal_touch(line, sizeof(*line));
	line->indexes[(line->first + line->length++) % BUFFERS_MAX] = (uint8_t)v4l2->index;
	if (!queue->primed)
		TXN_SET(queue->primed, true);
	return describe(queue, memory, v4l2->index, v4l2);
}

int queue_dqbuf(struct queue *queue, const struct queue_memory *memory, struct v4l2_buffer *v4l2)
{
	struct buffer_line *line = &queue->line;
	uint32_t index = line->indexes[line->first];
	struct buffer *buffer = &queue->buffers[index];

	if (v4l2->type != queue->setup.type || !queue->streaming)
		return -EINVAL;
	if (queue->ended)
		return -EPIPE;
	if (!line->done)
		return -EAGAIN;
	if (!has_planes(queue, v4l2))
		return -EINVAL;

	journal_touch(line, sizeof(*line));
	line->first = (line->first + 1) % BUFFERS_MAX;
	line->length--;
	line->done--;
	TXN_SET(buffer->state, BUFFER_DEQUEUED);
	if (buffer->flags & V4L2_BUF_FLAG_LAST)
		TXN_SET(queue->ended, true);
	return describe(queue, memory, index, v4l2);
}

int queue_streamon(struct queue *queue, uint32_t type)
{
	if (type != queue->setup.type || !queue->count)
		return -EINVAL;
	TXN_SET(queue->streaming, true);
	return 0;
}

int queue_streamoff(struct queue *queue, uint32_t type)
{
	if (type != queue->setup.type)
		return -EINVAL;
	stop(queue);
	return 0;
}

unsigned int queue_poll(const struct queue *queue, unsigned int wanted)
{
	unsigned int ready = queue_is_output(queue) ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;

	if (!(wanted & ready))
		return 0;
	if (!queue->streaming || (!queue->primed && !queue_is_output(queue)))
		return POLLERR;
	return queue->line.done || queue->ended ? ready : 0;
}

static uint32_t index_in_line(const struct queue *queue, uint32_t nth)
{
	return queue->line.indexes[(queue->line.first + nth) % BUFFERS_MAX];
}

uint32_t queue_waiting(const struct queue *queue)
{
	return queue->line.length - queue->line.done;
}

const struct buffer *queue_next(const struct queue *queue)
{
	return queue_waiting(queue) ? &queue->buffers[index_in_line(queue, queue->line.done)]
				    : NULL;
}

struct buffer *queue_finish(struct queue *queue)
{
	struct buffer *buffer = &queue->buffers[index_in_line(queue, queue->line.done)];

	journal_touch(buffer, sizeof(*buffer));
	buffer->state = BUFFER_DONE;
	TXN_SET(queue->line.done, queue->line.done + 1);
	return buffer;
}

const struct buffer *queue_done(const struct queue *queue, uint32_t nth)
{
	return nth < queue->line.done ? &queue->buffers[index_in_line(queue, nth)] : NULL;
}
