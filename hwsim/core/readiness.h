/* What poll, select and epoll report for an open file. Needs the lock. */
#pragma once

#include "engine/list.h"

struct open_file;

struct watcher {
	struct link link;
	/* The file may have become ready (`woken`), or may have ceased to be. */
	void (*changed)(struct watcher *watcher, bool woken);
	/* For a watcher that holds no reference: the file is being closed, so remove `link`. */
	void (*closed)(struct watcher *watcher);
};

void file_watch(struct open_file *file, struct watcher *watcher);
/* What poll reports, but for a driver's share. */
unsigned int file_poll(const struct open_file *file, unsigned int wanted);
/* A wait call has shown these bits to the program. */
void file_reported(struct open_file *file, unsigned int ready);

/* Whether the kernel can poll the program's descriptor at all, and whether it should now. */
bool file_is_pollable(const struct open_file *file);
bool file_polls_driver(const struct open_file *file);
/* Which of the `wanted` bits the kernel should be asked for. Watchers are told of a change. */
unsigned int file_driver_events(const struct open_file *file, unsigned int wanted);
/* Polls the driver now, with the lock suspended. */
unsigned int file_poll_driver(const struct open_file *file, unsigned int wanted);
/* The part of what the kernel reported for that descriptor that the program should see. */
unsigned int file_driver_share(const struct open_file *file, unsigned int reported);
/* The same, and it acts on a disconnect. Call file_catch_up first. */
unsigned int file_take_driver_poll(struct open_file *file, unsigned int reported);
bool poll_shows_disconnect(unsigned int reported);
