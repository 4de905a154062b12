/* The spellings of the epoll calls. */
#include "shim/calls.h"
#include "shim/epoll.h"

int epoll_ctl_route(epoll_ctl_function *next, int epoll, int operation, int fd,
		    struct epoll_event *event)
{
	int result;

	if (fdtable_may_be_device(fd) && epoll_ctl_serve(epoll, operation, fd, event, &result))
		return result;
	result = next(epoll, operation, fd, event);
	/* It may be a real device that was opened by a name that gave no hint. */
	if (!result && operation == EPOLL_CTL_ADD && event->events & EPOLLPRI &&
	    !fdtable_peek(fd) && process_is_configured() && environment.has_real) {
		int saved = errno;

		epoll_ctl_serve(epoll, EPOLL_CTL_MOD, fd, event, &(int){ 0 });
		errno = saved;
	}
	return result;
}

WRAP(int, epoll_ctl, int epoll, int operation, int fd, struct epoll_event *event)
{
	return epoll_ctl_route(NEXT(epoll_ctl), epoll, operation, fd, event);
}

WRAP(int, epoll_wait, int epoll, struct epoll_event *events, int room, int timeout)
{
	struct epoll_call call = epoll_call_start(epoll, room, timeout_of_milliseconds(timeout));

	while (epoll_call_again(&call, events, NEXT(epoll_wait)(epoll, events, room, timeout)))
		timeout = milliseconds_of(call.timeout);
	return call.result;
}

WRAP(int, epoll_pwait, int epoll, struct epoll_event *events, int room, int timeout,
     const sigset_t *mask)
{
	struct epoll_call call = epoll_call_start(epoll, room, timeout_of_milliseconds(timeout));

	while (epoll_call_again(&call, events,
				NEXT(epoll_pwait)(epoll, events, room, timeout, mask)))
		timeout = milliseconds_of(call.timeout);
	return call.result;
}

#define WRAP_PWAIT2(name, time_type)                                                         \
	WRAP(int, name, int epoll, struct epoll_event *events, int room,                     \
	     const struct time_type *timeout, const sigset_t *mask)                          \
	{                                                                                    \
		struct epoll_call call = epoll_call_start(epoll, room, TIMEOUT_OF(timeout)); \
		struct time_type left;                                                       \
                                                                                             \
		while (epoll_call_again(&call, events,                                       \
					NEXT(name)(epoll, events, room, timeout, mask))) {   \
			SET_TIME(&left, call.timeout);                                       \
			timeout = call.timeout == NEVER ? NULL : &left;                      \
		}                                                                            \
		return call.result;                                                          \
	}

#ifdef __GLIBC__
WRAP_PWAIT2(epoll_pwait2, short_time)
#endif
#if HAS_TIME64_SPELLINGS
WRAP_PWAIT2(__epoll_pwait2_time64, long_time)
#endif
