#include "hwsim/real/write.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/prctl.h>

#include "conf/conf.h"
#include "engine/pool.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/thread.h"
#include "hwsim/core/turn.h"
#include "hwsim/real/link.h"
#include "hwsim/real/match.h"

#define WHY_MAX 512
/* Lines that fire faster than the driver works must not keep a call waiting for ever. */
#define JOBS_IN_A_ROW 64

enum job_state {
	JOB_NONE,
	JOB_WAITING,
	JOB_STARTING, /* a thread is on its way to it */
	JOB_RUNNING,
	JOB_ANSWERED, /* a description, for the line that is firing again */
};

static struct job {
	enum job_state state;
	int error;
	struct action action; /* `set`, or else only the control to describe */
	struct control control;
	char why[WHY_MAX];
	uint64_t finished;
} jobs[CONF_DEVICES_MAX];

struct visit {
	struct node_search search;
	struct device *device;
	const struct action *action;
	bool is_job; /* so the lock may be suspended */
	struct control control;
	struct text *why;
	int error;
};

void announce_write(const struct device *device, uint32_t node, uint32_t cause,
		    const struct v4l2_ext_control *written)
{
	struct message message = { .kind = MESSAGE_WRITTEN,
				   .device = device->index,
				   .file = cause,
				   .node = node,
				   .time = sys_now(),
				   .event = { .type = V4L2_EVENT_CTRL,
					      .id = written->id & V4L2_CTRL_ID_MASK } };

	message.event.u.ctrl.value64 = written->value64;
	sim_announce(&message);
}

static int write_value(struct visit *visit, int fd, struct control_value *value,
		       struct v4l2_ext_control *written)
{
	const struct control_def *def = &visit->control.def;
	int error;

	if (!conf_parse_value(def, visit->action->value, value, visit->why))
		return -EINVAL;
	written->id = def->id;
	if (def->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) {
		written->size = value->size;
		written->ptr = value->payload;
	} else if (def->type == V4L2_CTRL_TYPE_INTEGER64) {
		written->value64 = value->number;
	} else {
		written->value = (int32_t)value->number;
	}
	error = driver_ioctl(fd, VIDIOC_S_EXT_CTRLS,
			     &(struct v4l2_ext_controls){ .count = 1, .controls = written });
	return error ? explain(visit->why, error, "the driver refused to set \"%s\": %s", def->name,
			       error_text(error))
		     : 0;
}

static int ask_driver(struct visit *visit, const char *path, int fd,
		      struct v4l2_ext_control *written)
{
	int error = driver_find_control(fd, &visit->action->control, &visit->control, visit->why);
	struct control_value *value;

	if (error || visit->action->kind != ACTION_SET)
		return error;
	if (driver_capability(fd).device_caps & CAP_CONVERTS)
		return explain(
			visit->why, -EINVAL,
			"%s is a memory-to-memory node, where each open has its own controls, "
			"so \"set\" cannot reach the program's; \"emit ctrl\" raises the event alone",
			path);
	value = pages_map(sizeof(*value));
	if (!value)
		return explain(visit->why, -ENOMEM, "%s", error_text(-ENOMEM));
	error = write_value(visit, fd, value, written);
	pages_unmap(value, sizeof(*value));
	return error;
}

static bool visit_node(struct node_search *search, const char *path, const struct file_facts *facts)
{
	struct visit *visit = CONTAINER(search, struct visit, search);
	struct v4l2_ext_control written = { 0 };
	struct private_fd private = { 0 };
	int fd;

	visit->error = visit->is_job ? open_privately(&private, path)
				     : private_fd_open(&private, path, O_RDWR | O_NONBLOCK);
	if (visit->error)
		return explain(visit->why, visit->error, "cannot open %s: %s", path,
			       error_text(visit->error));
	fd = private.fd;
	visit->error = visit->is_job ? UNLOCKED(ask_driver(visit, path, fd, &written))
				     : ask_driver(visit, path, fd, &written);
	if (!visit->error && written.id) {
		visit->device->idle_since = sys_now();
		announce_write(visit->device, facts->node, 0, &written);
	}
	(visit->is_job ? private_fd_close_slowly : private_fd_close)(&private);
	return visit->error || !written.id;
}

static int visit_nodes(struct visit *visit)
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

static void leave_job(struct device *device, const struct action *action)
{
	jobs[device->index].action = *action;
	jobs[device->index].state = JOB_WAITING;
	device->busy = true;
}

static void run_job(struct device *device)
{
	struct job *job = &jobs[device->index];
	struct text why = TEXT(WHY_MAX);
	struct visit visit = {
		.device = device, .action = &job->action, .is_job = true, .why = &why
	};
	int error;

	job->state = JOB_RUNNING;
	error = visit_nodes(&visit);
	/* Like other lines, one that keeps failing is reported once. */
	if (error && job->action.kind == ACTION_SET && strcmp(job->why, why.data) != 0)
		warn_user("%s: %s", device->path, why.data);
	if (error)
		memcpy(job->why, why.data, sizeof(job->why));
	job->error = error;
	job->control = visit.control;
	job->state = job->action.kind == ACTION_SET ? JOB_NONE : JOB_ANSWERED;
	job->finished++;
	device->busy = false;
	sim_sync();
	/* Another process may have fired the line first. */
	if (job->state == JOB_ANSWERED)
		job->state = JOB_NONE;
	turn_announce();
}

void job_finish(struct device *device)
{
	const struct job *job = &jobs[device->index];

	for (uint64_t last = job->finished + JOBS_IN_A_ROW; device->busy && job->finished < last;) {
		if (job->state == JOB_RUNNING)
			turn_await();
		else
			run_job(device);
	}
}

static void *job_main(void *unused)
{
	SYS(prctl, PR_SET_NAME, "evshim-action");
	lock_take();
	for_each_device(device) {
		if (jobs[device->index].state == JOB_STARTING) {
			job_finish(device);
			break;
		}
	}
	hardware_reschedule();
	progress_announce();
	lock_drop();
	return unused;
}

bool job_needs_thread(const struct device *device)
{
	return device->busy && jobs[device->index].state == JOB_WAITING;
}

/* If no thread can be had, the job waits for the program's next call on the device. */
void job_start_thread(struct device *device)
{
	if (!job_needs_thread(device))
		return;
	jobs[device->index].state = JOB_STARTING;
	sys_start_thread(job_main);
}

void job_forget(struct device *device)
{
	if (device->busy)
		jobs[device->index].state = JOB_NONE;
	device->busy = false;
}

int real_describe(struct device *device, const struct control_ref *control, struct event *event,
		  struct text *why)
{
	struct action action = { .kind = ACTION_EMIT, .control = *control };
	struct visit visit = { .device = device, .action = &action, .why = why };
	struct job *job = &jobs[device->index];
	int error;

	if (!sim.file_count) {
		error = visit_nodes(&visit);
	} else if (job->state == JOB_ANSWERED && job->action.control.id == control->id &&
		   !strcmp(job->action.control.name, control->name)) {
		visit.control = job->control;
		error = job->error ? explain(why, job->error, "%s", job->why) : 0;
	} else {
		leave_job(device, &action);
		return -EINPROGRESS;
	}
	if (!error)
		*event = control_event(&visit.control);
	return error;
}

int real_set(struct device *device, const struct action *action, struct text *why)
{
	if (!sim.file_count)
		return visit_nodes(
			&(struct visit){ .device = device, .action = action, .why = why });
	leave_job(device, action);
	return 0;
}
