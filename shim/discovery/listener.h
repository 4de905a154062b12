/*
 * The descriptors through which a program waits for hot-plug: udev monitors and inotify instances.
 * While there is one, the process follows the rig even with no device open. Guarded by the lock.
 */
#pragma once

#include <sys/types.h>

#include "engine/list.h"
#include "shim/discovery/tree.h"

struct listener;

typedef ssize_t read_function(int fd, void *data, size_t size);

struct listener_ops {
	/* Whether `fd` still names this listener, and was not closed unseen. */
	bool (*is_at)(const struct listener *listener, int fd);
	void (*tell)(struct listener *listener, uint32_t device, bool plugged);
	void (*release)(struct listener *listener);
	/* Serves read, without the lock. */
	ssize_t (*read)(read_function *next, int fd, void *data, size_t size);
};

/* The first member of each kind's own struct. */
struct listener {
	struct link link;
	const struct listener_ops *ops;
	uint32_t descriptors;
};

/* Whether there is a virtual device to hear of. It needs no lock. */
bool listeners_are_useful(void);
/* Takes the lock and joins the rig. False, without the lock, if the call should pass through. */
bool listeners_enter(void);
/* Lists a new listener under its descriptor; if that fails, releases it. */
bool listener_add(struct listener *listener, const struct listener_ops *ops, int fd);
/* The descriptor's listener if it is of this kind, or NULL. */
struct listener *listener_at(int fd, const struct listener_ops *ops);

/* These take the lock themselves. */

/* read, on a descriptor that is marked FD_WATCHER. */
ssize_t listener_read(read_function *next, int fd, void *data, size_t size);
/* After a dup, which may also have closed `to`. */
void listeners_copy(int from, int to);
/* After a close: releases the listeners that have no descriptor left. */
void listeners_reap(void);
