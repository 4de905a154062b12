/*
 * epoll. Each registration of a device is an eventfd in the program's own epoll, readable while
 * the registration has something to report. So the epoll can be polled, nested, copied and
 * inherited as usual. A real driver is registered too, for all but EPOLLPRI. Both carry a token in
 * place of the program's data, and the waits turn tokens back into one entry for the descriptor.
 */
#pragma once

#include <sys/epoll.h>

#include "hwsim/file.h"

/* These need the lock. */

/* Brings every registration up to date with the rig and the drivers. */
void epoll_refresh(void);
void epoll_in_child(void);
void epoll_forget_file(struct open_file *file);
void epoll_forget_descriptor(int epoll);

/* These take it, and fail as libc does. */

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
