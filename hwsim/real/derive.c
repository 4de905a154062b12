/* Derives the events that a driver lacks, by comparing what it says with what it last said. */
#include <errno.h>
#include <stdlib.h>

#include "hwsim/real/real.h"
#include "hwsim/rig/directory.h"
#include "hwsim/virtual/controls.h"

#define CAPTURES (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)
#define OUTPUTS (V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE)
#define CONVERTS (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE)

/* A receiver measures the rate, so it wavers. Less than one part in this many is no change. */
#define RATE_TOLERANCE 200

static bool needs_comparing(uint32_t type)
{
	return type == V4L2_EVENT_CTRL || type == V4L2_EVENT_SOURCE_CHANGE;
}

static int read_control(int fd, uint32_t id, struct reading *reading)
{
	struct control control;
	int error = driver_control(fd, id, &control, &reading->payload_hash);

	if (error)
		return error;
	/* The kernel's events carry the last value that was set, never a volatile one. */
	if (reading->valid && control.def.flags & V4L2_CTRL_FLAG_VOLATILE)
		control.value = reading->control.value64;
	reading->control = control_event(&control).u.ctrl;
	reading->dims_hash = hash_bytes(0, control.def.dims, sizeof(control.def.dims));
	reading->valid = true;
	return 0;
}

/* A driver can tell only of its current input; a sub-device answers for all of its pads. */
static int read_signal(const struct open_file *file, uint32_t tap, int fd, uint32_t id,
		       struct reading *reading)
{
	int error = driver_signal(fd, reading);

	if (!error)
		reading->valid = (!file->taps[tap].capabilities || driver_input(fd) == id) &&
				 (tap || file->device->state->signal.state == SIGNAL_REAL);
	return error;
}

/* A stateful codec, the only kind of device that ends its own stream, has a stop command. */
static bool can_end(int fd)
{
	const uint32_t stateless_class = 0x00a40000;
	struct v4l2_queryctrl first = { .id = stateless_class | V4L2_CTRL_FLAG_NEXT_CTRL |
					      V4L2_CTRL_FLAG_NEXT_COMPOUND };

	/* Some stateless decoders take the command too, but only they have this class of control.
	 */
	if (!driver_ioctl(fd, VIDIOC_QUERYCTRL, &first) &&
	    V4L2_CTRL_ID2WHICH(first.id) == stateless_class)
		return false;
	return !driver_ioctl(fd, VIDIOC_TRY_DECODER_CMD,
			     &(struct v4l2_decoder_cmd){ .cmd = V4L2_DEC_CMD_STOP }) ||
	       !driver_ioctl(fd, VIDIOC_TRY_ENCODER_CMD,
			     &(struct v4l2_encoder_cmd){ .cmd = V4L2_ENC_CMD_STOP });
}

static bool can_derive(struct open_file *file, uint32_t tap, struct feed *feed)
{
	uint32_t capabilities = file->taps[tap].capabilities, id = feed->sub.id;
	int fd = tap_fd(file, tap);

	switch (feed->sub.type) {
	case V4L2_EVENT_CTRL:
		return read_control(fd, id, &feed->readings[tap]) == 0;
	case V4L2_EVENT_SOURCE_CHANGE:
		return file->device->config->compare && !(capabilities & (OUTPUTS | CONVERTS)) &&
		       read_signal(file, tap, fd, id, &feed->readings[tap]) != -ENOTTY;
	case V4L2_EVENT_FRAME_SYNC:
		return !tap && capabilities & CAPTURES && capabilities & V4L2_CAP_STREAMING;
	case V4L2_EVENT_VSYNC:
		return !tap && capabilities & (CAPTURES | OUTPUTS) &&
		       capabilities & V4L2_CAP_STREAMING;
	case V4L2_EVENT_EOS:
		return !tap && capabilities & (CONVERTS | OUTPUTS) && can_end(fd);
	default:
		return false;
	}
}

bool derive_start(struct open_file *file, uint32_t tap, struct feed *feed)
{
	struct device *device = file->device;

	if (!can_derive(file, tap, feed))
		return false;
	if (needs_comparing(feed->sub.type) && !device->compared++)
		device->next_compare = sys_now() + device->config->compare;
	return true;
}

void derive_stop(struct open_file *file, const struct feed *feed)
{
	file->device->compared -= needs_comparing(feed->sub.type);
}

static uint32_t control_changes(const struct reading *old, const struct reading *new)
{
	const struct v4l2_event_ctrl *a = &old->control, *b = &new->control;
	uint32_t changes = 0;

	/* Leaving automatic mode counts as a new value, as in the kernel. */
	if (!(b->flags & V4L2_CTRL_FLAG_VOLATILE) &&
	    (a->flags & V4L2_CTRL_FLAG_VOLATILE || a->value64 != b->value64 ||
	     old->payload_hash != new->payload_hash))
		changes |= V4L2_EVENT_CTRL_CH_VALUE;
	if (a->flags != b->flags)
		changes |= V4L2_EVENT_CTRL_CH_FLAGS;
	if (a->minimum != b->minimum || a->maximum != b->maximum || a->step != b->step ||
	    a->default_value != b->default_value)
		changes |= V4L2_EVENT_CTRL_CH_RANGE;
	if (old->dims_hash != new->dims_hash)
		changes |= V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_DIMENSIONS;
	return changes;
}

static enum origin origin_of(uint32_t tap)
{
	return tap ? ORIGIN_RELAYED : ORIGIN_DERIVED;
}

static bool is_same_write(const struct notice *unread, const struct notice *wanted)
{
	return unread->kind == NOTICE_WRITTEN && unread->device == wanted->device &&
	       unread->node == wanted->node && unread->event.id == wanted->event.id;
}

static bool has_unread_write(const struct open_file *file, uint32_t id)
{
	return journal_has_notice(is_same_write, &(struct notice){ .device = file->device->index,
								   .node = file->taps[0].node,
								   .event.id = id });
}

/* `write` is NULL unless a member of the rig wrote this very control. */
static void compare_control(struct open_file *file, uint32_t tap, int fd, struct feed *feed,
			    const struct notice *write)
{
	struct reading *old = &feed->readings[tap], new = *old;
	struct event event = { .type = V4L2_EVENT_CTRL, .id = feed->sub.id };
	const uint32_t unknowable = V4L2_CTRL_FLAG_HAS_PAYLOAD | V4L2_CTRL_FLAG_VOLATILE;
	uint32_t changes;

	/* The kernel takes an id that has query flags, and then sends nothing for it. */
	if (event.id & ~(uint32_t)V4L2_CTRL_ID_MASK)
		return;
	/* The driver may hold a later write's value by now. */
	if (write && !(old->control.flags & unknowable)) {
		if (new.control.type == V4L2_CTRL_TYPE_INTEGER64)
			new.control.value64 = write->event.u.ctrl.value64;
		else
			new.control.value = write->event.u.ctrl.value;
	} else if (read_control(fd, event.id, &new)) {
		return;
	}
	changes = control_changes(old, &new);
	/* The reading may be newer than that write, which brings another comparison after it. */
	if (changes && !write && !tap && has_unread_write(file, event.id))
		return;
	if (write &&
	    (new.control.flags &(V4L2_CTRL_FLAG_EXECUTE_ON_WRITE | V4L2_CTRL_FLAG_VOLATILE)) ==
		    V4L2_CTRL_FLAG_EXECUTE_ON_WRITE)
		changes |= V4L2_EVENT_CTRL_CH_VALUE;
	*old = new;
	event.u.ctrl = new.control;
	event.u.ctrl.changes = changes;
	if (changes)
		file_raise(file, &event, write ? write->time : sys_now(), origin_of(tap),
			   write && !(changes & V4L2_EVENT_CTRL_CH_FLAGS) ? write->file : 0);
}

static bool signal_differs(const struct reading *a, const struct reading *b)
{
	return a->status != b->status || a->standard != b->standard ||
	       a->signal.state != b->signal.state || a->signal.width != b->signal.width ||
	       a->signal.height != b->signal.height ||
	       a->signal.interlaced != b->signal.interlaced ||
	       llabs((long long)a->signal.millihertz - b->signal.millihertz) * RATE_TOLERANCE >
		       a->signal.millihertz;
}

static void compare_signal(struct open_file *file, uint32_t tap, int fd, struct feed *feed,
			   bool quietly)
{
	struct reading *old = &feed->readings[tap], new = *old;
	struct event event = { .type = V4L2_EVENT_SOURCE_CHANGE, .id = feed->sub.id };
	bool changed;

	if (read_signal(file, tap, fd, event.id, &new))
		return;
	changed = old->valid && new.valid &&signal_differs(old, &new);
	*old = new;
	event.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
	if (changed && !quietly) {
		file->device->signal_announced |= tap != 0;
		file_raise(file, &event, sys_now(), origin_of(tap), 0);
	}
}

enum comparison {
	COMPARE_CONTROLS = 1,
	COMPARE_SIGNAL = 2,
	ACCEPT_SIGNAL = 4, /* the program has been told of a change already */
};

static void compare_tap(struct open_file *file, uint32_t tap, unsigned int what)
{
	int fd = file->taps[tap].feeds > file->taps[tap].native_feeds ? tap_fd(file, tap) : -1;

	if (fd < 0)
		return;
	for_each_feed(feed, file) {
		bool accept = !tap && (what & ACCEPT_SIGNAL || file->device->signal_announced);

		if (feed->kinds[tap] != FEED_DERIVED)
			continue;
		if (feed->sub.type == V4L2_EVENT_CTRL && what & COMPARE_CONTROLS)
			compare_control(file, tap, fd, feed, NULL);
		if (feed->sub.type == V4L2_EVENT_SOURCE_CHANGE && (accept || what & COMPARE_SIGNAL))
			compare_signal(file, tap, fd, feed, accept);
	}
}

/* Relays first: a bridge that shows its sensor's new signal must not report it a second time. */
static void compare(struct device *device, unsigned int what)
{
	for_each_file(file, device) {
		for (uint32_t tap = TAPS_MAX; tap--;)
			compare_tap(file, tap, what);
	}
}

void derive_deliver(struct open_file *file, const struct notice *notice)
{
	struct subscription *sub = handle_find(&file->handle, notice->event.type, notice->event.id);

	if (file->taps[0].node != notice->node)
		return;
	if (notice->kind == NOTICE_WRITTEN)
		file->device->controls_written |= file->device->compared != 0;
	if (!sub || FEED_OF(sub)->kinds[0] != FEED_DERIVED)
		return;
	if (notice->kind == NOTICE_WRITTEN)
		compare_control(file, 0, tap_fd(file, 0), FEED_OF(sub), notice);
	else if (!notice->file || notice->file == file->id)
		handle_raise(&file->handle, &notice->event, notice->time, 0);
}

void derive_follow_up(struct device *device)
{
	unsigned int what = (device->controls_written ? COMPARE_CONTROLS : 0) |
			    (device->signal_announced ? ACCEPT_SIGNAL : 0);

	device->controls_written = device->signal_announced = false;
	compare(device, what);
}

nanos derive_deadline(const struct device *device)
{
	return device->compared && device->config->compare ? device->next_compare : NEVER;
}

void derive_when_due(struct device *device)
{
	if (derive_deadline(device) == NEVER || device->next_compare > sys_now())
		return;
	for_each_file(file, device)
		native_pump(file, PUMP_CHECK);
	compare(device, COMPARE_CONTROLS | COMPARE_SIGNAL);
	device->next_compare = sys_now() + device->config->compare;
}
