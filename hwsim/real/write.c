/* Actions on a real device's controls. Each opens the node for a moment, as another program would.
 */
#include <errno.h>
#include <fcntl.h>

#include "conf/conf.h"
#include "hwsim/real/real.h"
#include "hwsim/virtual/controls.h"

struct visit {
	struct node_search search;
	struct device *device;
	const struct control_ref *ref;
	const char *value; /* NULL only looks */
	struct control control;
	struct text *why;
	int error;
};

void announce_write(const struct device *device, uint32_t node, uint32_t cause,
		    const struct v4l2_ext_control *written)
{
	struct notice notice = { .kind = NOTICE_WRITTEN,
				 .device = device->index,
				 .file = cause,
				 .node = node,
				 .time = sys_now(),
				 .event = { .type = V4L2_EVENT_CTRL,
					    .id = written->id & V4L2_CTRL_ID_MASK } };

	notice.event.u.ctrl.value64 = written->value64;
	sim_announce(&notice);
}

static int write_control(struct visit *visit, int fd, uint32_t node)
{
	static struct control_value value;
	const struct control_def *def = &visit->control.def;
	struct v4l2_ext_control control = { .id = def->id };
	int error;

	if (!conf_parse_value(def, visit->value, &value, visit->why))
		return -EINVAL;
	if (def->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) {
		control.size = value.size;
		control.ptr = value.payload;
	} else if (def->type == V4L2_CTRL_TYPE_INTEGER64) {
		control.value64 = value.number;
	} else {
		control.value = (int32_t)value.number;
	}
	error = driver_ioctl(fd, VIDIOC_S_EXT_CTRLS,
			     &(struct v4l2_ext_controls){ .count = 1, .controls = &control });
	if (error)
		return explain(visit->why, error, "the driver refused to set \"%s\": %s", def->name,
			       error_text(error));
	announce_write(visit->device, node, 0, &control);
	return 0;
}

static bool visit_node(struct node_search *search, const char *path, const struct file_facts *facts)
{
	struct visit *visit = CONTAINER(search, struct visit, search);
	struct own_fd own = { 0 };

	visit->error = own_open(&own, path, O_RDWR | O_NONBLOCK);
	if (visit->error)
		explain(visit->why, 0, "cannot open %s: %s", path, error_text(visit->error));
	else
		visit->error = driver_find_control(own.fd, visit->ref, &visit->control, visit->why);
	if (!visit->error && visit->value)
		visit->error = write_control(visit, own.fd, facts->node);
	own_close(&own);
	return visit->error || !visit->value;
}

static int visit_all(struct visit *visit)
{
	visit->search.visit = visit_node;
	visit->error = 1;
	if (!visit->device->state->unplugged)
		nodes_search(visit->device->path, &visit->search);
	if (visit->error > 0)
		return explain(visit->why, -ENOENT, "there is no video device at %s",
			       visit->device->path);
	return visit->error;
}

int real_describe(struct device *device, const struct control_ref *control, struct event *event,
		  struct text *why)
{
	struct visit visit = { .device = device, .ref = control, .why = why };
	int error = visit_all(&visit);

	if (!error)
		*event = control_event(&visit.control);
	return error;
}

int real_set(struct device *device, const struct action *action, struct text *why)
{
	return visit_all(&(struct visit){
		.device = device, .ref = &action->control, .value = action->value, .why = why });
}
