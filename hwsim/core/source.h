/*
 * An event source: something that can feed a subscription. Each is asked about every new
 * subscription on every device, since a relay can attach to a device of any kind.
 */
#pragma once

#include "hwsim/core/device.h"
#include "hwsim/core/drain.h"

struct file_subscription;
struct message;

/* In the order in which they are asked. */
enum source_id {
	SOURCE_DEVICE, /* a virtual device's own events */
	SOURCE_DRIVER, /* a real node's: its own, derived or relayed */
	SOURCE_SCRIPT, /* the types that the config names, and relayed virtual devices */
	SOURCES,
};

/*
 * Only `subscribe` is required. It, `initial`, `unsubscribe` and `drain` run in the file's turn,
 * and may suspend the lock.
 */
struct event_source {
	/* Of the zeroed memory at `source_data[id]`, in each open file and each subscription. */
	size_t file_size, subscription_size;

	/*
	 * Whether it can raise an event on the device that the rig has not scheduled. If no source
	 * can, a program that waits with nothing scheduled is reported as hung.
	 */
	bool (*is_outside)(const struct device *device);

	/* 0 if it will feed the subscription; -EINVAL if not. Another error fails the ioctl. */
	int (*subscribe)(struct file_subscription *sub);
	/* Raises the event for V4L2_EVENT_SUB_FL_SEND_INITIAL; false leaves that to the next. */
	bool (*initial)(struct file_subscription *sub);
	/* The program has asked to unsubscribe. */
	void (*unsubscribe)(struct open_file *file, const struct v4l2_event_subscription *asked);
	/* A subscription has ended, for whatever reason. */
	void (*release)(struct file_subscription *sub);
	/* The file has lost its device. */
	void (*disconnect)(struct open_file *file);
	/*
	 * The file is closing. This may suspend the lock. If another thread takes a reference to
	 * the file meanwhile, it is called again when that thread is done.
	 */
	void (*close)(struct open_file *file);

	/* Behind the functions of drain.h: */
	bool (*lags)(const struct open_file *file);
	uint32_t (*drain)(struct open_file *file, enum drain_reason reason);
	void (*await)(struct open_file *file);

	/* Sees each of the journal's messages for the device, and may start no transaction. */
	void (*deliver)(struct device *device, const struct message *message);
	/* Messages were missed, so anything may have changed. */
	void (*recover)(struct device *device);

	/* When the hardware thread is to call `timer`, or NEVER. */
	nanos (*deadline)(const struct device *device);
	void (*timer)(struct device *device);
	/* Threads of its own, which end with the hardware thread. */
	uint32_t (*count_threads)(void);
	void (*stop_threads)(void);

	/* In a forked child: at once, and for each file when the child first uses a device. */
	void (*in_child)(void);
	void (*resume)(struct open_file *file);
};

#define for_each_source(each)                                                           \
	for (const struct event_source *const *each##_at = sim.sources, *(each) = NULL; \
	     each##_at && ((each) = *each##_at); each##_at++)

/* Calls an optional operation of every source. */
#define CALL_SOURCES(operation, ...)                            \
	do {                                                    \
		for_each_source(source) {                       \
			if (source->operation)                  \
				source->operation(__VA_ARGS__); \
		}                                               \
	} while (0)
