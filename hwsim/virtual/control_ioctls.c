#include "hwsim/virtual/control_ioctls.h"

#include <errno.h>
#include <string.h>

#include "conf/conf.h"
#include "hwsim/core/trigger.h"
#include "hwsim/os/user.h"
#include "hwsim/virtual/controls.h"

/* The most that writing one control adds to a change. */
#define ROOM_FOR_WRITE (CONF_PAYLOAD_MAX + 1024)

/* A payload on its way in or out. */
static uint8_t scratch[CONF_PAYLOAD_MAX];

static bool is_compound(const struct control_def *def)
{
	return def->dims[0] || def->type >= V4L2_CTRL_COMPOUND_TYPES;
}

/* Whether VIDIOC_G_CTRL and VIDIOC_S_CTRL can carry it. */
static bool is_plain(const struct control *control)
{
	return control && !has_payload(&control->def) &&
	       control->def.type != V4L2_CTRL_TYPE_INTEGER64;
}

/* The calls for one control also reach a driver's own controls as V4L2_CID_PRIVATE_BASE + N. */
static struct control *find_single(const struct device *device, uint32_t id)
{
	id &= V4L2_CTRL_ID_MASK;
	if (id < V4L2_CID_PRIVATE_BASE)
		return control_find(device, id);
	for (uint32_t i = 0; i < device->config->controls.count; i++) {
		struct control *control = &controls_of(device)[i];

		if (V4L2_CTRL_ID2WHICH(control->def.id) == V4L2_CTRL_CLASS_USER &&
		    V4L2_CTRL_DRIVER_PRIV(control->def.id) && is_plain(control) &&
		    id-- == V4L2_CID_PRIVATE_BASE)
			return control;
	}
	return NULL;
}

static uint32_t answered_id(const struct control_def *def, uint32_t asked)
{
	asked &= V4L2_CTRL_ID_MASK;
	return asked >= V4L2_CID_PRIVATE_BASE ? asked : def->id;
}

static const struct control *find_queried(const struct device *device, uint32_t id)
{
	if (!(id & (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)))
		return find_single(device, id);
	for (uint32_t i = 0; i < device->config->controls.count; i++) {
		const struct control_def *def = &controls_of(device)[i].def;

		if (def->id > (id & V4L2_CTRL_ID_MASK) &&
		    id & (is_compound(def) ? V4L2_CTRL_FLAG_NEXT_COMPOUND
					   : V4L2_CTRL_FLAG_NEXT_CTRL))
			return &controls_of(device)[i];
	}
	return NULL;
}

static int vidioc_query_ext_ctrl(struct call *call)
{
	struct v4l2_query_ext_ctrl *query = &call->arg.query_ext;
	const struct control *control = find_queried(call->device, query->id);
	const struct control_def *def;

	if (!control)
		return -EINVAL;
	def = &control->def;
	*query = (struct v4l2_query_ext_ctrl){ .id = answered_id(def, query->id),
					       .type = def->type,
					       .minimum = def->minimum,
					       .maximum = def->maximum,
					       .step = (uint64_t)def->step,
					       .default_value = def->initial,
					       .flags = def->flags,
					       .elem_size = control_element_size(def),
					       .elems = control_elements(def) };
	memcpy(query->name, def->name, sizeof(query->name));
	memcpy(query->dims, def->dims, sizeof(query->dims));
	while (query->nr_of_dims < COUNT_OF(def->dims) && def->dims[query->nr_of_dims])
		query->nr_of_dims++;
	return 0;
}

/* It answers as VIDIOC_QUERY_EXT_CTRL does, without the fields that do not fit. */
static int vidioc_queryctrl(struct call *call)
{
	struct v4l2_queryctrl *query = &call->arg.query;
	struct v4l2_query_ext_ctrl full;
	int error = vidioc_query_ext_ctrl(call);

	if (error)
		return error;
	full = call->arg.query_ext;
	*query = (struct v4l2_queryctrl){ .id = full.id, .type = full.type, .flags = full.flags };
	memcpy(query->name, full.name, sizeof(query->name));
	if (full.type == V4L2_CTRL_TYPE_INTEGER64 || full.type >= V4L2_CTRL_COMPOUND_TYPES)
		return 0;
	query->minimum = (int32_t)full.minimum;
	query->maximum = (int32_t)full.maximum;
	query->step = (int32_t)full.step;
	query->default_value = (int32_t)full.default_value;
	return 0;
}

static int vidioc_querymenu(struct call *call)
{
	struct v4l2_querymenu *item = &call->arg.menu;
	const struct control *control = find_single(call->device, item->id);

	if (!control || control->def.type != V4L2_CTRL_TYPE_MENU ||
	    item->index < control->def.minimum || item->index > control->def.maximum)
		return -EINVAL;
	*item = (struct v4l2_querymenu){ .id = item->id, .index = item->index };
	return control_item(call->device->config, &control->def, item->index, (char *)item->name)
		       ? 0
		       : -EINVAL;
}

static int vidioc_g_ctrl(struct call *call)
{
	const struct control *control = find_single(call->device, call->arg.control.id);

	if (!is_plain(control))
		return -EINVAL;
	call->arg.control.value = (int32_t)control->value;
	return control->def.flags & V4L2_CTRL_FLAG_WRITE_ONLY ? -EACCES : 0;
}

/* A bitmask is held without a sign. */
static s64 widen(const struct control *control, int32_t value)
{
	return control->def.type == V4L2_CTRL_TYPE_BITMASK ? (s64)(uint32_t)value : value;
}

static int vidioc_s_ctrl(struct call *call)
{
	struct control *control = find_single(call->device, call->arg.control.id);
	struct write write = { .cause = call->file->id };
	int error;

	if (!is_plain(control))
		return -EINVAL;
	write.number = widen(control, call->arg.control.value);
	error = control_writable(&control->def);
	if (!error)
		error = control_fit(call->device, &control->def, &write.number);
	if (error)
		return error;
	control_write(call->txn, call->device, control, &write);
	control_written(call->txn, call->device, control->def.id, control->def.name, write.number);
	call->arg.control.value = (int32_t)control->value;
	return 0;
}

static s64 number_in(const struct control *control, const struct v4l2_ext_control *item)
{
	return control->def.type == V4L2_CTRL_TYPE_INTEGER64 ? item->value64
							     : widen(control, item->value);
}

static int answer(const struct control_def *def, struct v4l2_ext_control *item, s64 number,
		  const uint8_t *payload)
{
	uint32_t size = item->size;

	if (def->type == V4L2_CTRL_TYPE_STRING) {
		size = (uint32_t)strlen((const char *)payload) + 1;
		if (item->size < size) {
			item->size = control_element_size(def);
			return -ENOSPC;
		}
	}
	if (has_payload(def))
		return copy_to_user(item->ptr, payload, size);
	if (def->type == V4L2_CTRL_TYPE_INTEGER64)
		item->value64 = number;
	else
		item->value = (int32_t)number;
	return 0;
}

/* Each step is taken for every item, before the next step is. */
typedef int item_step(struct call *call, struct control *control, struct v4l2_ext_control *item);

static int check_item(struct call *call, struct control *control, struct v4l2_ext_control *item)
{
	uint32_t which = call->arg.controls.which, room = item->size;

	if (!control || control->def.flags & V4L2_CTRL_FLAG_DISABLED ||
	    (which && which != V4L2_CTRL_WHICH_DEF_VAL && which != V4L2_CTRL_ID2WHICH(item->id)))
		return -EINVAL;
	if (!has_payload(&control->def) || control->def.type == V4L2_CTRL_TYPE_STRING)
		return 0;
	if (room < payload_size(&control->def) && call->number != VIDIOC_G_EXT_CTRLS)
		return -EFAULT;
	item->size = payload_size(&control->def);
	return room < item->size ? -ENOSPC : 0;
}

static int check_readable(struct call *call, struct control *control, struct v4l2_ext_control *item)
{
	(void)call;
	(void)item;
	return control->def.flags & V4L2_CTRL_FLAG_WRITE_ONLY ? -EACCES : 0;
}

static int read_item(struct call *call, struct control *control, struct v4l2_ext_control *item)
{
	if (call->arg.controls.which != V4L2_CTRL_WHICH_DEF_VAL)
		return answer(&control->def, item, control->value, payload_of(control));
	if (has_payload(&control->def))
		payload_reset(&control->def, scratch);
	return answer(&control->def, item, control->def.initial, scratch);
}

static int fit_item(struct call *call, struct control *control, struct v4l2_ext_control *item)
{
	s64 number = number_in(control, item);
	int error = control_writable(&control->def);

	if (error == -EBUSY && call->number == VIDIOC_TRY_EXT_CTRLS)
		error = 0;
	if (error || has_payload(&control->def))
		return error;
	error = control_fit(call->device, &control->def, &number);
	return error ? error : answer(&control->def, item, number, scratch);
}

static int fetch_payload(const struct control_def *def, const struct v4l2_ext_control *item)
{
	uint32_t size = LESSER(item->size, payload_size(def));

	if (!size)
		return -ERANGE;
	if (copy_from_user(scratch, item->ptr, size))
		return -EFAULT;
	/* As in the kernel, a string that fills a short buffer loses its last byte. */
	if (def->type == V4L2_CTRL_TYPE_STRING && size < payload_size(def))
		scratch[size - 1] = '\0';
	return payload_fit(def, scratch);
}

/* The last item for a control, or with `governed` for the one that it governs; or NULL. */
static const struct v4l2_ext_control *last_item(const struct call *call, uint32_t id, bool governed)
{
	const struct v4l2_ext_control *items = call->arg.controls.controls;

	for (uint32_t i = call->arg.controls.count; i--;) {
		const struct control_def *def = &control_find(call->device, items[i].id)->def;

		if ((governed ? def->governor : def->id) == id)
			return &items[i];
	}
	return NULL;
}

static int write_item(struct call *call, struct control *control, struct v4l2_ext_control *item)
{
	const struct control_def *def = &control->def;
	const struct v4l2_ext_control *governed = last_item(call, def->id, true);
	s64 governed_value = governed ? governed->value : 0;
	struct write write = { .number = number_in(control, item),
			       .payload = scratch,
			       .cause = call->file->id,
			       .governed = governed ? &governed_value : NULL };
	int error = has_payload(def) ? fetch_payload(def, item) : 0;

	if (error)
		return error;
	/* A governed control is written with its governor, and gets one event for both. */
	if (call->number == VIDIOC_S_EXT_CTRLS &&
	    !(def->governor && last_item(call, def->governor, false))) {
		if (journal_room() < ROOM_FOR_WRITE)
			return -ENOMEM;
		control_write(call->txn, call->device, control, &write);
	}
	if (call->number == VIDIOC_S_EXT_CTRLS)
		control_written(call->txn, call->device, def->id, def->name, write.number);
	return answer(def, item, write.number, scratch);
}

static int each_item(struct call *call, item_step *step, bool names_the_item)
{
	struct v4l2_ext_controls *controls = &call->arg.controls;
	struct v4l2_ext_control *items = controls->controls;

	for (uint32_t i = 0; i < controls->count; i++) {
		int error = step(call, control_find(call->device, items[i].id), &items[i]);

		controls->error_idx = error && !names_the_item ? controls->count : i;
		if (error)
			return error;
	}
	return 0;
}

static int check_class(const struct call *call)
{
	uint32_t which = call->arg.controls.which;

	if (which == V4L2_CTRL_WHICH_DEF_VAL)
		return call->number == VIDIOC_G_EXT_CTRLS ? 0 : -EINVAL;
	if (which == V4L2_CTRL_WHICH_REQUEST_VAL)
		return -EINVAL;
	return call->arg.controls.count || !which || control_find(call->device, which | 1)
		       ? 0
		       : -EINVAL;
}

/* Nothing has changed when a check fails, which the kernel says with an error_idx of `count`. */
static int serve_items(struct call *call, item_step *check, item_step *act)
{
	struct v4l2_ext_controls *controls = &call->arg.controls;
	bool only_tries = call->number == VIDIOC_TRY_EXT_CTRLS;
	int error;

	controls->error_idx = controls->count;
	controls->reserved[0] = 0;
	controls->which = V4L2_CTRL_ID2WHICH(controls->which);
	for (uint32_t i = 0; i < controls->count; i++)
		controls->controls[i].reserved2[0] = 0;

	error = check_class(call);
	if (!error)
		error = each_item(call, check_item, only_tries);
	if (!error)
		error = each_item(call, check, only_tries);
	return error ? error : each_item(call, act, true);
}

static int vidioc_g_ext_ctrls(struct call *call)
{
	return serve_items(call, check_readable, read_item);
}

static int vidioc_s_ext_ctrls(struct call *call)
{
	return serve_items(call, fit_item, write_item);
}

const struct ioctl_entry control_ioctls[] = {
	{ VIDIOC_S_CTRL, PRIORITY, .handle = vidioc_s_ctrl },
	{ VIDIOC_G_CTRL, .handle = vidioc_g_ctrl },
	{ VIDIOC_S_EXT_CTRLS, PRIORITY | ALWAYS_ANSWERS, .handle = vidioc_s_ext_ctrls },
	{ VIDIOC_G_EXT_CTRLS, ALWAYS_ANSWERS, .handle = vidioc_g_ext_ctrls },
	{ VIDIOC_TRY_EXT_CTRLS, ALWAYS_ANSWERS, .handle = vidioc_s_ext_ctrls },
	{ VIDIOC_QUERYCTRL, .handle = vidioc_queryctrl },
	{ VIDIOC_QUERY_EXT_CTRL, .handle = vidioc_query_ext_ctrl },
	{ VIDIOC_QUERYMENU, .handle = vidioc_querymenu },
	{ 0 },
};
