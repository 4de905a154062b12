#include "hwsim/virtual/camera/transfer.h"

#include <errno.h>

#include "hwsim/core/frames.h"
#include "hwsim/core/sync.h"
#include "hwsim/os/user.h"
#include "hwsim/virtual/camera/format.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/modes.h"
#include "hwsim/virtual/camera/owner.h"
#include "hwsim/virtual/camera/stream.h"

/* Each step is a transaction of its own, so that a stream stays started when no frame is ready. */
typedef int transfer_step(const struct txn *txn, struct open_file *file, uint32_t size);

static int run(transfer_step *step, struct open_file *file, uint32_t size)
{
	int error;

	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		error = file->gone ? -ENODEV : step(&txn, file, size);
	} while (txn_retry(error));
	return error;
}

/* The argument of VIDIOC_QBUF or VIDIOC_DQBUF, for a queue whose buffers have one plane. */
static struct v4l2_buffer argument_for(const struct queue *queue, uint32_t index,
				       struct v4l2_plane *plane)
{
	struct v4l2_buffer buffer = { .index = index,
				      .type = queue->setup.type,
				      .memory = V4L2_MEMORY_MMAP,
				      .bytesused = plane->bytesused };

	if (V4L2_TYPE_IS_MULTIPLANAR(buffer.type)) {
		buffer.m.planes = plane;
		buffer.length = 1;
	}
	return buffer;
}

static int give_back(const struct txn *txn, struct open_file *file, uint32_t index, uint32_t used)
{
	struct v4l2_plane plane = { .bytesused = used };
	struct v4l2_buffer buffer = argument_for(&camera_of(file->device)->queue, index, &plane);

	return camera_qbuf(txn, file, &buffer);
}

static int start(const struct txn *txn, struct open_file *file, uint32_t size)
{
	struct camera *camera = camera_of(file->device);
	struct queue *queue = &camera->queue;
	struct v4l2_requestbuffers request = { .count = BUFFERS_MIN,
					       .type = queue->setup.type,
					       .memory = V4L2_MEMORY_MMAP };
	int error;

	(void)size;
	if (owner_check(txn, file) || queue->count || current_format(file->device).plane_count > 1)
		return -EBUSY;
	error = camera_reqbufs(txn, file, &request);
	for (uint32_t i = 0; !error && !queue_is_output(queue) && i < queue->count; i++)
		error = give_back(txn, file, i, 0);
	TXN_SET(camera->transfer,
		(struct transfer){ .active = true,
				   .unused_buffers = queue_is_output(queue) ? queue->count : 0 });
	return error ? error : camera_streamon(txn, file, queue->setup.type);
}

static int take_buffer(const struct txn *txn, struct open_file *file, uint32_t size)
{
	struct camera *camera = camera_of(file->device);
	struct transfer *transfer = &camera->transfer;
	struct v4l2_plane plane = { 0 };
	struct v4l2_buffer buffer = argument_for(&camera->queue, 0, &plane);
	int error = 0;

	(void)size;
	journal_touch(transfer, sizeof(*transfer));
	if (transfer->unused_buffers)
		buffer.index = --transfer->unused_buffers;
	else
		error = queue_dqbuf(&camera->queue, camera_memory(file->device), &buffer);
	if (!error && !queue_is_output(&camera->queue))
		camera_count_frame(txn, file, buffer.index);
	transfer->index = buffer.index;
	transfer->holding = true;
	return error;
}

/* The bytes that are still to be read from the buffer in hand, or that it can still take. */
static uint32_t bytes_left(const struct camera *camera)
{
	const struct buffer_plane *plane = camera->queue.buffers[camera->transfer.index].planes;

	return (queue_is_output(&camera->queue) ? plane->size : plane->bytesused) -
	       camera->transfer.position;
}

static int advance(const struct txn *txn, struct open_file *file, uint32_t size)
{
	struct camera *camera = camera_of(file->device);
	struct transfer *transfer = &camera->transfer;
	uint32_t used = transfer->position + size;
	/* Compressed frames have no set size, so each write is a whole one. */
	bool is_whole = queue_is_output(&camera->queue) &&
			pixel_format_find(camera->fourcc)->flags & V4L2_FMT_FLAG_COMPRESSED;

	if (size < bytes_left(camera) && !is_whole) {
		TXN_SET(transfer->position, used);
		return 0;
	}
	TXN_SET(transfer->position, 0);
	TXN_SET(transfer->holding, false);
	/* A writer never sees its buffers come back, so its frames count as it hands them over. */
	if (queue_is_output(&camera->queue))
		frame_dequeued(txn, file,
			       &(struct frame){ camera_size(file->device), txn->now,
						file->device->state->frames.in_stream, true });
	return give_back(txn, file, transfer->index, used);
}

/* What is written goes nowhere, so it need only be readable. */
static int move_bytes(const struct device *device, const struct request *request)
{
	const struct camera *camera = camera_of(device);
	uint8_t *planes[PLANES_MAX];

	if (request->kind == REQUEST_WRITE)
		return user_can_read(request->argument, request->size) ? 0 : -EFAULT;
	if (!memory_planes(camera_memory(device), &camera->queue,
			   &camera->queue.buffers[camera->transfer.index], planes))
		return -ENOMEM;
	return copy_to_user(request->argument, planes[0] + camera->transfer.position,
			    request->size);
}

int transfer_serve(struct open_file *file, struct request *request)
{
	const struct camera *camera = camera_of(file->device);
	int error = 0;

	if (!camera_has(file->device, READS_OR_WRITES) ||
	    !camera_has(file->device, request->kind == REQUEST_READ ? CAPTURES : OUTPUTS))
		return -EINVAL;
	if (!camera->transfer.active || camera->owner != file->id)
		error = run(start, file, 0);
	if (error || !request->size)
		return error;
	if (!camera->transfer.holding) {
		error = run(take_buffer, file, 0);
		if (error)
			return error == -EAGAIN && request_may_wait(request) ? ROUTE_WAIT : error;
		camera_dequeued(file, camera->transfer.index);
	}
	request->size = LESSER(request->size, bytes_left(camera));
	error = move_bytes(file->device, request);
	if (!error)
		error = run(advance, file, (uint32_t)request->size);
	file_notify(file, false);
	return error;
}

bool transfer_has_room(const struct device *device)
{
	const struct camera *camera = camera_of(device);

	return camera_has(device, OUTPUTS) &&
	       (!camera->queue.count || camera->transfer.unused_buffers ||
		camera->transfer.holding);
}
