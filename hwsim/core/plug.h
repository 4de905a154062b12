/* Tells the imitation of udev and inotify when a device comes or goes. Needs the lock. */
#pragma once

#include "engine/event.h"

typedef void plug_listener(uint32_t device, bool plugged);

/*
 * While there is a listener, the hardware thread runs even with no device open. NULL ends that.
 * Needs the rig joined; call it again in a forked child. Returns 0 or a negative errno.
 */
int hwsim_listen_for_plugs(plug_listener *listener);
