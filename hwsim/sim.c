/*
 * Keeps this process's view current. No member is in charge of the clock: whoever looks first
 * fires what is due, at the time that it was due, and the journal lets only one of them succeed.
 */
#include "hwsim/sim.h"

#include "hwsim/load.h"
#include "hwsim/real/real.h"

struct sim sim;

static void follow(void)
{
	while (!journal_follow())
		notice_recover();
}

struct timer {
	nanos due;
	struct device *device;
	bool is_frame;
};

static struct timer first_timer(void)
{
	struct timer first = { .due = NEVER };

	for_each_device(device) {
		nanos rule = trigger_deadline(device),
		      frame = device->ops->deadline ? device->ops->deadline(device) : NEVER;

		if (LESSER(rule, frame) < first.due)
			first = (struct timer){ LESSER(rule, frame), device, frame < rule };
	}
	return first;
}

static void fire(struct timer timer, nanos now, bool hurry)
{
	sim.now = timer.due;
	if (!timer.is_frame) {
		trigger_fire(timer.device, now, hurry);
		return;
	}
	sim.origin = ORIGIN_VIRTUAL;
	journal_begin();
	timer.device->ops->tick(timer.device);
	journal_commit();
}

static void catch_up(void)
{
	struct timer timer;
	nanos start, now;
	bool unwatched;

	if (journal_has_news()) {
		native_pump_unshared();
		follow();
	}
	timer = first_timer();
	if (timer.due == NEVER)
		return;
	start = now = sys_now();
	if (GREATER(timer.due, load_rest_end()) > start)
		return;
	unwatched = !sim.file_count && !members_any_attached();
	while (timer.due <= start) {
		nanos before = now;

		fire(timer, start, unwatched || load_is_too_high(now));
		follow();
		timer = first_timer();
		now = sys_now();
		load_worked(before, now);
	}
	load_round_ended(start, timer.due <= now);
}

static nanos fault_deadline(const struct device *device)
{
	nanos deadline = NEVER;

	if (!device->state->faults.count)
		return NEVER;
	for_each_file(file, device)
		deadline = LESSER(deadline, handle_deadline(&file->handle));
	return deadline;
}

void sim_sync(void)
{
	catch_up();
	for_each_device(device) {
		if (fault_deadline(device) != NEVER) {
			nanos now = sys_now();

			for_each_file(file, device)
				handle_advance(&file->handle, now);
		}
		if (device->controls_written || device->signal_announced)
			derive_follow_up(device);
	}
	journal_acknowledge();
}

nanos sim_deadline(void)
{
	nanos deadline = first_timer().due;

	deadline = GREATER(deadline, load_rest_end());

	for_each_device(device) {
		nanos fault = fault_deadline(device), compare = derive_deadline(device);

		deadline = LESSER(deadline, LESSER(fault, compare));
		if (device->controls_written || device->signal_announced)
			return 0;
	}
	return deadline;
}

void change_begin(enum origin origin)
{
	catch_up();
	sim.now = sys_now();
	sim.origin = origin;
	journal_begin();
}

bool change_retry(int error)
{
	if (error) {
		journal_undo();
		return false;
	}
	if (!journal_commit())
		return true;
	journal_acknowledge();
	return false;
}

void sim_announce(const struct notice *notice)
{
	do {
		follow();
		journal_begin();
		journal_post(notice, sizeof(*notice));
	} while (change_retry(0));
}
