#include "hwsim/virtual/camera/stream.h"

#include <errno.h>

#include "hwsim/core/frames.h"
#include "hwsim/virtual/camera/clock.h"
#include "hwsim/virtual/camera/format.h"
#include "hwsim/virtual/camera/owner.h"
#include "hwsim/virtual/pattern.h"

struct queue_memory *camera_memory(const struct device *device)
{
	static struct queue_memory memories[CONF_DEVICES_MAX];

	return &memories[device->index];
}

static struct queue *queue_of(const struct device *device)
{
	return &camera_of(device)->queue;
}

int camera_reqbufs(const struct txn *txn, struct open_file *file,
		   struct v4l2_requestbuffers *request)
{
	struct device *device = file->device;
	struct frame_format format;
	int error;

	/*
	 * Free the old buffers before reading the format, since a node with `input` then takes
	 * new timings. An error rolls both back.
	 */
	if (!queue_of(device)->streaming)
		owner_evict(txn, device);
	format = current_format(device);
	error = queue_reqbufs(queue_of(device), &format, request);
	TXN_SET(camera_of(device)->owner, request->count ? file->id : 0);
	message_post(txn, device, MESSAGE_QUEUE);
	return error;
}

int camera_qbuf(const struct txn *txn, struct open_file *file, struct v4l2_buffer *buffer)
{
	struct device *device = file->device;
	struct frame_format format = current_format(device);

	/* The first buffer ends poll's POLLERR. */
	if (!queue_of(device)->primed)
		message_post(txn, device, MESSAGE_QUEUE);
	return queue_qbuf(queue_of(device), camera_memory(device), &format, buffer);
}

void camera_count_frame(const struct txn *txn, struct open_file *file, uint32_t index)
{
	const struct buffer *buffer = &queue_of(file->device)->buffers[index];

	frame_dequeued(txn, file,
		       &(struct frame){ .size = camera_size(file->device),
					.captured = buffer->timestamp,
					.sequence = buffer->sequence,
					.good = !(buffer->flags & V4L2_BUF_FLAG_ERROR) });
}

void camera_dequeued(struct open_file *file, uint32_t index)
{
	struct device *device = file->device;
	const struct queue *queue = queue_of(device);
	struct frame_format format = current_format(device);
	struct picture picture = picture_of(device, &queue->buffers[index]);
	uint8_t *planes[PLANES_MAX];

	if (!queue_is_output(queue) &&
	    memory_planes(camera_memory(device), queue, &queue->buffers[index], planes))
		pattern_draw(planes, &format, &picture);
	for_each_file(each, device)
		file_notify(each, false);
}

int camera_streamon(const struct txn *txn, struct open_file *file, uint32_t type)
{
	struct device *device = file->device;
	bool was_streaming = queue_of(device)->streaming;
	int error = queue_streamon(queue_of(device), type);

	if (error || was_streaming)
		return error;
	clock_start(txn, device);
	stream_begin(txn, file, camera_size(device),
		     queue_is_output(queue_of(device)) ? ROLE_OUTPUT : ROLE_CAPTURE);
	message_post(txn, device, MESSAGE_QUEUE);
	return 0;
}

/* -EBUSY if the queue is another file's, or if read or write is working it. */
static int check_access(const struct call *call)
{
	int error = owner_check(call->txn, call->file);

	return camera_of(call->device)->transfer.active ? -EBUSY : error;
}

static int vidioc_reqbufs(struct call *call)
{
	int busy = check_access(call);
	int error = camera_reqbufs(call->txn, call->file, &call->arg.request);

	/* The kernel looks at the type and the memory before the owner. */
	return error ? error : busy;
}

static void release_memory(struct call *call)
{
	memory_release(camera_memory(call->device));
}

static int vidioc_create_bufs(struct call *call)
{
	struct v4l2_create_buffers *create = &call->arg.create;
	int busy = check_access(call), error;
	struct frame_format format = current_format(call->device);

	/* With no count it only asks what the queue supports, which any file may. */
	if (busy && create->count && create->format.type == queue_of(call->device)->setup.type)
		return busy;
	error = queue_create_bufs(queue_of(call->device), &format, create);
	if (create->count)
		TXN_SET(camera_of(call->device)->owner, call->file->id);
	return error;
}

/*
 * libv4l2 will not free buffers that are flagged as mapped, although the driver would, and that
 * ends GStreamer's renegotiation. So the flag is left out between a signal's loss and the restart.
 */
static int vidioc_querybuf(struct call *call)
{
	const struct camera *camera = camera_of(call->device);
	int error;

	owner_check(call->txn, call->file);
	error = queue_querybuf(&camera->queue, camera_memory(call->device), &call->arg.buffer);
	if (camera->clock.halt && !camera->queue.streaming)
		call->arg.buffer.flags &= ~(uint32_t)V4L2_BUF_FLAG_MAPPED;
	return error;
}

static int vidioc_prepare_buf(struct call *call)
{
	int error = check_access(call);
	struct frame_format format = current_format(call->device);

	return error ? error
		     : queue_prepare_buf(queue_of(call->device), camera_memory(call->device),
					 &format, &call->arg.buffer);
}

static int vidioc_qbuf(struct call *call)
{
	int error = check_access(call);

	return error ? error : camera_qbuf(call->txn, call->file, &call->arg.buffer);
}

static int vidioc_dqbuf(struct call *call)
{
	int error = check_access(call);

	if (!error)
		error = queue_dqbuf(queue_of(call->device), camera_memory(call->device),
				    &call->arg.buffer);
	if (!error)
		camera_count_frame(call->txn, call->file, call->arg.buffer.index);
	return error;
}

static void after_dqbuf(struct call *call)
{
	camera_dequeued(call->file, call->arg.buffer.index);
}

static int vidioc_expbuf(struct call *call)
{
	const struct camera *camera = camera_of(call->device);

	if ((camera->owner && camera->owner != call->file->id) || camera->transfer.active)
		return -EBUSY;
	return memory_export(camera_memory(call->device), &camera->queue, &call->arg.export);
}

static int vidioc_streamon(struct call *call)
{
	int error = check_access(call);

	return error ? error : camera_streamon(call->txn, call->file, call->arg.word);
}

static int vidioc_streamoff(struct call *call)
{
	int error = check_access(call);

	if (error)
		return error;
	if (queue_of(call->device)->streaming)
		stream_end(call->txn, call->device, call->file->id);
	message_post(call->txn, call->device, MESSAGE_QUEUE);
	return queue_streamoff(queue_of(call->device), call->arg.word);
}

const struct ioctl_entry stream_ioctls[] = {
	{ VIDIOC_QBUF, CHANGES, .handle = vidioc_qbuf },
	{ VIDIOC_DQBUF, CHANGES | WAITS, .handle = vidioc_dqbuf, .committed = after_dqbuf },
	{ VIDIOC_REQBUFS, PRIORITY, .handle = vidioc_reqbufs, .committed = release_memory },
	{ VIDIOC_CREATE_BUFS, PRIORITY, .handle = vidioc_create_bufs },
	{ VIDIOC_QUERYBUF, CHANGES, .handle = vidioc_querybuf },
	{ VIDIOC_PREPARE_BUF, CHANGES, .handle = vidioc_prepare_buf },
	{ VIDIOC_EXPBUF, .handle = vidioc_expbuf },
	{ VIDIOC_STREAMON, PRIORITY, .handle = vidioc_streamon },
	{ VIDIOC_STREAMOFF, PRIORITY, .handle = vidioc_streamoff },
	{ 0 },
};
