#include "hwsim/core/sleepers.h"

#include "hwsim/core/file.h"
#include "hwsim/core/source.h"
#include "hwsim/rig/member.h"

/* Whether ITIMER_REAL is armed, which /proc does not show. The system call fills four longs. */
static bool has_alarm(void)
{
	long timer[4] = { 0 };

	return SYS(getitimer, ITIMER_REAL, timer) || timer[2] || timer[3];
}

bool device_has_outside_events(const struct device *device)
{
	for_each_source(source) {
		if (source->is_outside && source->is_outside(device))
			return true;
	}
	return false;
}

static pid_t this_thread(void)
{
	static THREAD_LOCAL pid_t thread, process;

	if (process != rig.me->pid) {
		process = rig.me->pid;
		thread = sys_tid();
	}
	return thread;
}

struct rig_sleeper *sleepers_list(const struct open_file *file, const struct request *request,
				  bool only_devices)
{
	struct rig_sleeper *place;

	if (!rig.me || !rig.config->trace[0])
		return NULL;
	place = rig.file->activity.members[member_index()].sleepers;
	/* An earlier process in this seat may have died asleep. */
	for (size_t i = 0; place->thread && place->process == rig.me->pid; place++) {
		if (++i == RIG_SLEEPERS_MAX)
			return NULL;
	}
	place->thread = 0;
	place->process = rig.me->pid;
	place->device = file->device->index;
	place->call = request ? request_call(request) : CALL_POLL;
	place->forever = only_devices && !device_has_outside_events(file->device) && !has_alarm();
	place->thread = this_thread();
	return place;
}

void sleepers_unlist(struct rig_sleeper **listed)
{
	/* After fork, the place is the parent's. */
	if (*listed && rig.me && (*listed)->process == rig.me->pid)
		(*listed)->thread = 0;
	*listed = NULL;
}
