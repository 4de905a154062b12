/* Lists the threads that sleep on a device, so that a command can tell where a program hangs. */
#pragma once

#include "hwsim/core/request.h"

struct device;
struct open_file;
struct rig_sleeper;

/* Whether an event can come from outside the rig, so that no wait is certain to be for ever. */
bool device_has_outside_events(const struct device *device);

/*
 * `request` is NULL for a wait call. `only_devices`: it has no time-out, and waits for nothing
 * else. Returns NULL, and costs nothing, unless the rig is traced. Both need the lock.
 */
struct rig_sleeper *sleepers_list(const struct open_file *file, const struct request *request,
				  bool only_devices);
/* Call it as soon as the thread is to wake. It clears `*listed`. */
void sleepers_unlist(struct rig_sleeper **listed);
