/*
 * The library's own descriptors. They are close-on-exec, and numbered near the hard limit, so that
 * the program's numbers come out as they would have. The shim keeps close and dup2 off them.
 * Guarded by the lock.
 */
#pragma once

#include "engine/list.h"
#include "hwsim/os/sys.h"

/* All zeros is closed. The number can change whenever the lock is dropped. */
struct private_fd {
	struct link link;
	int fd;
};

/* No private descriptor has a lower number. May be read without the lock. */
extern _Atomic int private_fd_floor;

/* Makes a system call that creates a descriptor, and keeps that. Returns 0 or a negative errno. */
int private_fd_create(struct private_fd *private, long number, long a, long b, long c, long d);
int private_fd_open(struct private_fd *private, const char *path, int flags);
int private_fd_copy(struct private_fd *private, int fd);
void private_fd_close(struct private_fd *private);
/* The same with the lock suspended, for a close that may call into a driver. */
void private_fd_close_slowly(struct private_fd *private);

/* The private descriptor with the lowest number from `fd` up, or NULL. */
struct private_fd *private_fd_from(int fd);
bool private_fd_has(int fd);
/* Gives it another number, because the program wants this one. */
int private_fd_move(struct private_fd *private);

/* An eventfd that is readable while it is rung. */
struct bell {
	struct private_fd private;
	bool rung;
};

int bell_open(struct bell *bell);
void bell_ring(struct bell *bell);
void bell_silence(struct bell *bell);
