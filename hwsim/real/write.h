/*
 * Actions on a real device's controls. Each opens the node briefly, as another program would.
 *
 * A config's line fires under the lock, in whichever thread comes by. So while this process has a
 * device open, the driver's part is left as a job, and the device's next lines wait for it.
 */
#pragma once

#include "hwsim/core/device.h"

int real_describe(struct device *device, const struct control_ref *control, struct event *event,
		  struct text *why);
int real_set(struct device *device, const struct action *action, struct text *why);

/* Does the device's job, or waits for it, so that a call on that device comes after it. */
void job_finish(struct device *device);
/* If the program makes no such call, the hardware thread starts a thread for the job. */
bool job_needs_thread(const struct device *device);
void job_start_thread(struct device *device);
void job_forget(struct device *device); /* in a forked child */

/* Tells the rig of a write to `node`. `cause` is the id of the file that made it, or 0. */
void announce_write(const struct device *device, uint32_t node, uint32_t cause,
		    const struct v4l2_ext_control *written);
