/* A real device: the driver answers nearly everything, and the shim watches a few calls go by. */
#include <errno.h>
#include <sys/stat.h>

#include "hwsim/os/abi.h"
#include "hwsim/os/user.h"
#include "hwsim/real/real.h"
#include "hwsim/timings.h"
#include "hwsim/trace.h"

static bool is_at(const struct open_file *file, int fd)
{
	struct file_facts facts;

	return fd >= 0 && !sys_stat(fd, "", &facts) && S_ISCHR(facts.mode) &&
	       facts.node == file->taps[0].node && !real_is_other_open(file, fd);
}

uint32_t real_input(const struct open_file *file)
{
	return list_empty(&file->handle.subscriptions) ? 0 : driver_input(tap_fd(file, 0));
}

struct signal real_signal(const struct open_file *file)
{
	struct reading reading = { .signal.state = SIGNAL_REAL };

	for (uint32_t tap = 0; tap < TAPS_MAX && reading.signal.state == SIGNAL_REAL; tap++) {
		int fd = tap_fd(file, tap);

		if (fd >= 0)
			driver_signal(fd, &reading);
	}
	return reading.signal;
}

bool real_control(const struct open_file *file, uint32_t id, struct control *control)
{
	return driver_control(tap_fd(file, 0), id, control, NULL) == 0;
}

static int answer_timings(const struct signal *signal, void *argument)
{
	struct v4l2_dv_timings timings = { 0 };
	int error = timings_detect(signal, &timings);

	return error ? error : copy_to_user(argument, &timings, sizeof(timings));
}

static int real_ioctl(struct open_file *file, const struct request *request)
{
	const struct signal *signal = &file->device->state->signal;

	switch (abi_native(request->number)) {
	case VIDIOC_QUERY_DV_TIMINGS:
		return signal->state == SIGNAL_REAL ? ROUTE_DRIVER
						    : answer_timings(signal, request->argument);
	case VIDIOC_ENUMINPUT:
		return signal->state == SIGNAL_REAL ? ROUTE_DRIVER : ROUTE_DRIVER_TELL;
	case VIDIOC_S_CTRL:
	case VIDIOC_S_EXT_CTRLS:
		/* A comparison must not see the new value before it is known who wrote it. */
		return file->device->compared ? ROUTE_DRIVER_LOCKED : ROUTE_DRIVER_TELL;
	case VIDIOC_S_FMT:
	case VIDIOC_S_INPUT:
	case VIDIOC_S_STD:
	case VIDIOC_S_DV_TIMINGS:
	case VIDIOC_S_PARM:
		return file->device->compared ? ROUTE_DRIVER_TELL : ROUTE_DRIVER;
	case VIDIOC_STREAMON:
	case VIDIOC_STREAMOFF:
	case VIDIOC_DQBUF:
		return ROUTE_DRIVER_TELL;
	default:
		return ROUTE_DRIVER;
	}
}

static void override_status(const struct open_file *file, int fd, struct v4l2_input *input)
{
	const struct signal *signal = &file->device->state->signal;

	if (signal->state != SIGNAL_REAL && input->index == driver_input(fd))
		input->status = (input->status & (V4L2_IN_ST_HFLIP | V4L2_IN_ST_VFLIP)) |
				input_status(signal);
}

static void wrote(struct open_file *file, const struct v4l2_ext_control *controls, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		announce_write(file->device, file->taps[0].node, file->id, &controls[i]);
}

static void streamed_on(struct open_file *file)
{
	if (file->device->state->streaming == file->id)
		return;
	file->ended = false;
	do {
		change_begin(ORIGIN_DERIVED);
		stream_started(file);
	} while (change_retry(0));
	trace_step(file, "streamon");
}

void real_stream_stopped(struct open_file *file)
{
	do {
		change_begin(ORIGIN_DERIVED);
		if (file->device->state->streaming == file->id)
			STORE(file->device->state->streaming, 0);
	} while (change_retry(0));
}

/* Within a change. `only` is a file's id, or 0 for all that have the node open. */
static void post_derived(const struct open_file *file, const struct event *event, uint32_t only)
{
	journal_post(&(struct notice){ .kind = NOTICE_FRAME,
				       .device = file->device->index,
				       .file = only,
				       .node = file->taps[0].node,
				       .time = sim.now,
				       .event = *event },
		     sizeof(struct notice));
}

static void post_vsync(const struct open_file *file, uint32_t field)
{
	post_derived(file, &(struct event){ V4L2_EVENT_VSYNC, .u.vsync.field = (uint8_t)field }, 0);
}

static void post_frame(const struct open_file *file, const struct v4l2_buffer *buffer)
{
	bool bottom_first =
		buffer->field == V4L2_FIELD_INTERLACED_BT || buffer->field == V4L2_FIELD_SEQ_BT;
	bool has_both = V4L2_FIELD_HAS_BOTH(buffer->field);

	post_vsync(file, !has_both	? buffer->field
			 : bottom_first ? V4L2_FIELD_BOTTOM
					: V4L2_FIELD_TOP);
	if (!V4L2_TYPE_IS_OUTPUT(buffer->type))
		post_derived(file,
			     &(struct event){ V4L2_EVENT_FRAME_SYNC,
					      .u.frame_sync.frame_sequence = buffer->sequence },
			     0);
	if (has_both)
		post_vsync(file, bottom_first ? V4L2_FIELD_TOP : V4L2_FIELD_BOTTOM);
}

static void dequeued(struct open_file *file, const struct request *request, int result)
{
	struct subscription *eos = handle_find(&file->handle, V4L2_EVENT_EOS, 0);
	struct v4l2_buffer buffer = { 0 };
	bool is_last, is_frame;

	if (result ? result != -EPIPE : abi_copy_in(request->number, &buffer, request->argument))
		return;
	is_last = result || buffer.flags & V4L2_BUF_FLAG_LAST;
	/* A codec's frames are those of its capture side. */
	is_frame = !result && (!V4L2_TYPE_IS_OUTPUT(buffer.type) || !file->captures);
	do {
		change_begin(ORIGIN_DERIVED);
		if (is_frame && file->device->state->frames_wanted)
			post_frame(file, &buffer);
		if (is_frame)
			stream_reached(file->device, buffer.sequence);
		if (is_last && !file->ended && eos && FEED_OF(eos)->kinds[0] == FEED_DERIVED)
			post_derived(file, &(struct event){ .type = V4L2_EVENT_EOS }, file->id);
	} while (change_retry(0));
	if (is_last || is_frame)
		file->ended = is_last;
}

static void stream_switched(struct open_file *file, bool on, uint32_t type)
{
	if (V4L2_TYPE_IS_OUTPUT(type) && file->captures)
		return;
	file->captures |= !V4L2_TYPE_IS_OUTPUT(type);
	if (on) {
		streamed_on(file);
	} else if (file->device->state->streaming == file->id) {
		real_stream_stopped(file);
		trace_step(file, "streamoff");
	}
}

/* The driver has just read or written the argument, so it is good memory. */
void file_forwarded(struct open_file *file, const struct request *request, int result)
{
	uint32_t number = abi_native(request->number);
	const struct v4l2_ext_controls *controls = request->argument;
	const struct v4l2_control *control = request->argument;

	if (number == VIDIOC_DQBUF) {
		dequeued(file, request, result);
		return;
	}
	/* Any of these calls can change controls, and even one that fails may have written some. */
	file->device->controls_written |= file->device->compared != 0 && number != VIDIOC_ENUMINPUT;
	if (result)
		return;
	if (number == VIDIOC_ENUMINPUT)
		override_status(file, request->fd, request->argument);
	else if (number == VIDIOC_STREAMON || number == VIDIOC_STREAMOFF)
		stream_switched(file, number == VIDIOC_STREAMON,
				*(const uint32_t *)request->argument);
	else if (number == VIDIOC_S_CTRL)
		wrote(file,
		      &(struct v4l2_ext_control){ .id = control->id, .value = control->value }, 1);
	else if (number == VIDIOC_S_EXT_CTRLS && controls->which != V4L2_CTRL_WHICH_REQUEST_VAL)
		wrote(file, controls->controls, controls->count);
	sim_sync();
}

static int real_subscribe(struct open_file *file, struct feed *feed)
{
	return tap_subscribe(file, 0, feed);
}

/* A write cannot be undone, so it waits until the change has committed. */
static int real_acted(struct device *device, const struct action *action, struct text *why)
{
	return action->kind == ACTION_SET ? real_set(device, action, why) : 0;
}

const struct device_ops real_ops = {
	.is_at = is_at,
	.ioctl = real_ioctl,
	.subscribe = real_subscribe,
	.describe = real_describe,
	.acted = real_acted,
};
