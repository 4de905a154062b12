/* A virtual device: its first state, its share of the actions, and the table of its ioctls. */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "hwsim/os/abi.h"
#include "hwsim/timings.h"
#include "hwsim/trace.h"
#include "hwsim/virtual/calls.h"
#include "hwsim/virtual/controls.h"

enum call_trait {
	HDMI = 1 << DEVICE_HDMI,
	WEBCAM = 1 << DEVICE_WEBCAM,
	SUBDEV = 1 << DEVICE_SUBDEV,
	VIDEO = HDMI | WEBCAM,
	ANY = VIDEO | SUBDEV,
	CHANGES = 1 << 4,	     /* runs within a change */
	PRIORITY = 1 << 5 | CHANGES, /* refused while another file has a higher priority */
	QUEUE = 1 << 6 | CHANGES,    /* depends on whether the queue's owner is still there */
	ALWAYS_ANSWERS = 1 << 7,     /* the argument is copied back after a failure too */
};

struct call_entry {
	uint32_t number;
	unsigned int traits;
	call_handler *handle;
};

static const struct call_entry calls[] = {
	{ VIDIOC_S_CTRL, ANY | PRIORITY, set_control },
	{ VIDIOC_G_CTRL, ANY, get_control },
	{ VIDIOC_QBUF, VIDEO | QUEUE, queue_buffer },
	{ VIDIOC_DQBUF, VIDEO | QUEUE, dequeue_buffer },
	{ VIDIOC_S_EXT_CTRLS, ANY | PRIORITY | ALWAYS_ANSWERS, set_controls },
	{ VIDIOC_G_EXT_CTRLS, ANY | ALWAYS_ANSWERS, get_controls },
	{ VIDIOC_TRY_EXT_CTRLS, ANY | ALWAYS_ANSWERS, set_controls },
	{ VIDIOC_QUERYCTRL, ANY, query_control },
	{ VIDIOC_QUERY_EXT_CTRL, ANY, query_ext_control },
	{ VIDIOC_QUERYMENU, ANY, query_menu },
	{ VIDIOC_QUERYCAP, VIDEO, query_capability },
	{ VIDIOC_G_PRIORITY, VIDEO, get_priority },
	{ VIDIOC_S_PRIORITY, VIDEO | PRIORITY, set_priority },
	{ VIDIOC_ENUMINPUT, VIDEO, list_inputs },
	{ VIDIOC_G_INPUT, VIDEO, get_input },
	{ VIDIOC_S_INPUT, VIDEO | PRIORITY, set_input },
	{ VIDIOC_ENUM_DV_TIMINGS, HDMI | SUBDEV, list_timings },
	{ VIDIOC_DV_TIMINGS_CAP, HDMI | SUBDEV, get_timings_range },
	{ VIDIOC_QUERY_DV_TIMINGS, HDMI | SUBDEV | ALWAYS_ANSWERS, query_timings },
	{ VIDIOC_G_DV_TIMINGS, HDMI | SUBDEV, get_timings },
	{ VIDIOC_S_DV_TIMINGS, HDMI | SUBDEV | PRIORITY | QUEUE, set_timings },
	{ VIDIOC_ENUM_FMT, VIDEO, list_formats },
	{ VIDIOC_G_FMT, VIDEO, get_format },
	{ VIDIOC_TRY_FMT, VIDEO, try_format },
	{ VIDIOC_S_FMT, VIDEO | PRIORITY | QUEUE, set_format },
	{ VIDIOC_ENUM_FRAMESIZES, VIDEO, list_sizes },
	{ VIDIOC_ENUM_FRAMEINTERVALS, VIDEO, list_intervals },
	{ VIDIOC_G_PARM, VIDEO, get_parameters },
	{ VIDIOC_S_PARM, VIDEO | PRIORITY | QUEUE, set_parameters },
	{ VIDIOC_REQBUFS, VIDEO | PRIORITY | QUEUE, request_buffers },
	{ VIDIOC_CREATE_BUFS, VIDEO | PRIORITY | QUEUE, create_buffers },
	{ VIDIOC_QUERYBUF, VIDEO | QUEUE, query_buffer },
	{ VIDIOC_PREPARE_BUF, VIDEO | QUEUE, prepare_buffer },
	{ VIDIOC_STREAMON, VIDEO | PRIORITY | QUEUE, stream_on },
	{ VIDIOC_STREAMOFF, VIDEO | PRIORITY | QUEUE, stream_off },
	{ VIDIOC_SUBDEV_QUERYCAP, SUBDEV, query_subdev_capability },
	{ VIDIOC_SUBDEV_ENUM_MBUS_CODE, SUBDEV, list_pad_codes },
	{ VIDIOC_SUBDEV_ENUM_FRAME_SIZE, SUBDEV, list_pad_sizes },
	{ VIDIOC_SUBDEV_G_FMT, SUBDEV, get_pad_format },
	{ VIDIOC_SUBDEV_S_FMT, SUBDEV | CHANGES, set_pad_format },
};

static bool has(const struct call_entry *entry, unsigned int trait)
{
	return (entry->traits & trait) == trait;
}

static int attempt(const struct call_entry *entry, struct call *call)
{
	int error = 0;

	if (_IOC_DIR(call->number) & _IOC_WRITE)
		error = abi_copy_in(call->request->number, &call->arg, call->request->argument);
	else
		memset(&call->arg, 0, _IOC_SIZE(call->number));
	if (!error && has(entry, PRIORITY))
		error = check_priority(call);
	if (!error && has(entry, QUEUE) && call->camera->queue.owner != call->file->id)
		queue_free_if_abandoned(call->device);
	return error ? error : entry->handle(call);
}

/* What cannot be undone waits until the change has committed. */
static void finish(const struct call *call, bool was_streaming)
{
	struct device *device = call->device;

	if (call->number == VIDIOC_DQBUF) {
		frames_draw(device, &call->camera->buffers[call->arg.buffer.index]);
		for_each_file(file, device)
			file_notify(file, false);
	}
	if (call->number == VIDIOC_REQBUFS)
		frames_release(device);
	if (was_streaming != (device->state->streaming == call->file->id))
		trace_step(call->file, was_streaming ? "streamoff" : "streamon");
}

static int serve(const struct call_entry *entry, struct call *call)
{
	bool was_streaming;
	int result;

	if (!has(entry, CHANGES))
		return attempt(entry, call);
	do {
		change_begin(ORIGIN_VIRTUAL);
		was_streaming = call->device->state->streaming == call->file->id;
		result = call->file->gone ? -ENODEV : attempt(entry, call);
	} while (change_retry(result));
	if (!result)
		finish(call, was_streaming);
	return result;
}

static int virtual_ioctl(struct open_file *file, const struct request *request)
{
	const struct call_entry *entry = calls;
	struct call call;
	int result;

	call.file = file;
	call.device = file->device;
	call.camera = &file->device->state->camera;
	call.request = request;
	call.number = abi_native(request->number);
	while (entry < calls + COUNT_OF(calls) && entry->number != call.number)
		entry++;
	if (entry == calls + COUNT_OF(calls) || !has(entry, 1U << file->device->kind))
		return -ENOTTY;

	result = serve(entry, &call);
	if (_IOC_DIR(call.number) & _IOC_READ &&
	    (!result || (has(entry, ALWAYS_ANSWERS) && result != -EFAULT && result != -ENODEV)) &&
	    abi_copy_out(request->number, request->argument, &call.arg))
		return -EFAULT;
	return result;
}

bool virtual_offers(const struct device *device, uint32_t type, uint32_t id)
{
	if (device->kind == DEVICE_REAL)
		return false;
	if (type == V4L2_EVENT_CTRL)
		return control_find(device, id) != NULL;
	return type >= V4L2_EVENT_VSYNC && type <= V4L2_EVENT_MOTION_DET;
}

static int virtual_subscribe(struct open_file *file, struct feed *feed)
{
	if (!virtual_offers(file->device, feed->sub.type, feed->sub.id))
		return -EINVAL;
	feed->kinds[0] = FEED_VIRTUAL;
	return 0;
}

static void change_source(struct device *device, const struct signal *signal)
{
	struct camera *camera = &device->state->camera;
	struct control *power = control_find(device, V4L2_CID_DV_RX_POWER_PRESENT);

	STORE(camera->clock.no_picture, camera->queue.count != 0);
	if (signal->state == SIGNAL_LOCKED &&
	    (sim.origin == ORIGIN_START || (device->kind == DEVICE_WEBCAM && !camera->queue.count)))
		input_tune(device, signal);
	if (power)
		control_write(device, power,
			      &(struct write){ .number = signal->state != SIGNAL_NONE,
					       .by_hardware = true });
}

static int virtual_act(struct device *device, const struct action *action, struct text *why)
{
	switch (action->kind) {
	case ACTION_SOURCE:
		change_source(device, &action->signal);
		return 0;
	case ACTION_UNDERRUN:
		STORE(device->state->camera.underrun_end, sim.now + action->duration);
		return 0;
	case ACTION_UNPLUG:
		queue_free(device);
		return 0;
	default:
		return control_act(device, action, why);
	}
}

static int virtual_describe(struct device *device, const struct control_ref *ref,
			    struct event *event, struct text *why)
{
	const struct control *control = control_find(device, ref->id);

	if (!control)
		return explain(why, -EINVAL, "the device has no control %#x", ref->id);
	*event = control_event(control);
	return 0;
}

void virtual_start(struct device *device, uint32_t *payload)
{
	struct device_state *state = device->state;

	state->signal = (struct signal){ SIGNAL_LOCKED, 640, 480,
					 device->kind == DEVICE_WEBCAM ? 30000 : 60000, false };
	state->camera.mode = state->signal;
	timings_detect(&state->signal, &state->camera.timings);
	state->camera.pixel_format = V4L2_PIX_FMT_YUYV;
	controls_start(device, payload);
}

const struct device_ops virtual_ops = {
	.is_at = node_is_at,
	.ioctl = virtual_ioctl,
	.subscribe = virtual_subscribe,
	.describe = virtual_describe,
	.poll = queue_poll,
	.act = virtual_act,
	.deadline = clock_deadline,
	.tick = clock_tick,
};
