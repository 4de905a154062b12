/*
 * epoll. Each registration of a device is an eventfd in the program's own epoll, readable while
 * the registration has something to report. So the epoll can be polled, nested, copied and
 * inherited as usual. A real driver is registered too. Both carry a token in place
 * of the program's data, and the waits turn tokens back into one entry for the descriptor.
 */
#pragma once

#include <sys/epoll.h>

#include "hwsim/hwsim.h"

/* These need the lock. */

/* Brings its registrations up to date with the rig and the drivers. */
void epoll_refresh(int epoll);
void epoll_in_child(void);

/* These take it, and fail as libc does. */

/* False if `fd` is no device; else `result` is the answer. */
bool epoll_ctl_serve(int epoll, int operation, int fd, const struct epoll_event *event,
		     int *result);

/* In epoll_wrappers.c. */
typedef int epoll_ctl_function(int epoll, int operation, int fd, struct epoll_event *event);
int epoll_ctl_route(epoll_ctl_function *next, int epoll, int operation, int fd,
		    struct epoll_event *event);

/*
 *	struct epoll_call call = epoll_call_start(epoll, room, timeout);
 *
 *	while (epoll_call_again(&call, events, next_wait(..., call.timeout)))
 *		;
 *	return call.result;
 */
struct epoll_call {
	nanos timeout, deadline;
	int epoll, room, result;
	unsigned int looked_last;
};

struct epoll_call epoll_call_start(int epoll, int room, nanos timeout);
bool epoll_call_again(struct epoll_call *call, struct epoll_event *events, int count);
