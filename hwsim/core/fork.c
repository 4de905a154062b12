#include "hwsim/core/fork.h"

#include "hwsim/core/open.h"
#include "hwsim/core/subscription.h"
#include "hwsim/core/thread.h"
#include "hwsim/rig/member.h"

/* The counts lie in the parent's stats, which it goes on changing; the child gets a copy. */
void files_before_fork(void)
{
	for_each_device(device) {
		for_each_file(file, device) {
			file->shared = true;
			for_each_subscription(each, file)
				each->sub.own_counts = *each->sub.counts;
		}
	}
}

/* The child accounts only for the events that it has inherited unread. */
static void count_afresh(struct file_subscription *sub)
{
	struct counts *counts = &sub->sub.own_counts;

	*counts = (struct counts){ .raised = counts->pending + counts->held,
				   .queued = counts->pending,
				   .pending = counts->pending,
				   .held = counts->held };
	sub->sub.counts = counts;
	sub->entry = NULL;
}

void files_in_child(void)
{
	member_forget();
	hardware_forget();
	for_each_source(source) {
		if (source->in_child)
			source->in_child();
	}
	if (sim.file_count)
		member_prepare();
	for_each_device(device) {
		for_each_file(file, device) {
			file->shared = true;
			file->number = 0;
			file->entry = NULL;
			for_each_subscription(sub, file)
				count_afresh(sub);
		}
	}
}

int files_resume(void)
{
	int error = member_join();

	if (!error && sim.file_count)
		error = hardware_start();
	if (error) {
		member_leave();
		return error;
	}
	member_set_attached(sim.file_count != 0);
	for_each_device(device) {
		for_each_file(file, device) {
			file_register(file, true, sys_now());
			for_each_subscription(sub, file)
				subscription_register(sub);
			CALL_SOURCES(resume, file);
		}
	}
	return 0;
}
