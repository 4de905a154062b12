/*
 * Replays control events. `set` and its kin are silent when nothing changes, so this keeps a model
 * of the virtual device's controls. Where no action would raise an event, `emit` does.
 */
#include <stdlib.h>
#include <string.h>

#include "cli/trace/replay.h"

struct modelled_control {
	struct key key;
	struct control_def def;
	s64 value;
};

static struct action control_action(enum action_kind kind, const struct control_def *def)
{
	struct action action = { .kind = kind, .control.id = def->id };

	memcpy(action.control.name, def->name, sizeof(def->name));
	return action;
}

static struct modelled_control *model_of(struct script *script, uint32_t id)
{
	struct modelled_control *model = index_find(&script->controls, (struct key){ .id = id });
	const struct control_def *def = model ? NULL : declared_control(script->config, id);

	if (def) {
		model = index_get(&script->controls, (struct key){ .id = id }, sizeof(*model));
		model->def = *def;
		model->value = def->initial;
	}
	return model;
}

static bool change_range(struct script *script, struct control_def *def,
			 const struct control_def *to)
{
	struct action action = control_action(ACTION_RANGE, def);

	if (def->type != to->type || (def->minimum == to->minimum && def->maximum == to->maximum &&
				      def->step == to->step && def->initial == to->initial))
		return false;
	action.range.minimum = def->minimum = to->minimum;
	action.range.maximum = def->maximum = to->maximum;
	action.range.step = def->step = to->step;
	action.range.initial = def->initial = to->initial;
	action.range.has_step = action.range.has_initial = true;
	return script_add(script, &action);
}

static bool change_flags(struct script *script, struct control_def *def, uint32_t flags)
{
	struct action action = control_action(ACTION_FLAGS, def);
	uint32_t changed = (def->flags ^ flags) & CHANGEABLE_FLAGS;

	action.flags.set = changed & flags;
	action.flags.clear = changed & ~flags;
	def->flags ^= changed;
	return changed && script_add(script, &action);
}

static bool change_value(struct script *script, struct modelled_control *model, s64 value)
{
	const uint32_t unsettable = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_GRABBED |
				    V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_HAS_PAYLOAD;
	struct action action = control_action(ACTION_SET, &model->def);
	uint32_t flags = model->def.flags;
	bool executes = flags & V4L2_CTRL_FLAG_EXECUTE_ON_WRITE && script->time != START;

	if (flags & unsettable ||
	    (!executes && (value == model->value || flags & V4L2_CTRL_FLAG_VOLATILE)))
		return false;
	model->value = value;
	action.no_value = model->def.type == V4L2_CTRL_TYPE_BUTTON;
	snprintf(action.value, sizeof(action.value), "%lld", (long long)value);
	return script_add(script, &action);
}

/* Brings the model to the state that an event tells of. Returns whether it took any line. */
static bool follow_control(struct script *script, struct modelled_control *model,
			   const struct v4l2_event_ctrl *ctrl)
{
	bool is_mask = ctrl->type == V4L2_CTRL_TYPE_BITMASK;
	bool is_wide = ctrl->type == V4L2_CTRL_TYPE_INTEGER64; /* its range does not fit an event */
	struct control_def shape = control_from_event(model->def.id, ctrl);
	s64 value = is_wide ? ctrl->value64 : is_mask ? (s64)(uint32_t)ctrl->value : ctrl->value;
	bool any = false;

	if (ctrl->changes & V4L2_EVENT_CTRL_CH_RANGE && !is_wide)
		any |= change_range(script, &model->def, &shape);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_FLAGS)
		any |= change_flags(script, &model->def, ctrl->flags);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_VALUE)
		any |= change_value(script, model, value);
	return any;
}

/* For an event that an earlier line raises: the model follows, but no line is kept. */
static void follow_silently(struct script *script, struct modelled_control *model,
			    const struct v4l2_event_ctrl *ctrl)
{
	struct stand_in *device = script->device;
	size_t count = device->line_count;
	uint32_t last_set = script->last_set;

	follow_control(script, model, ctrl);
	while (device->line_count > count)
		free(device->lines[--device->line_count].text);
	script->last_set = last_set;
}

void script_control_event(struct script *script, const struct step *step)
{
	struct modelled_control *model = model_of(script, step->event.id);
	const struct v4l2_event_ctrl *ctrl = &step->event.u.ctrl;

	if (!model) {
		script_emit(script, &step->event, "");
	} else if (step->action && script_add_text(script, step->action)) {
		follow_silently(script, model, ctrl);
	} else if (model->def.governor && model->def.governor == script->last_set &&
		   ctrl->changes & V4L2_EVENT_CTRL_CH_FLAGS) {
		follow_silently(script, model, ctrl);
		script->last_set = 0;
	} else if (!follow_control(script, model, ctrl)) {
		script_emit(script, &step->event, model->def.name);
	}
}

void script_start_control(struct script *script, const struct traced_control *control)
{
	struct modelled_control *model = model_of(script, control->key.id);

	if (!model || !control->has_value || model->def.flags & V4L2_CTRL_FLAG_READ_ONLY)
		return;
	change_range(script, &model->def, &control->def);
	change_flags(script, &model->def, control->def.flags);
	change_value(script, model, control->value);
}
