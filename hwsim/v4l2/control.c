#include "hwsim/v4l2/control.h"

struct event control_event(const struct control *control)
{
	const struct control_def *def = &control->def;
	struct event event = { .type = V4L2_EVENT_CTRL, .id = def->id };

	event.u.ctrl.changes = V4L2_EVENT_CTRL_CH_FLAGS;
	if (!(def->flags & V4L2_CTRL_FLAG_WRITE_ONLY))
		event.u.ctrl.changes |= V4L2_EVENT_CTRL_CH_VALUE;
	event.u.ctrl.type = def->type;
	if (def->type == V4L2_CTRL_TYPE_INTEGER64)
		event.u.ctrl.value64 = control->value;
	else
		event.u.ctrl.value = (int32_t)control->value;
	event.u.ctrl.flags = def->flags;
	event.u.ctrl.minimum = (int32_t)def->minimum;
	event.u.ctrl.maximum = (int32_t)def->maximum;
	event.u.ctrl.step = (int32_t)def->step;
	event.u.ctrl.default_value = (int32_t)def->initial;
	return event;
}
