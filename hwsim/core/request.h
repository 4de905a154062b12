/* A program's call on a device, and what the shim does with one that has no answer yet. */
#pragma once

#include "engine/event.h"

enum request_kind {
	REQUEST_IOCTL,
	REQUEST_READ,
	REQUEST_WRITE,
};

struct request {
	enum request_kind kind;
	int fd;
	uint32_t number; /* of an ioctl, as the program spelled it but for sign extension */
	void *argument;	 /* or the data of a read or a write */
	size_t size;	 /* of that data; after success, the bytes that were moved */
	bool is_retry;	 /* it has waited */
};

enum route {
	ROUTE_WAIT = 1,		/* sleep until the file changes, then ask again */
	ROUTE_DRIVER,		/* pass it on */
	ROUTE_DRIVER_TELL,	/* pass it on, then call file_forwarded */
	ROUTE_DRIVER_SUSPENDED, /* the same, but with the lock only suspended */
};

/* The arguments of mmap. */
struct mapping {
	void *address;
	size_t size;
	int protection, flags;
	int64_t offset;
};

/* Whether it is one of the three event ioctls. */
bool request_is_for_events(const struct request *request);
/* Whether the file is blocking now, or was when the call began to wait. */
bool request_may_wait(const struct request *request);
/* An enum device_call or an enum other_call. */
uint32_t request_call(const struct request *request);
