/*
 * A thread that waits for devices. It keeps their files open, as a wait in the kernel does, and is
 * woken through a futex (an ioctl) or an eventfd (poll). Nothing of it lies on the thread's stack,
 * so the thread may be cancelled or leave by longjmp. Guarded by the lock.
 */
#pragma once

#include <poll.h>
#include <pthread.h>

#include "hwsim/file.h"

struct watch {
	struct watcher watcher;
	struct sleeper *sleeper;
	struct open_file *file;
	size_t index; /* of its entry in the program's poll set */
	unsigned int wanted;
};

struct sleeper {
	struct link link;
	pthread_t thread;
	const void *frame;
	bool asleep; /* and not woken yet */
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
void sleeper_end(struct sleeper *sleeper);

bool others_wait_for(const struct open_file *file);
void sleepers_at_thread_exit(void);
void sleepers_in_child(void);
