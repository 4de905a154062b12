/*
 * The rig's devices as this process sees them, and the interface that each kind of device
 * implements. Guarded by the lock.
 */
#pragma once

#include "hwsim/core/names.h"
#include "hwsim/core/plug.h"
#include "hwsim/core/request.h"
#include "hwsim/core/state.h"
#include "hwsim/rig/rig.h"
#include "hwsim/v4l2/control.h"

struct device;
struct event_source;
struct open_file;
struct txn;

/* A failure is a negative errno. */
struct device_ops {
	size_t file_size;      /* of the zeroed memory at each open file's `device_data` */
	uint32_t event_depth;  /* of its rings, unless the config says; 0 is the engine's default */
	bool announces_source; /* it raises `source`'s event itself, when it is ready to */

	/* Whether `fd` still names this file, and was not closed behind the shim's back. */
	bool (*is_at)(const struct open_file *file, int fd);
	/* O_RDONLY, O_WRONLY or O_RDWR, as the program opened it. */
	int (*access)(const struct open_file *file);
	/* Any request but the three event ioctls. Returns 0, an error or an enum route. */
	int (*request)(struct open_file *file, struct request *request);
	/* The event that would tell of a control as it is now. */
	int (*describe)(struct device *device, const struct control_ref *control,
			struct event *event, struct text *why);
	/* A control as this file sees it; false if there is none. */
	bool (*control)(const struct open_file *file, uint32_t id, struct control *control);
	/* Optional: it is being closed, or its process is exiting. It may run transactions. */
	void (*closing)(struct open_file *file);
	/* The file's last reference in this process is going. */
	void (*release)(struct open_file *file);

	/* For a device that is simulated: */

	/* The bytes of shared state that it keeps at `kind_state`, and their first values. */
	size_t (*state_size)(const struct config *config, uint32_t index);
	int (*start)(struct device *device, struct text *why);
	/* Returns a new descriptor and its file. */
	int (*open)(struct device *device, int flags, struct open_file **file);
	/* Frees what belonged to files that are now closed in every process. */
	void (*reap)(struct device *device);
	/* Whether it raises such events by its nature. */
	bool (*offers)(const struct device *device, uint32_t type, uint32_t id);
	/* Its poll bits, other than POLLPRI. */
	unsigned int (*poll)(const struct open_file *file, unsigned int wanted);
	/* Returns an address, unless sys_failed. */
	long (*map)(struct open_file *file, const struct mapping *mapping);
	/* Its share of an action. */
	int (*act)(const struct txn *txn, struct device *device, const struct action *action,
		   struct text *why);
	/* The frame clock: when it next ticks, and that tick. */
	nanos (*deadline)(const struct device *device);
	void (*tick)(const struct txn *txn, struct device *device);
	/* Asked while the device streams and is not frozen. */
	enum starvation (*starvation)(const struct device *device);

	/* For a device that has a driver behind it: */

	/* Whether the driver will answer this request, which is not about events. */
	bool (*passes_on)(const struct open_file *file, const struct request *request);
	/* See file_forwarded. */
	int (*forwarded)(struct open_file *file, const struct request *request, long result);
	/* Whether the driver's answer to a poll means anything. */
	bool (*polls_driver)(const struct open_file *file);
	/* The bits of that answer that are for the shim, which drains what they stand for. */
	unsigned int (*drained_bits)(const struct open_file *file);
	/* Its share of an action that has committed: a driver's work cannot be undone. */
	int (*acted)(struct device *device, const struct action *action, struct text *why);
	uint32_t (*current_input)(const struct open_file *file);
	/* What the driver detects; SIGNAL_REAL if it cannot tell. */
	struct signal (*signal)(const struct open_file *file);
};

/* One call that has failed in one way, `count` times. */
struct failure {
	uint32_t call, error, count; /* as in struct rig_repeat */
	nanos first, last;
};

struct device {
	uint32_t index;
	enum device_kind kind;
	const char *path;
	const struct device_ops *ops;
	const struct device_config *config;
	struct device_state *state;
	void *kind_state; /* within the shared state */
	uint32_t relayed; /* a bit for each device whose events this one relays */
	nanos idle_since; /* when a driver finished a `set`; no later line is stamped before it */
	struct hub hub;
	struct link files;
	struct failure failed_opens;
	bool told_unplugged; /* what the plug listener knows */
	bool busy;	     /* a driver is doing one of its actions, and the next must wait */
};

struct sim {
	struct state *state; /* NULL until this process has met a device */
	struct device devices[CONF_DEVICES_MAX];
	uint32_t device_count, file_count;
	const struct event_source *const *sources; /* by enum source_id, and then NULL */
	plug_listener *plug_listener;
};

extern struct sim sim;

#define for_each_device(each)                                                               \
	for (struct device * (each) = sim.devices; (each) < sim.devices + sim.device_count; \
	     (each)++)

/* The device whose signal this one captures: the sub-device of its `input` line, or itself. */
static inline const struct device *receiver_of(const struct device *device)
{
	return device->config->has_input ? &sim.devices[device->config->input] : device;
}

/* Whether the device is `source`, or relays its events. */
bool device_carries(const struct device *device, const struct device *source);
/* What the device's config says of an event type, or NULL. */
const struct offer *device_offer(const struct device *device, uint32_t type);
