#include "hwsim/virtual/camera/camera.h"

#include <errno.h>
#include <poll.h>

#include "hwsim/core/sync.h"
#include "hwsim/core/trigger.h"
#include "hwsim/v4l2/timings.h"
#include "hwsim/virtual/camera/clock.h"
#include "hwsim/virtual/camera/connector.h"
#include "hwsim/virtual/camera/format.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/camera/modes.h"
#include "hwsim/virtual/camera/owner.h"
#include "hwsim/virtual/camera/pad.h"
#include "hwsim/virtual/camera/receiver.h"
#include "hwsim/virtual/camera/stream.h"
#include "hwsim/virtual/camera/transfer.h"
#include "hwsim/virtual/common.h"

struct direction {
	enum v4l2_buf_type type;
	uint32_t capability;
};

static const struct direction *direction_of(const struct device *device)
{
	static const struct direction directions[2][2] = {
		{ { V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE },
		  { V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, V4L2_CAP_VIDEO_CAPTURE_MPLANE } },
		{ { V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_CAP_VIDEO_OUTPUT },
		  { V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE, V4L2_CAP_VIDEO_OUTPUT_MPLANE } },
	};

	return &directions[camera_has(device, OUTPUTS)][name_of(device)->multiplanar != 0];
}

static int vidioc_querycap(struct call *call)
{
	uint32_t read_write = camera_has(call->device, READS_OR_WRITES) ? V4L2_CAP_READWRITE : 0;

	return answer_querycap(call, direction_of(call->device)->capability | read_write);
}

static const struct ioctl_entry capability_ioctls[] = {
	{ VIDIOC_QUERYCAP, .handle = vidioc_querycap },
	{ 0 },
};

/* The ioctls that each feature brings; the busiest come first. */
static const struct {
	enum feature features;
	const struct ioctl_entry *ioctls;
} ioctl_groups[] = {
	{ STREAMS | HAS_PAD, control_ioctls },
	{ STREAMS, stream_ioctls },
	{ STREAMS, format_ioctls },
	{ STREAMS, mode_ioctls },
	{ STREAMS, capability_ioctls },
	{ STREAMS, priority_ioctls },
	{ CAPTURES, input_ioctls },
	{ OUTPUTS, output_ioctls },
	{ RECEIVES_HDMI, receiver_ioctls },
	{ HAS_PAD, pad_ioctls },
};

static int camera_request(struct open_file *file, struct request *request)
{
	const struct ioctl_entry *tables[COUNT_OF(ioctl_groups) + 1], **next = tables;

	if (request->kind != REQUEST_IOCTL)
		return transfer_serve(file, request);
	for (size_t i = 0; i < COUNT_OF(ioctl_groups); i++) {
		if (camera_has(file->device, ioctl_groups[i].features))
			*next++ = ioctl_groups[i].ioctls;
	}
	*next = NULL;
	return ioctl_serve(tables, file, request);
}

static size_t camera_state_size(const struct config *config, uint32_t index)
{
	return virtual_state_size(config, index, sizeof(struct camera));
}

static int camera_start(struct device *device, struct text *why)
{
	struct camera *camera;

	virtual_start(device);
	camera = camera_of(device);
	camera->mode = device->state->signal =
		(struct signal){ SIGNAL_LOCKED, 640, 480, model_of(device)->millihertz, false };
	timings_detect(&camera->mode, &camera->timings);
	edid_make(camera->edid[0]);
	camera->edid_blocks = 1;
	camera->fourcc = camera_format(device, 0);
	camera->queue.setup = (struct queue_setup){ .type = direction_of(device)->type,
						    .min_buffers = BUFFERS_MIN };
	return camera_check_formats(device, why);
}

/* A program that never opens the sub-device must still meet its `at` and `every` lines. */
static int camera_open(struct device *device, int flags, struct open_file **file)
{
	int fd = node_open(device, flags, file);

	if (fd < 0 || !device->config->has_input)
		return fd;
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		trigger_start_clock(&txn, &sim.devices[device->config->input]);
	} while (txn_retry(0));
	return fd;
}

static bool camera_offers(const struct device *device, uint32_t type, uint32_t id)
{
	if (type == V4L2_EVENT_CTRL)
		return control_find(device, id) != NULL;
	/* An output has no source, and with `input` the event is the sub-device's. */
	if (type == V4L2_EVENT_SOURCE_CHANGE)
		return !camera_has(device, OUTPUTS) && !device->config->has_input;
	return type >= V4L2_EVENT_VSYNC && type <= V4L2_EVENT_MOTION_DET;
}

static unsigned int camera_poll(const struct open_file *file, unsigned int wanted)
{
	if (transfer_has_room(file->device))
		return POLLOUT | POLLWRNORM;
	return camera_has(file->device, STREAMS)
		       ? queue_poll(&camera_of(file->device)->queue, wanted)
		       : 0;
}

static void camera_reap(struct device *device)
{
	if (!camera_of(device)->owner)
		return;
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		owner_reap(&txn, device);
	} while (txn_retry(0));
}

static long camera_map(struct open_file *file, const struct mapping *mapping)
{
	const struct camera *camera = camera_of(file->device);

	if (!camera_has(file->device, STREAMS))
		return -ENODEV;
	camera_reap(file->device);
	if (camera->transfer.active)
		return -EBUSY;
	return memory_map(camera_memory(file->device), &camera->queue, mapping);
}

static void camera_release(struct open_file *file)
{
	for_each_file(other, file->device) {
		if (other != file)
			return;
	}
	memory_release(camera_memory(file->device));
}

/* What a change of signal does to a receiver, and to each node that has it as its `input`. */
static void interrupt(const struct txn *txn, const struct device *receiver)
{
	bool has_power = receiver->state->signal.state != SIGNAL_NONE;

	for_each_device(device) {
		struct control *power;

		if (receiver_of(device) != receiver)
			continue;
		clock_halt(device);
		power = control_find(device, V4L2_CID_DV_RX_POWER_PRESENT);
		if (power)
			control_write(txn, device, power,
				      &(struct write){ .number = has_power, .by_hardware = true });
	}
}

static void change_source(const struct txn *txn, struct device *device, const struct signal *signal)
{
	struct camera *camera = camera_of(device);
	/* A receiver waits for the program to set the new timings. */
	bool follows = model_of(device)->sizing != SIZED_BY_TIMINGS && !camera->queue.count;

	if (signal->state == SIGNAL_LOCKED && (follows || txn->origin == ORIGIN_START))
		receiver_tune(device, signal);
	interrupt(txn, device);
}

static int camera_act(const struct txn *txn, struct device *device, const struct action *action,
		      struct text *why)
{
	struct camera *camera = camera_of(device);

	switch (action->kind) {
	case ACTION_SOURCE:
		change_source(txn, device, &action->signal);
		return 0;
	case ACTION_FREEZE:
		return 0; /* core has set `frozen`, which stops the clock */
	case ACTION_PICTURE:
		TXN_SET(camera->still, action->still);
		return 0;
	case ACTION_UNDERRUN:
		TXN_SET(camera->underrun_end, txn->now + action->duration);
		return 0;
	case ACTION_UNPLUG:
		owner_evict(txn, device);
		interrupt(txn, device);
		return 0;
	default:
		return control_act(txn, device, action, why);
	}
}

const struct device_ops camera_ops = {
	VIRTUAL_OPS,
	.open = camera_open,
	.file_size = sizeof(struct camera_file),
	.state_size = camera_state_size,
	.start = camera_start,
	.request = camera_request,
	.release = camera_release,
	.reap = camera_reap,
	.offers = camera_offers,
	.poll = camera_poll,
	.map = camera_map,
	.act = camera_act,
	.deadline = clock_deadline,
	.tick = clock_tick,
	.starvation = clock_starvation,
};
