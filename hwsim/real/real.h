/*
 * Real drivers: their own events, and those derived for the ones that they lack. The program holds
 * the real descriptor; the library holds no open of its device. Guarded by the lock.
 */
#pragma once

#include "hwsim/file.h"

/* match.c */

/* Calls `visit` for each video node that a path or glob names, until it returns true. */
struct node_search {
	bool (*visit)(struct node_search *search, const char *path, const struct file_facts *facts);
};

/* With no search, it tells whether there is any. */
bool nodes_search(const char *pattern, struct node_search *search);
/* Which real device, if any, a file is. It needs no lock. */
bool real_match(const struct device_names *names, const struct file_facts *facts, uint32_t *index);

/* driver.c: questions that change nothing. A failure is a negative errno. */

int driver_ioctl(int fd, unsigned long request, void *argument);
/* Fills in the definition and the value; `payload_hash` may be NULL. */
int driver_control(int fd, uint32_t id, struct control *control, uint64_t *payload_hash);
int driver_find_control(int fd, const struct control_ref *ref, struct control *control,
			struct text *why);
uint32_t driver_input(int fd);
/* -ENOTTY if the driver has nothing to say of its signal; -EBUSY if not just now. */
int driver_signal(int fd, struct reading *reading);

/* tap.c */

/* The descriptor, after a check that it is still the device; or -1. */
int tap_fd(const struct open_file *file, uint32_t tap);
int tap_subscribe(struct open_file *file, uint32_t tap, struct feed *feed);
/* Whether any relayed real node can feed the subscription. */
bool relay_subscribe(struct open_file *file, struct feed *feed);
/* False if no tap feeds the subscription. */
bool taps_raise_initial(struct open_file *file, const struct feed *feed);
void taps_unsubscribe(struct open_file *file, const struct v4l2_event_subscription *asked);
void taps_release(struct open_file *file, struct feed *feed);

/* native.c */

enum pump_reason {
	PUMP_LOOK,  /* only if the driver may have events */
	PUMP_CHECK, /* also to learn of a disconnect */
};

/* Moves what the drivers have queued into the engine. */
void native_pump(struct open_file *file, enum pump_reason reason);
/*
 * Before reading the rig's news, so that an action cannot overtake a driver's earlier event. A
 * shared file's events join the journal, where they could only come after the news.
 */
void native_pump_unshared(void);
void native_deliver(struct open_file *file, const struct notice *notice);
int native_listen(struct open_file *file, uint32_t tap);
void native_unlisten(struct open_file *file, uint32_t tap);
void native_resume(struct open_file *file);
bool pump_is_running(void);
void pump_stop(void);
void pump_forget(void); /* in a forked child */

/* derive.c */

/* Whether the events can be derived; if so, it takes the first reading. */
bool derive_start(struct open_file *file, uint32_t tap, struct feed *feed);
void derive_stop(struct open_file *file, const struct feed *feed);
void derive_deliver(struct open_file *file, const struct notice *notice);
/* Acts on the device's controls_written and signal_announced. */
void derive_follow_up(struct device *device);
nanos derive_deadline(const struct device *device);
void derive_when_due(struct device *device);

/* device.c */

/* After an ioctl that was routed to the driver. */
void file_forwarded(struct open_file *file, const struct request *request, int result);
void real_stream_stopped(struct open_file *file);
uint32_t real_input(const struct open_file *file);
struct signal real_signal(const struct open_file *file);
bool real_control(const struct open_file *file, uint32_t id, struct control *control);

/* write.c */

int real_describe(struct device *device, const struct control_ref *control, struct event *event,
		  struct text *why);
int real_set(struct device *device, const struct action *action, struct text *why);
void announce_write(const struct device *device, uint32_t node, uint32_t cause,
		    const struct v4l2_ext_control *written);
