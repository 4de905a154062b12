/*
 * A thread that waits for devices. It keeps their files open, as a wait in the kernel does, and is
 * woken through a futex (an ioctl) or an eventfd (poll). Nothing of it lies on the thread's stack,
 * so the thread may be cancelled or leave by longjmp. Guarded by the lock.
 */
#pragma once

#include <poll.h>
#include <pthread.h>

#include "shim/entry.h"

struct watch {
	struct watcher watcher;
	struct sleeper *sleeper;
	struct open_file *file;
	size_t index; /* of its entry in the program's poll set */
	unsigned int wanted;
	unsigned int asked; /* of the driver, in the sleep that is under way */
	bool is_checked;    /* its descriptor still names the file */
	bool is_deaf;	    /* the driver cannot be slept on, since it always reports something */
	bool was_woken;	    /* while deaf */
};

struct sleeper {
	struct link link;
	pthread_t thread;
	const void *frame;
	bool asleep;		    /* and not woken yet */
	struct rig_sleeper *listed; /* while it is asleep */
	_Atomic uint32_t changes;
	struct bell bell;
	struct pollfd *entries; /* what the kernel is asked to poll; NULL for an ioctl */
	struct watch *watches;
	size_t watch_count;
};

/* Puts one aside, so that a poll needs no descriptor when the program has run out of them. */
void sleepers_prepare(void);

/* `frame` is the caller's. NULL if memory or descriptors ran out. */
struct sleeper *sleeper_start(const void *frame, size_t watches, size_t entries);
void sleeper_watch(struct sleeper *sleeper, struct open_file *file, size_t index,
		   unsigned int wanted);
/* Around each sleep; the arguments are those of sleepers_list. */
void sleeper_sleeps(struct sleeper *sleeper, const struct request *request, bool only_devices);
void sleeper_woke(struct sleeper *sleeper);
void sleeper_end(struct sleeper *sleeper);

bool others_wait_for(const struct open_file *file);
/* From now on, a thread's waits are ended when the thread ends. */
void sleepers_watch_threads(void);
void sleepers_in_child(void);
