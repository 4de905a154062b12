/*
 * The simulated hardware as this process sees it: the devices, and the changes to them that pass
 * between the members of a rig. Guarded by the lock.
 */
#pragma once

#include "hwsim/rig/journal.h"
#include "hwsim/rig/rig.h"
#include "hwsim/state.h"

struct device;
struct open_file;
struct feed;

enum origin {
	ORIGIN_START, /* the starting state, which raises nothing */
	ORIGIN_SCRIPT,
	ORIGIN_LIVE,
	ORIGIN_VIRTUAL,
	ORIGIN_NATIVE,
	ORIGIN_DERIVED,
	ORIGIN_RELAYED,
};

enum notice_kind {
	NOTICE_EVENT,	 /* `count` events for all handles; `file` caused them */
	NOTICE_ON_INPUT, /* the same, but the id is the driver's current input */
	NOTICE_ACTION,	 /* for the trace */
	NOTICE_QUEUE,	 /* the buffer queue has changed */
	NOTICE_UNPLUG,
	NOTICE_RELEASE, /* the faults were cleared */
	NOTICE_SHARED,	/* `file` is now open in another process too */
	NOTICE_DRIVER,	/* a driver's event, number `count`, read from tap `node` of a shared `file`
			 */
	NOTICE_WRITTEN, /* `file` wrote a control of the real `node` */
	NOTICE_FRAME,	/* an event derived from a buffer of the real `node` */
};

struct notice {
	enum notice_kind kind;
	uint32_t device;
	enum origin origin;
	uint32_t count, file, node;
	nanos time;
	struct event event;
};

struct request {
	int fd;
	uint32_t number; /* as the program spelled it, but for sign extension */
	void *argument;
	bool is_retry; /* it has waited */
};

/* What the shim does next with an ioctl that has no answer yet. */
enum route {
	ROUTE_WAIT = 1,	     /* until the file changes, then ask again */
	ROUTE_DRIVER,	     /* pass it on */
	ROUTE_DRIVER_TELL,   /* pass it on, then call file_forwarded */
	ROUTE_DRIVER_LOCKED, /* the same, without dropping the lock */
};

/* One interface for real and virtual devices. A failure is a negative errno. */
struct device_ops {
	/* Whether `fd` still names this file, and was not closed unseen. */
	bool (*is_at)(const struct open_file *file, int fd);
	/* Any request but the three for events. Returns 0, an error or a route. */
	int (*ioctl)(struct open_file *file, const struct request *request);
	/* Whether the device can raise what a new subscription asks for: 0, or -EINVAL. */
	int (*subscribe)(struct open_file *file, struct feed *feed);
	/* The event that would tell of a control as it is now. */
	int (*describe)(struct device *device, const struct control_ref *control,
			struct event *event, struct text *why);

	/* The rest are optional. The poll bits that the device itself adds: */
	unsigned int (*poll)(const struct open_file *file, unsigned int wanted);
	/* The device's share of an action, within a change; and what follows the change. */
	int (*act)(struct device *device, const struct action *action, struct text *why);
	int (*acted)(struct device *device, const struct action *action, struct text *why);
	/* The frame clock: when it next ticks, and that tick, within a change. */
	nanos (*deadline)(const struct device *device);
	void (*tick)(struct device *device);
};

extern const struct device_ops real_ops, virtual_ops;

/* The memory behind a virtual device's mmap buffers, if this process has it. */
struct frame_memory {
	struct own_fd own;
	uint32_t allocation;
	uint8_t *map;
	size_t size;
	void *mapped_at[BUFFERS_MAX]; /* where the program last mapped each */
};

struct device {
	uint32_t index;
	enum device_kind kind;
	const char *path;
	const struct device_ops *ops;
	const struct device_config *config;
	struct device_state *state;
	struct control *controls;
	uint32_t relayed; /* a bit for each device whose events this one relays */
	struct hub hub;
	struct link files;
	struct frame_memory frames;
	/* For derived events: */
	uint32_t compared; /* subscriptions that need comparing */
	nanos next_compare;
	bool controls_written, signal_announced;
};

struct sim {
	struct state *state; /* NULL until this process has met a device */
	struct device devices[CONF_DEVICES_MAX];
	uint32_t device_count, file_count;
	/* Of the change being made: */
	nanos now;
	enum origin origin;
	const struct action *action;
};

extern struct sim sim;

#define for_each_device(each)                                                               \
	for (struct device * (each) = sim.devices; (each) < sim.devices + sim.device_count; \
	     (each)++)

/* sim.c */

/* Catches up with the other members and with the clock. Everything that looks calls it first. */
void sim_sync(void);
/* When sim_sync next has work of its own, or NEVER. */
nanos sim_deadline(void);

/*
 * A change to the state runs again if another member came first, and is undone if it fails:
 *
 *	do {
 *		change_begin(origin);
 *		error = ...STORE(...)...;
 *	} while (change_retry(error));
 */
void change_begin(enum origin origin);
bool change_retry(int error);
/* A change that is only a notice. */
void sim_announce(const struct notice *notice);

/* notice.c */

/* Within a change: */
void post(const struct device *device, enum notice_kind kind);
void post_event(const struct device *device, const struct event *event, uint32_t cause);

void notice_deliver(const struct notice *notice, bool mine);
/* Loads the newest snapshot, and makes up for the notices that were missed. */
void notice_recover(void);

/* action.c */

/* Within a change; action_finish follows once it has committed. */
int action_apply(struct device *device, const struct action *action, struct text *why);
int action_finish(struct device *device, const struct action *action, struct text *why);
/* Both, as a change of its own. */
int action_perform(struct device *device, const struct action *action, enum origin origin,
		   struct text *why);

/* trigger.c */

/* Within a change: the program has got to this point. */
void trigger_reached(struct device *device, enum trigger trigger, uint32_t subject);
nanos trigger_deadline(const struct device *device);
/* Fires the rule that is due first, as a change of its own. `hurry` skips a periodic backlog. */
void trigger_fire(struct device *device, nanos now, bool hurry);
/* Appends "FILE:LINE: ". */
const char *print_place(struct text *text, struct place place);

/* thread.c */

int hardware_start(void);
/* Has the hardware thread look again, if it would sleep too long or should end. */
void hardware_reschedule(void);
/* The main thread has called pthread_exit, so ours must end when the program's last one does. */
void hardware_outlive_main(void);
void hardware_forget(void); /* in a forked child */
