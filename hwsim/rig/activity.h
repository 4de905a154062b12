/*
 * What the rig's programs are doing, for the commands. It changes outside the journal, a word at a
 * time, so a reader that must be sure looks twice.
 */
#pragma once

#include <stdatomic.h>

#include "conf/config.h"

#define RIG_MEMBERS_MAX 128
#define RIG_SLEEPERS_MAX 4 /* in one process; more are not listed */

/* Beside those of enum device_call. */
enum other_call {
	CALL_POLL = CALL_OPEN + 1, /* or any other wait call */
	CALL_READ,
	CALL_WRITE,
};

/* The call that has failed most often since the last frame. */
struct rig_repeat {
	_Atomic uint32_t call;
	_Atomic uint32_t error; /* an errno; for CALL_POLL, the bit that it keeps returning */
	_Atomic uint32_t count;
};

/* A thread that sleeps on a device. */
struct rig_sleeper {
	_Atomic int32_t thread; /* 0 if the place is free */
	_Atomic int32_t process;
	_Atomic uint32_t device, call;
	_Atomic uint32_t forever; /* only the rig or another thread's signal can wake it */
};

struct rig_activity {
	_Atomic uint32_t asked; /* some program has tried to subscribe */
	struct {
		_Atomic uint32_t faults_hit; /* a bit for each place in the device's fault set */
		struct rig_repeat repeat;
	} devices[CONF_DEVICES_MAX];
	struct {
		_Atomic uint32_t is_idle; /* its hardware thread sleeps with nothing due */
		struct rig_sleeper sleepers[RIG_SLEEPERS_MAX];
	} members[RIG_MEMBERS_MAX];
};
