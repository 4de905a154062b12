/* Asks a driver about its controls and its signal. */
#include <errno.h>
#include <string.h>

#include "conf/conf.h"
#include "engine/pool.h"
#include "hwsim/real/real.h"
#include "hwsim/rig/directory.h"
#include "hwsim/timings.h"

#define SLOW (20 * MILLISECOND)
#define SLOW_ANSWERS 3 /* in a row, since one can be the scheduler's doing */
#define ANY_NEXT (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)

int driver_ioctl(int fd, unsigned long request, void *argument)
{
	long result;

	do
		result = SYS(ioctl, fd, request, argument);
	while (result == -EINTR);
	return (int)LESSER(result, 0);
}

static struct control_def definition_of(const struct v4l2_query_ext_ctrl *query)
{
	struct control_def def = { .minimum = query->minimum,
				   .maximum = query->maximum,
				   .step = (s64)query->step,
				   .initial = query->default_value,
				   .id = query->id,
				   .type = query->type,
				   .flags = query->flags };

	memcpy(def.dims, query->dims, sizeof(def.dims));
	memcpy(def.name, query->name, sizeof(def.name) - 1);
	return def;
}

static int read_value(int fd, struct v4l2_ext_control *value)
{
	return driver_ioctl(fd, VIDIOC_G_EXT_CTRLS,
			    &(struct v4l2_ext_controls){ .count = 1, .controls = value });
}

static int hash_payload(int fd, const struct v4l2_query_ext_ctrl *query, uint64_t *hash)
{
	/* A dynamic array can grow to its first dimension. */
	uint32_t size = GREATER(query->elems, query->dims[0]) * query->elem_size;
	struct v4l2_ext_control value = { .id = query->id, .size = size, .ptr = pool_alloc(size) };
	int error = value.ptr ? read_value(fd, &value) : -ENOMEM;

	if (!error)
		*hash = hash_bytes(0, value.ptr, LESSER(value.size, size));
	pool_free(value.ptr);
	return error;
}

int driver_control(int fd, uint32_t id, struct control *control, uint64_t *payload_hash)
{
	struct v4l2_query_ext_ctrl query = { .id = id & V4L2_CTRL_ID_MASK };
	struct v4l2_ext_control value = { .id = query.id };
	int error = driver_ioctl(fd, VIDIOC_QUERY_EXT_CTRL, &query);

	if (error)
		return error;
	*control = (struct control){ .def = definition_of(&query) };
	if (query.flags & (V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_DISABLED))
		return 0;
	if (query.flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)
		return payload_hash ? hash_payload(fd, &query, payload_hash) : 0;
	error = read_value(fd, &value);
	control->value = query.type == V4L2_CTRL_TYPE_INTEGER64 ? value.value64 : value.value;
	/* Hardware that is powered down often cannot be asked, and that value raises nothing. */
	return query.flags & V4L2_CTRL_FLAG_VOLATILE ? 0 : error;
}

int driver_find_control(int fd, const struct control_ref *ref, struct control *control,
			struct text *why)
{
	struct suggestion suggestion = { .word = ref->name };
	struct v4l2_query_ext_ctrl query = { .id = ANY_NEXT };
	int error;

	while (!ref->id && driver_ioctl(fd, VIDIOC_QUERY_EXT_CTRL, &query) == 0) {
		if (control_is_named(query.name, ref->name))
			return driver_control(fd, query.id, control, NULL)
				       ? explain(why, -EIO, "cannot read control \"%s\"", ref->name)
				       : 0;
		suggestion_offer(&suggestion, print_control_name(&TEXT(CONF_NAME_MAX), query.name));
		query.id |= ANY_NEXT;
	}
	if (!ref->id) {
		text_add(why, "the driver has no control \"%s\"", ref->name);
		suggestion_print(&suggestion, why);
		return -EINVAL;
	}
	error = driver_control(fd, ref->id, control, NULL);
	return error ? explain(why, error, "cannot read control %#x: %s", ref->id,
			       error_text(error))
		     : 0;
}

uint32_t driver_input(int fd)
{
	int input = 0;

	driver_ioctl(fd, VIDIOC_G_INPUT, &input);
	return (uint32_t)input;
}

static bool is_passing(int error)
{
	return error == -EBUSY || error == -EAGAIN || error == -EIO || error == -ENODEV;
}

/* A decoder that is slow to answer reprograms itself to do so; it is asked only with good cause. */
static int detect_standard(int fd, struct reading *reading, uint32_t status, v4l2_std_id *standard)
{
	nanos start = sys_now();
	int error;

	if (reading->slow_answers == SLOW_ANSWERS && status == reading->status)
		return -EBUSY;
	error = driver_ioctl(fd, VIDIOC_QUERYSTD, standard);
	reading->slow_answers =
		sys_now() - start < SLOW ? 0 : LESSER(reading->slow_answers + 1, SLOW_ANSWERS);
	return error;
}

int driver_signal(int fd, struct reading *reading)
{
	struct v4l2_input input = { .index = driver_input(fd) };
	struct v4l2_dv_timings timings = { 0 };
	v4l2_std_id standard = 0;
	int by_status = driver_ioctl(fd, VIDIOC_ENUMINPUT, &input);
	int by_timings = driver_ioctl(fd, VIDIOC_QUERY_DV_TIMINGS, &timings);
	int by_standard = -ENOTTY;

	input.status &= ~(uint32_t)(V4L2_IN_ST_HFLIP | V4L2_IN_ST_VFLIP);
	if (by_status || input.capabilities & V4L2_IN_CAP_STD)
		by_standard = detect_standard(fd, reading, input.status, &standard);
	if (by_status == -ENOTTY && by_timings == -ENOTTY && by_standard == -ENOTTY)
		return -ENOTTY;
	if (is_passing(by_status) || is_passing(by_timings))
		return -EBUSY;

	reading->status = input.status;
	/* Many drivers will not detect a standard while they stream. */
	if (!is_passing(by_standard))
		reading->standard = by_standard ? 0 : standard;
	reading->signal = (struct signal){ .state = SIGNAL_REAL };
	if (!by_timings)
		reading->signal = signal_of_timings(&timings);
	else if (by_timings == -ENOLINK)
		reading->signal.state = SIGNAL_NONE;
	else if (by_timings == -ENOLCK || by_timings == -ERANGE)
		reading->signal.state = SIGNAL_UNSTABLE;
	return 0;
}
