#include "hwsim/virtual/decoder/stream_ioctls.h"

#include <errno.h>

#include "hwsim/core/frames.h"
#include "hwsim/core/trace.h"
#include "hwsim/virtual/decoder/run.h"
#include "hwsim/virtual/pattern.h"

/* A type that is neither queue's goes to one of them, which refuses it. */
static struct port *port_for(const struct call *call, uint32_t type)
{
	struct instance *instance = instance_of(call->file);

	return V4L2_TYPE_IS_OUTPUT(type) ? &instance->output : &instance->capture;
}

static const struct frame_format *format_for(const struct call *call, uint32_t type)
{
	const struct decoding *decoding = &instance_of(call->file)->decoding;

	return V4L2_TYPE_IS_OUTPUT(type) ? &decoding->coded : &decoding->raw;
}

static int then_run(const struct call *call, int error)
{
	if (!error)
		decoder_run(call->txn, call->file);
	return error;
}

static int vidioc_reqbufs(struct call *call)
{
	uint32_t type = call->arg.request.type;

	return queue_reqbufs(&port_for(call, type)->queue, format_for(call, type),
			     &call->arg.request);
}

static void release_memory(struct call *call)
{
	memory_release(&port_for(call, call->arg.request.type)->memory);
}

static int vidioc_create_bufs(struct call *call)
{
	uint32_t type = call->arg.create.format.type;

	return queue_create_bufs(&port_for(call, type)->queue, format_for(call, type),
				 &call->arg.create);
}

static int vidioc_querybuf(struct call *call)
{
	struct port *port = port_for(call, call->arg.buffer.type);

	return queue_querybuf(&port->queue, &port->memory, &call->arg.buffer);
}

static int vidioc_expbuf(struct call *call)
{
	struct port *port = port_for(call, call->arg.export.type);

	return memory_export(&port->memory, &port->queue, &call->arg.export);
}

static int vidioc_prepare_buf(struct call *call)
{
	struct v4l2_buffer *buffer = &call->arg.buffer;
	struct port *port = port_for(call, buffer->type);

	return queue_prepare_buf(&port->queue, &port->memory, format_for(call, buffer->type),
				 buffer);
}

static int vidioc_qbuf(struct call *call)
{
	struct v4l2_buffer *buffer = &call->arg.buffer;
	struct port *port = port_for(call, buffer->type);

	return then_run(call, queue_qbuf(&port->queue, &port->memory,
					 format_for(call, buffer->type), buffer));
}

static struct frame_size size_of(const struct v4l2_rect *visible)
{
	return (struct frame_size){ visible->width, visible->height };
}

static void count_frame(const struct call *call, uint32_t index)
{
	const struct instance *instance = instance_of(call->file);
	const struct buffer *buffer = &instance->capture.queue.buffers[index];
	const struct decoded_frame *frame = &instance->frames[index];
	bool is_damaged = buffer->flags & V4L2_BUF_FLAG_ERROR;

	/* An empty LAST buffer is no frame. */
	if (buffer->planes[0].bytesused || is_damaged)
		frame_dequeued(call->txn, call->file,
			       &(struct frame){ .size = size_of(&frame->visible),
						.captured = frame->time,
						.sequence = buffer->sequence,
						.good = !is_damaged });
}

static int vidioc_dqbuf(struct call *call)
{
	struct v4l2_buffer *buffer = &call->arg.buffer;
	struct port *port = port_for(call, buffer->type);
	int error = queue_dqbuf(&port->queue, &port->memory, buffer);

	if (!error && !queue_is_output(&port->queue))
		count_frame(call, buffer->index);
	return then_run(call, error);
}

static void draw_frame(struct call *call)
{
	struct instance *instance = instance_of(call->file);
	struct port *capture = &instance->capture;
	const struct buffer *buffer = &capture->queue.buffers[call->arg.buffer.index];
	const struct decoded_frame *frame = &instance->frames[call->arg.buffer.index];
	const struct v4l2_rect *visible = &frame->visible;
	uint8_t *planes[PLANES_MAX];

	if (V4L2_TYPE_IS_OUTPUT(call->arg.buffer.type) || !buffer->planes[0].bytesused ||
	    !memory_planes(&capture->memory, &capture->queue, buffer, planes))
		return;
	pattern_draw(planes, &frame->format,
		     &(struct picture){ .label = call->device->path,
					.number = buffer->sequence,
					.tick = buffer->sequence,
					.still = decoder_of(call->device)->still,
					.width = (uint32_t)visible->left + visible->width,
					.height = (uint32_t)visible->top + visible->height });
}

static int vidioc_streamon(struct call *call)
{
	struct queue *queue = &port_for(call, call->arg.word)->queue;
	struct decoding *decoding = instance_change(call->file);
	bool was_streaming = queue->streaming;
	int error = queue_streamon(queue, call->arg.word);

	if (error || was_streaming)
		return error;
	if (queue_is_output(queue)) {
		decoding->packet_sequence = 0;
	} else {
		decoding->frame_sequence = 0;
		machine_capture_started(&decoding->machine);
		stream_begin(call->txn, call->file, size_of(&decoding->machine.geometry.visible),
			     ROLE_DECODER);
	}
	return then_run(call, 0);
}

static int vidioc_streamoff(struct call *call)
{
	struct queue *queue = &port_for(call, call->arg.word)->queue;
	const struct instance *instance = instance_of(call->file);
	struct decoding *decoding = instance_change(call->file);

	decoding->discarded = 0;
	if (queue->streaming && queue_is_output(queue)) {
		machine_output_stopped(&decoding->machine, instance->capture.queue.streaming);
		decoding->is_judged = false;
	} else if (queue->streaming) {
		machine_capture_stopped(&decoding->machine);
		decoding->discarded = instance_unread_frames(instance);
		stream_end(call->txn, call->device, call->file->id);
	}
	return then_run(call, queue_streamoff(queue, call->arg.word));
}

static void after_streamoff(struct call *call)
{
	file_notify(call->file, true);
	trace_undelivered(call->file, instance_of(call->file)->decoding.discarded);
}

static int vidioc_try_decoder_cmd(struct call *call)
{
	struct v4l2_decoder_cmd *command = &call->arg.decoder_command;

	if (command->cmd != V4L2_DEC_CMD_START && command->cmd != V4L2_DEC_CMD_STOP)
		return -EINVAL;
	*command = (struct v4l2_decoder_cmd){ .cmd = command->cmd };
	return 0;
}

static int vidioc_decoder_cmd(struct call *call)
{
	int error = vidioc_try_decoder_cmd(call);

	if (error)
		return error;
	if (call->arg.decoder_command.cmd == V4L2_DEC_CMD_STOP)
		return then_run(call, decoder_drain(call->txn, call->file));
	return then_run(call, machine_start(&instance_change(call->file)->machine));
}

const struct ioctl_entry decoder_stream_ioctls[] = {
	{ VIDIOC_QBUF, CHANGES, .handle = vidioc_qbuf },
	{ VIDIOC_DQBUF, CHANGES | WAITS, .handle = vidioc_dqbuf, .committed = draw_frame },
	{ VIDIOC_REQBUFS, PRIORITY, .handle = vidioc_reqbufs, .committed = release_memory },
	{ VIDIOC_CREATE_BUFS, PRIORITY, .handle = vidioc_create_bufs },
	{ VIDIOC_QUERYBUF, .handle = vidioc_querybuf },
	{ VIDIOC_PREPARE_BUF, CHANGES, .handle = vidioc_prepare_buf },
	{ VIDIOC_EXPBUF, .handle = vidioc_expbuf },
	{ VIDIOC_STREAMON, PRIORITY, .handle = vidioc_streamon },
	{ VIDIOC_STREAMOFF, PRIORITY, .handle = vidioc_streamoff, .committed = after_streamoff },
	{ VIDIOC_DECODER_CMD, PRIORITY, .handle = vidioc_decoder_cmd },
	{ VIDIOC_TRY_DECODER_CMD, .handle = vidioc_try_decoder_cmd },
	{ 0 },
};
