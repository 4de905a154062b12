/* Serves an ioctl, a read or a write on a device: answers it, waits, or passes it on. */
#pragma once

#include "shim/entry.h"

struct served_call {
	struct request request;
	/* Makes the call that the program asked for; it fails as libc does. */
	long (*pass_on)(const struct served_call *call);
};

/* Returns as libc does. */
long call_serve(struct served_call *call);
