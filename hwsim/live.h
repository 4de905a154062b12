/* Looks at and acts on a rig that this process has joined. A device is its index in the config. */
#pragma once

#include "conf/conf.h"
#include "hwsim/core/frame_facts.h"

struct device_status {
	struct signal signal;
	const struct fault_set *faults;
	bool unplugged;
	uint32_t opens, streams;
	uint32_t streaming_file; /* the id of the open file that streams, or 0 */
	uint32_t last_lost_file; /* open files up to this id have lost the device */
	struct frame_counts frames;
	enum starvation starvation; /* if `streaming_file` is still open */
	struct signal input;	    /* its own signal, or that of its `input` */
	uint32_t faults_hit;	    /* a bit for each of `faults` */
	uint64_t skipped;	    /* firings of its lines that were left out */
	/* The call that has failed most often since the last frame; see struct rig_repeat. */
	uint32_t repeated_call, repeated_error, repeats;
};

/* Catches up with the other members and with the clock. */
void live_sync(void);
/* As of the last live_sync. */
struct device_status live_status(uint32_t device);
/* Returns 0, or a negative errno explained in `why`. */
int live_act(uint32_t device, const struct action *action, struct text *why);
/* Whether a member has acted on all that this process has done and seen. */
bool live_has_applied(uint32_t member);
/* For one of rig.config->rules. An action with no trigger has always fired. */
bool live_has_fired(const struct rule *rule);

/* A thread that sleeps on a device, in an ioctl, poll or select. Known only in a traced rig. */
struct live_sleeper {
	int32_t process, thread;
	uint32_t device, call; /* call_name gives its name */
	bool forever; /* it has no time-out or alarm, and waits for nothing but virtual devices */
};

/* Returns how many it listed. */
size_t live_sleepers(struct live_sleeper *list, size_t room);
/* Whether nothing will happen in the rig until a program or a command acts. */
bool live_is_idle(void);

/* Traces a `gone` record for each handle whose process has ended since the last call. */
void live_trace_departures(void);
/* Traces the last frames, the lines that never fired, and `end`. `status` is as from waitpid. */
void live_trace_end(int status);
