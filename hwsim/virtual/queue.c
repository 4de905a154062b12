/* The buffer queue, with the rules of the kernel's videobuf2. */
#include <errno.h>
#include <poll.h>
#include <sys/auxv.h>

#include "hwsim/os/user.h"
#include "hwsim/virtual/calls.h"

#define BUFFERS_MIN 2
#define MEMORY_MAX (1U << 31) /* offsets for mmap must fit a signed 32-bit off_t */
#define CAPABILITIES                                                  \
	(V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR | \
	 V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS)

static void stop(struct device *device)
{
	struct camera *camera = &device->state->camera;

	STORE(device->state->streaming, 0);
	STORE(camera->line, (struct buffer_line){ 0 });
	STORE(camera->queue.primed, false);
	for (uint32_t i = 0; i < camera->queue.count; i++)
		STORE(camera->buffers[i].state, BUFFER_DEQUEUED);
	post(device, NOTICE_QUEUE);
}

void queue_free(struct device *device)
{
	stop(device);
	STORE(device->state->camera.queue, (struct buffer_queue){ 0 });
	STORE(device->state->camera.clock.no_picture, false);
}

void queue_free_if_abandoned(struct device *device)
{
	uint32_t owner = device->state->camera.queue.owner;

	if (owner && !node_is_open(device, owner))
		queue_free(device);
}

void queue_reap(struct device *device)
{
	if (!device->state->camera.queue.owner)
		return;
	do {
		change_begin(ORIGIN_VIRTUAL);
		queue_free_if_abandoned(device);
	} while (change_retry(0));
}

unsigned int queue_poll(const struct open_file *file, unsigned int wanted)
{
	const struct device_state *state = file->device->state;

	if (!(wanted & (POLLIN | POLLRDNORM)) || file->device->kind == DEVICE_SUBDEV)
		return 0;
	if (!state->streaming || !state->camera.queue.primed)
		return POLLERR;
	return state->camera.line.done ? POLLIN | POLLRDNORM : 0;
}

static bool is_anothers(const struct call *call)
{
	return call->camera->queue.owner && call->camera->queue.owner != call->file->id;
}

static bool is_supported(uint32_t type, uint32_t memory)
{
	return type == V4L2_BUF_TYPE_VIDEO_CAPTURE &&
	       (memory == V4L2_MEMORY_MMAP || memory == V4L2_MEMORY_USERPTR);
}

/* Returns how many it added. */
static uint32_t add_buffers(struct call *call, uint32_t memory, uint32_t count, uint32_t size)
{
	struct buffer_queue *queue = &call->camera->queue;
	uint64_t page = getauxval(AT_PAGESZ);
	uint64_t room = memory == V4L2_MEMORY_MMAP ? (size + page - 1) / page * page : 0;
	uint32_t added = 0;

	journal_touch(queue, sizeof(*queue));
	if (!queue->count) {
		STORE(sim.state->last_allocation, sim.state->last_allocation + 1);
		queue->allocation = sim.state->last_allocation;
	}
	queue->owner = call->file->id;
	queue->memory = memory;
	for (; added < count && queue->count < BUFFERS_MAX && queue->allocated + room < MEMORY_MAX;
	     added++) {
		STORE(call->camera->buffers[queue->count],
		      (struct buffer){ .address = queue->allocated, .size = size, .length = size });
		queue->allocated += (uint32_t)room;
		queue->count++;
	}
	return added;
}

int request_buffers(struct call *call)
{
	struct v4l2_requestbuffers *request = &call->arg.request;
	uint32_t count = request->count;

	if (!is_supported(request->type, request->memory))
		return -EINVAL;
	if (is_anothers(call) || call->device->state->streaming)
		return -EBUSY;
	queue_free(call->device);
	if (count)
		count = add_buffers(call, request->memory, GREATER(count, BUFFERS_MIN),
				    current_format(call->device).sizeimage);
	*request = (struct v4l2_requestbuffers){ .count = count,
						 .type = request->type,
						 .memory = request->memory,
						 .capabilities = CAPABILITIES };
	return 0;
}

int create_buffers(struct call *call)
{
	struct v4l2_create_buffers *create = &call->arg.create;
	const struct buffer_queue *queue = &call->camera->queue;
	uint32_t size = create->format.fmt.pix.sizeimage;

	if (!is_supported(create->format.type, create->memory))
		return -EINVAL;
	*create = (struct v4l2_create_buffers){ .index = queue->count,
						.count = create->count,
						.memory = create->memory,
						.format = create->format,
						.capabilities = CAPABILITIES };
	if (!create->count)
		return 0;
	if (is_anothers(call))
		return -EBUSY;
	if (queue->count == BUFFERS_MAX)
		return -ENOBUFS;
	if ((queue->count && queue->memory != create->memory) ||
	    size < current_format(call->device).sizeimage)
		return -EINVAL;
	create->count = add_buffers(call, create->memory, create->count, size);
	return create->count ? 0 : -ENOMEM;
}

/*
 * libv4l2 will not free buffers that are flagged as mapped, although the driver would, and that
 * ends GStreamer's renegotiation. So the flag is left out between a signal's loss and the restart.
 */
static bool shows_as_mapped(const struct call *call, uint32_t index)
{
	return frames_is_mapped(call->device, index, call->number == VIDIOC_QUERYBUF) &&
	       !(call->camera->clock.no_picture && !call->device->state->streaming);
}

static int describe(struct call *call, uint32_t index)
{
	static const uint32_t flags[] = { [BUFFER_PREPARED] = V4L2_BUF_FLAG_PREPARED,
					  [BUFFER_QUEUED] = V4L2_BUF_FLAG_QUEUED,
					  [BUFFER_DONE] = V4L2_BUF_FLAG_DONE };
	const struct buffer *buffer = &call->camera->buffers[index];
	struct v4l2_buffer *answer = &call->arg.buffer;

	*answer = (struct v4l2_buffer){
		.index = index,
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.bytesused = buffer->bytes_used,
		.flags = flags[buffer->state] | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC |
			 (shows_as_mapped(call, index) ? V4L2_BUF_FLAG_MAPPED : 0),
		.field = buffer->bytes_used ? current_format(call->device).field : V4L2_FIELD_ANY,
		.timestamp = { (time_t)(buffer->timestamp / SECOND),
			       (suseconds_t)(buffer->timestamp % SECOND / MICROSECOND) },
		.sequence = buffer->sequence,
		.memory = call->camera->queue.memory,
		.length = buffer->length,
	};
	if (answer->memory == V4L2_MEMORY_MMAP)
		answer->m.offset = (uint32_t)buffer->address;
	else
		answer->m.userptr = (unsigned long)buffer->address;
	return 0;
}

static bool names_a_buffer(const struct call *call)
{
	return call->arg.buffer.type == V4L2_BUF_TYPE_VIDEO_CAPTURE &&
	       call->arg.buffer.index < call->camera->queue.count;
}

int query_buffer(struct call *call)
{
	return names_a_buffer(call) ? describe(call, call->arg.buffer.index) : -EINVAL;
}

static int hand_over(struct call *call, enum buffer_state state)
{
	const struct v4l2_buffer *asked = &call->arg.buffer;
	struct buffer *buffer;

	if (is_anothers(call))
		return -EBUSY;
	if (!names_a_buffer(call) || asked->memory != call->camera->queue.memory)
		return -EINVAL;
	if (asked->flags & V4L2_BUF_FLAG_REQUEST_FD)
		return state == BUFFER_PREPARED ? -EINVAL : -EBADR;
	buffer = &call->camera->buffers[asked->index];
	if (buffer->state >= state)
		return -EINVAL;

	journal_touch(buffer, sizeof(*buffer));
	if (buffer->state == BUFFER_DEQUEUED && asked->memory == V4L2_MEMORY_USERPTR) {
		if (asked->length < buffer->size)
			return -EINVAL;
		if (!user_can_write((void *)asked->m.userptr, asked->length))
			return -EFAULT;
		buffer->address = asked->m.userptr;
		buffer->length = asked->length;
	}
	buffer->state = state;
	buffer->bytes_used = buffer->sequence = 0;
	buffer->timestamp = 0;
	return describe(call, asked->index);
}

int prepare_buffer(struct call *call)
{
	return hand_over(call, BUFFER_PREPARED);
}

int queue_buffer(struct call *call)
{
	struct buffer_line *line = &call->camera->line;
	int error = hand_over(call, BUFFER_QUEUED);

	if (error)
		return error;
	journal_touch(line, sizeof(*line));
	line->indexes[(line->first + line->length++) % BUFFERS_MAX] =
		(uint8_t)call->arg.buffer.index;
	if (!call->camera->queue.primed) {
		STORE(call->camera->queue.primed, true);
		post(call->device, NOTICE_QUEUE);
	}
	return 0;
}

int dequeue_buffer(struct call *call)
{
	struct buffer_line *line = &call->camera->line;
	uint32_t index = line->indexes[line->first];

	if (is_anothers(call))
		return -EBUSY;
	if (call->arg.buffer.type != V4L2_BUF_TYPE_VIDEO_CAPTURE || !call->device->state->streaming)
		return -EINVAL;
	if (!line->done)
		return request_may_wait(call->request) ? ROUTE_WAIT : -EAGAIN;

	journal_touch(line, sizeof(*line));
	line->first = (line->first + 1) % BUFFERS_MAX;
	line->length--;
	line->done--;
	STORE(call->camera->buffers[index].state, BUFFER_DEQUEUED);
	stream_reached(call->device, call->camera->buffers[index].sequence);
	return describe(call, index);
}

int stream_on(struct call *call)
{
	if (is_anothers(call))
		return -EBUSY;
	if (call->arg.word != V4L2_BUF_TYPE_VIDEO_CAPTURE || !call->camera->queue.count)
		return -EINVAL;
	if (call->device->state->streaming)
		return 0;
	clock_start(call->device);
	stream_started(call->file);
	post(call->device, NOTICE_QUEUE);
	return 0;
}

int stream_off(struct call *call)
{
	if (is_anothers(call))
		return -EBUSY;
	if (call->arg.word != V4L2_BUF_TYPE_VIDEO_CAPTURE)
		return -EINVAL;
	stop(call->device);
	return 0;
}
