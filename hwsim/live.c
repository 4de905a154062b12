#include "hwsim/live.h"

#include <sys/wait.h>

#include "hwsim/core/frame_runs.h"
#include "hwsim/core/sleepers.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/trace.h"
#include "hwsim/core/trigger.h"
#include "hwsim/rig/member.h"
#include "hwsim/rig/stats.h"

/* For each device. A replayed config can have thousands of lines. */
#define UNUSED_RECORDS_MAX 100
#define DEPARTURES_REMEMBERED 1024

void live_sync(void)
{
	sim_sync();
}

static enum starvation starvation_of(const struct device *device)
{
	if (!device->state->streaming)
		return STARVED_NOT;
	if (device->state->frozen)
		return STARVED_FROZEN;
	return device->ops->starvation ? device->ops->starvation(device) : STARVED_NOT;
}

struct device_status live_status(uint32_t device)
{
	const struct device_state *state = sim.devices[device].state;
	const struct rig_repeat *repeat = &rig.file->activity.devices[device].repeat;

	return (struct device_status){
		.signal = state->signal,
		.faults = &state->faults,
		.unplugged = state->unplugged,
		.opens = state->opens,
		.streams = state->streams,
		.streaming_file = state->streaming,
		.last_lost_file = state->last_lost_file,
		.frames = state->frames,
		.starvation = starvation_of(&sim.devices[device]),
		.input = receiver_of(&sim.devices[device])->state->signal,
		.faults_hit = rig.file->activity.devices[device].faults_hit,
		.skipped = state->schedule.skipped,
		.repeated_call = repeat->call,
		.repeated_error = repeat->error,
		.repeats = repeat->count,
	};
}

int live_act(uint32_t device, const struct action *action, struct text *why)
{
	return action_perform(&sim.devices[device], action, ORIGIN_LIVE, why);
}

bool live_has_applied(uint32_t member)
{
	return rig.file->members[member].applied >= journal_position();
}

bool live_has_fired(const struct rule *rule)
{
	return rule->trigger == TRIGGER_START ||
	       trigger_has_fired(&sim.devices[rule->device], rule);
}

size_t live_sleepers(struct live_sleeper *list, size_t room)
{
	size_t count = 0;

	for (uint32_t member = 0; member < rig.file->member_count; member++) {
		for (size_t i = 0; i < RIG_SLEEPERS_MAX && count < room; i++) {
			const struct rig_sleeper *listed =
				&rig.file->activity.members[member].sleepers[i];
			int32_t thread = listed->thread;

			list[count] =
				(struct live_sleeper){ listed->process, thread, listed->device,
						       listed->call, listed->forever };
			count += thread && listed->process == rig.file->members[member].pid &&
				 member_is_alive(member);
		}
	}
	return count;
}

bool live_is_idle(void)
{
	sim_sync();
	for_each_device(device) {
		if (device_has_outside_events(device))
			return false;
	}
	/* Each process has timers of its own, for the events that faults hold back. */
	for (uint32_t member = 0; member < rig.file->member_count; member++) {
		if (member_is_attached(member) &&
		    !(live_has_applied(member) && rig.file->activity.members[member].is_idle))
			return false;
	}
	return sim_deadline() == NEVER && !journal_has_news();
}

static void flush_frames(struct device *device)
{
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		frames_flush(&txn, device);
	} while (txn_retry(0));
}

void live_trace_departures(void)
{
	static uint32_t traced[DEPARTURES_REMEMBERED];
	struct rig_entry entry;

	for (uint32_t i = 0; rig.config->trace[0] && i < rig.file->stats_size; i++) {
		if (stats_read(i, &entry) != ENTRY_ORPHANED || entry.type ||
		    traced[entry.handle % DEPARTURES_REMEMBERED] >= entry.handle)
			continue;
		traced[entry.handle % DEPARTURES_REMEMBERED] = entry.handle;
		flush_frames(&sim.devices[entry.device]);
		if (record_begin("gone", &sim.devices[entry.device], 0)) {
			record_number("handle", entry.handle);
			record_end();
		}
	}
}

void live_trace_end(int status)
{
	uint32_t unused[CONF_DEVICES_MAX] = { 0 };

	if (!rig.config->trace[0])
		return;
	for_each_device(device)
		flush_frames(device);
	for (uint32_t i = 0; i < rig.config->rule_count; i++) {
		const struct rule *rule = &rig.config->rules[i];

		if (!live_has_fired(rule) && unused[rule->device]++ < UNUSED_RECORDS_MAX)
			trace_unused(rule);
	}
	if (!record_begin("end", NULL, 0))
		return;
	if (WIFSIGNALED(status))
		record_number("signal", WTERMSIG(status));
	else
		record_number("exit", WEXITSTATUS(status));
	record_end();
}
