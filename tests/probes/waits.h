/* Each way to wait for the camera's next event, as a table, so that a case can try them all. */
#pragma once

#include "probe.h"

struct wait_call {
	const char *name;
	/* Sleeps with no timeout. Returns 1 when there is an event, else -1. */
	int (*wait)(const sigset_t *mask);
	bool takes_mask;
	bool takes_event;
};

static int camera_epoll;

/* The camera becomes blocking, and watches brightness. */
static inline void prepare_waits(void)
{
	make_blocking(camera);
	watch(camera, BRIGHTNESS, 0);
	camera_epoll = epoll_create1(0);
	epoll_change(camera_epoll, EPOLL_CTL_ADD, camera, EPOLLPRI, 0);
}

static inline int in_poll(const sigset_t *mask)
{
	struct pollfd entry = { .fd = camera, .events = POLLPRI };

	return mask ? ppoll(&entry, 1, NULL, mask) : poll(&entry, 1, -1);
}

static inline int in_select(const sigset_t *mask)
{
	fd_set exceptions;

	FD_ZERO(&exceptions);
	FD_SET(camera, &exceptions);
	if (mask)
		return pselect(camera + 1, NULL, NULL, &exceptions, NULL, mask);
	return select(camera + 1, NULL, NULL, &exceptions, NULL);
}

static inline int in_epoll(const sigset_t *mask)
{
	struct epoll_event ready;

	if (mask)
		return epoll_pwait(camera_epoll, &ready, 1, -1, mask);
	return epoll_wait(camera_epoll, &ready, 1, -1);
}

static inline int in_dequeue(const sigset_t *mask)
{
	struct v4l2_event event;

	(void)mask;
	return dequeue(camera, &event) < 0 ? -1 : 1;
}

static const struct wait_call wait_calls[] = {
	{ "poll", in_poll, .takes_mask = true },
	{ "select", in_select, .takes_mask = true },
	{ "epoll", in_epoll, .takes_mask = true },
	{ "dequeue", in_dequeue, .takes_event = true },
};

/* The one that a case is trying now. */
static const struct wait_call *_Atomic way;

/* Runs `attempt` for each way, starting each time with an empty queue and brightness at 128. */
static inline void for_each_way(void (*attempt)(void))
{
	prepare_waits();
	for (size_t i = 0; i < COUNT(wait_calls); i++) {
		way = &wait_calls[i];
		unwatch(camera, BRIGHTNESS);
		set(peer, BRIGHTNESS, 128);
		watch(camera, BRIGHTNESS, 0);
		printf(" [%s]", way->name);
		attempt();
	}
}
