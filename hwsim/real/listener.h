/*
 * A file's listener is a thread that works for it while the program is elsewhere: it drains
 * events that cannot stay in the driver, compares, and wakes a blocking VIDIOC_DQEVENT. Each file
 * has its own, so that a slow driver delays no other, and only once there is such work.
 */
#pragma once

#include "hwsim/real/link.h"

/* Whether there may be events that neither the engine nor a poll of the driver shows yet. */
bool links_lag(const struct open_file *file);
/* Brings those into the engine. It needs the file's turn. */
void links_catch_up(struct open_file *file);

/*
 * Makes its descriptors. That takes low numbers for a moment, so it is best done within a call of
 * the program's, and not behind its back. Returns 0 or a negative errno.
 */
int listener_prepare(struct open_file *file);
/* Has the listener look at the file, if anything there is its job. */
void listener_alert(struct open_file *file);
/* Has it notify the file's watchers once the driver has an event. */
void listener_wake_on_event(struct open_file *file);

/*
 * The hardware thread starts listeners, since the program's thread may be in a signal handler.
 * This is when it should next call listeners_rouse.
 */
nanos listeners_deadline(const struct device *device);
void listeners_rouse(struct device *device);

/* Waits until the thread has let go of the file; no other is started for it. */
void listener_stop(struct open_file *file);
uint32_t listeners_count(void);
void listeners_dismiss(void);
void listener_forget(struct open_file *file); /* in a forked child */
