#include "hwsim/virtual/decoder/decoder.h"

#include <errno.h>
#include <poll.h>

#include "hwsim/core/frames.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/trace.h"
#include "hwsim/virtual/decoder/format.h"
#include "hwsim/virtual/decoder/format_ioctls.h"
#include "hwsim/virtual/decoder/run.h"
#include "hwsim/virtual/decoder/stream_ioctls.h"

#define READABLE (POLLIN | POLLRDNORM)
#define WRITABLE (POLLOUT | POLLWRNORM)

static int vidioc_querycap(struct call *call)
{
	return answer_querycap(call, name_of(call->device)->multiplanar ? V4L2_CAP_VIDEO_M2M_MPLANE
									: V4L2_CAP_VIDEO_M2M);
}

static int decoder_request(struct open_file *file, struct request *request)
{
	static const struct ioctl_entry capability_ioctls[] = {
		{ VIDIOC_QUERYCAP, .handle = vidioc_querycap },
		{ 0 },
	};
	static const struct ioctl_entry *const tables[] = {
		decoder_stream_ioctls, decoder_format_ioctls, control_ioctls,
		capability_ioctls,     priority_ioctls,	      NULL
	};

	return request->kind == REQUEST_IOCTL ? ioctl_serve(tables, file, request) : -EINVAL;
}

static size_t decoder_state_size(const struct config *config, uint32_t index)
{
	return virtual_state_size(config, index, sizeof(struct decoder));
}

static int decoder_start(struct device *device, struct text *why)
{
	virtual_start(device);
	return decoder_check_formats(device, why);
}

static bool decoder_offers(const struct device *device, uint32_t type, uint32_t id)
{
	if (type == V4L2_EVENT_CTRL)
		return control_find(device, id) != NULL;
	return type == V4L2_EVENT_SOURCE_CHANGE || type == V4L2_EVENT_EOS;
}

static bool is_idle(const struct queue *queue)
{
	return !queue->streaming || (!queue->line.length && !queue->ended);
}

/* As the kernel's mem2mem: it is an error to wait for buffers when neither queue has any. */
static unsigned int decoder_poll(const struct open_file *file, unsigned int wanted)
{
	const struct instance *instance = instance_of(file);
	const struct queue *output = &instance->output.queue, *capture = &instance->capture.queue;

	if (!(wanted & (READABLE | WRITABLE)))
		return 0;
	if (is_idle(output) && is_idle(capture))
		return POLLERR;
	return (output->line.done ? WRITABLE : 0) |
	       (capture->line.done || capture->ended ? READABLE : 0);
}

static long decoder_map(struct open_file *file, const struct mapping *mapping)
{
	struct instance *instance = instance_of(file);
	struct port *port = mapping->offset < instance->output.queue.allocated ? &instance->output
									       : &instance->capture;

	return memory_map(&port->memory, &port->queue, mapping);
}

static void end_stream(struct device *device, uint32_t file_id)
{
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		stream_end(&txn, device, file_id);
	} while (txn_retry(0));
}

/* For a program that was killed, or that shared its file with a child. */
static void decoder_reap(struct device *device)
{
	uint32_t file_id = device->state->streaming;

	if (file_id && !node_is_open(device, file_id))
		end_stream(device, file_id);
}

static void decoder_closing(struct open_file *file)
{
	const struct instance *instance = instance_of(file);

	if (!instance->capture.queue.streaming)
		return;
	trace_undelivered(file, instance_unread_frames(instance));
	if (!file->shared && !file->gone)
		end_stream(file->device, file->id);
}

static void decoder_release(struct open_file *file)
{
	struct instance *instance = instance_of(file);

	memory_release(&instance->output.memory);
	memory_release(&instance->capture.memory);
}

static int decoder_act(const struct txn *txn, struct device *device, const struct action *action,
		       struct text *why)
{
	struct decoder *decoder = decoder_of(device);

	switch (action->kind) {
	case ACTION_SOURCE:
		TXN_SET(decoder->sources, decoder->sources + 1);
		return 0;
	case ACTION_PICTURE:
		TXN_SET(decoder->still, action->still);
		return 0;
	case ACTION_UNDERRUN:
		TXN_SET(decoder->underrun_end, txn->now + action->duration);
		return 0;
	case ACTION_FREEZE:
	case ACTION_UNPLUG:
		return 0;
	default:
		return control_act(txn, device, action, why);
	}
}

static nanos held_until(const struct open_file *file)
{
	const struct decoding *decoding = &instance_of(file)->decoding;

	return decoding->is_held && !file->gone ? decoding->ready : NEVER;
}

static nanos decoder_deadline(const struct device *device)
{
	nanos deadline = NEVER;

	for_each_file(file, device)
		deadline = LESSER(deadline, held_until(file));
	return deadline;
}

static void decoder_tick(const struct txn *txn, struct device *device)
{
	for_each_file(file, device) {
		if (held_until(file) <= txn->now)
			decoder_run(txn, file);
	}
}

static enum starvation decoder_starvation(const struct device *device)
{
	return decoder_of(device)->stopped_file == device->state->streaming ? STARVED_NOT_RESTARTED
									    : STARVED_NOT;
}

const struct device_ops decoder_ops = {
	VIRTUAL_OPS,
	.open = node_open,
	.announces_source = true,
	.event_depth = 1, /* as vicodec's */
	.file_size = sizeof(struct instance),
	.state_size = decoder_state_size,
	.start = decoder_start,
	.request = decoder_request,
	.closing = decoder_closing,
	.release = decoder_release,
	.offers = decoder_offers,
	.poll = decoder_poll,
	.map = decoder_map,
	.act = decoder_act,
	.reap = decoder_reap,
	.deadline = decoder_deadline,
	.tick = decoder_tick,
	.starvation = decoder_starvation,
};
