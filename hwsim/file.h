/*
 * An open file: what dup shares and the last close ends. It joins an engine handle to a device.
 * Guarded by the lock.
 */
#pragma once

#include "hwsim/sim.h"

#define TAPS_MAX (1 + CONF_RELAYS_MAX)

/* A connection to a real driver: tap 0 is the program's descriptor, the others are relays. */
struct tap {
	struct own_fd own; /* for tap 0, only while a wait outlasts the last close */
	uint32_t node;
	uint32_t capabilities; /* 0 on a sub-device */
	uint32_t next_sequence;
	uint32_t feeds, native_feeds;
	bool probed;
	bool listening; /* the pump thread watches it */
	bool mute;	/* the driver answers every poll with POLLERR */
};

/* Told when a file may have become ready (`woken`), or may have ceased to be. */
struct watcher {
	struct link link;
	void (*changed)(struct watcher *watcher, bool woken);
};

struct open_file {
	struct handle handle;
	struct device *device;
	struct link in_device, watchers;
	uint32_t id;	 /* the same in every process that has this file */
	uint32_t number; /* of the handle, in traces; 0 in a forked child until it uses a device */
	uint32_t references;
	int fd;		     /* one of the program's descriptors for it, or -1 */
	bool gone;	     /* the device was unplugged under it */
	bool shared;	     /* another process may have it too */
	bool adopted;	     /* it was open before this process met it */
	bool captures;	     /* it has streamed a capture queue */
	bool ended;	     /* its last buffer has been dequeued */
	uint32_t tried_code; /* of the pad format that it has tried, as an index */
	uint64_t empty_count;
	nanos empty_since;
	struct rig_entry *entry;
	struct tap taps[TAPS_MAX];
};

enum feed_kind {
	FEED_NONE,
	FEED_VIRTUAL,
	FEED_NATIVE,
	FEED_DERIVED,
};

/* What a driver last said, for a derived subscription. */
struct reading {
	bool valid;
	struct v4l2_event_ctrl control;
	uint64_t payload_hash, dims_hash;
	struct signal signal;
	v4l2_std_id standard;
	uint32_t status, slow_answers;
};

/* A subscription, with what serves it through each tap. */
struct feed {
	struct subscription sub;
	struct rig_entry *entry;
	enum feed_kind kinds[TAPS_MAX];
	struct reading readings[TAPS_MAX];
};

#define FILE_OF(engine_handle) CONTAINER(engine_handle, struct open_file, handle)
#define FEED_OF(subscription) CONTAINER(subscription, struct feed, sub)
#define for_each_file(file, device) \
	list_for_each(struct open_file, file, &(device)->files, in_device)
#define for_each_feed(feed, file) \
	list_for_each(struct feed, feed, &(file)->handle.subscriptions, sub.in_handle)

extern const struct hub_hooks file_hooks;

/* file.c. A failure is a negative errno. */

/* A file with one reference. `id` is 0, unless the file is known to be open in the rig already. */
int file_create(struct device *device, int fd, uint32_t id, bool adopted, struct open_file **made);
void file_put(struct open_file *file);
/* The device has gone from under the file. */
void file_lose(struct open_file *file);

void file_notify(struct open_file *file, bool woken);
/* What poll reports, but for the driver's share; that counts only if file_polls_driver. */
unsigned int file_poll(const struct open_file *file, unsigned int wanted);
/* A wait call has shown POLLPRI to the program. */
void file_reported(struct open_file *file);
bool file_polls_driver(const struct open_file *file);
/* The part of what the driver's descriptor reported that the program should see. */
unsigned int file_take_driver_poll(struct open_file *file, unsigned int reported);

/* Returns 0, an error, or an enum route. */
int file_ioctl(struct open_file *file, const struct request *request);
/* O_RDONLY, O_WRONLY or O_RDWR. */
int file_access(const struct open_file *file);
bool request_is_for_events(uint32_t request);
/* Whether the file is blocking now, or was when the call began to wait. */
bool request_may_wait(const struct request *request);

/* Around fork. The child takes its own place in the rig when it next uses a device. */
void files_before_fork(void);
void files_in_child(void);
int files_resume(void);

/* Within a change: */
void stream_started(struct open_file *file);
void stream_reached(struct device *device, uint32_t sequence);

/* events.c */

int events_ioctl(struct open_file *file, const struct request *request);
int events_subscribe(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags);
/* Lists a subscription in the ledger and the trace. */
void feed_register(struct feed *feed);
/* Raises an event on one file, and traces it. */
void file_raise(struct open_file *file, const struct event *event, nanos time, enum origin origin,
		uint32_t cause);

/* adopt.c */

/* The file that an unknown descriptor names, with a new reference; NULL if it is no device of ours.
 */
struct open_file *file_adopt(int fd, const struct file_facts *facts, bool just_opened);
/* Whether a descriptor of the file's real node names another open of it. */
bool real_is_other_open(const struct open_file *file, int fd);
