/*
 * The library's own descriptors. They are close-on-exec, and numbered near the hard limit, so that
 * the program's numbers come out as they would have. The shim keeps close and dup2 off them.
 * Guarded by the lock.
 */
#pragma once

#include "engine/list.h"
#include "hwsim/os/sys.h"

/* All zeros is closed. The number can change whenever the lock is dropped. */
struct own_fd {
	struct link link;
	int fd;
};

/* No own descriptor has a lower number. May be read without the lock. */
extern _Atomic int own_floor;

/* Makes a system call that creates a descriptor, and keeps that. Returns 0 or a negative errno. */
int own_create(struct own_fd *own, long number, long a, long b, long c, long d);
int own_open(struct own_fd *own, const char *path, int flags);
void own_close(struct own_fd *own);

/* The own descriptor with the lowest number from `fd` up, or NULL. */
struct own_fd *own_from(int fd);
bool own_has(int fd);
/* Frees a number that the program wants. */
int own_move(struct own_fd *own);

/* An eventfd that is readable while it is rung. */
struct bell {
	struct own_fd own;
	bool rung;
};

int bell_open(struct bell *bell);
void bell_ring(struct bell *bell);
void bell_silence(struct bell *bell);
