/*
 * The library's own road to the kernel. It passes through no wrapper, ours or another
 * preload's, is no cancellation point, and leaves errno alone: a failure is a negative errno.
 */
#pragma once

#include <stdatomic.h>
#include <sys/syscall.h>
#include <sys/types.h>

#include "conf/text.h"
#include "hwsim/os/listing.h"
#include "hwsim/os/start_thread.h"
#include "hwsim/os/warn.h"

/* Other TLS models call into the dynamic linker, which may allocate. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

#define SYS(name, ...) SYS_PADDED(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define SYS_PADDED(number, a, b, c, d, e, f, ...) \
	sys_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

/* Older headers lack these; their numbers are the same on all machines. */
#ifndef SYS_close_range
#define SYS_close_range 436
#endif
#ifndef SYS_openat2
#define SYS_openat2 437
#endif
#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif
#ifndef SYS_fcntl64
#define SYS_fcntl64 SYS_fcntl
#endif

long sys_call(long number, long a, long b, long c, long d, long e, long f);

static inline bool sys_failed(long result)
{
	return result < 0 && result > -4096;
}

static inline pid_t sys_pid(void)
{
	return (pid_t)SYS(getpid, 0);
}

static inline pid_t sys_tid(void)
{
	return (pid_t)SYS(gettid, 0);
}

/* The timespec of the original system calls, whose seconds are a long whatever time_t is. */
struct short_time {
	long seconds, nanoseconds;
};

struct short_time short_time(nanos time);

/* CLOCK_MONOTONIC. Like the kernel's timestamps, it ignores preloads that fake the time. */
nanos sys_now(void);

/* struct statx, the one layout that all machines share; not every libc declares it. */
struct extended_stat {
	uint32_t mask, block_size, attributes[2], links, owner, group;
	uint16_t mode, padding;
	uint64_t inode, size, blocks, attributes_and_times[9];
	uint32_t node_major, node_minor, major, minor;
	uint64_t rest[14];
};

struct file_facts {
	uint64_t filesystem, inode, size;
	uint32_t mode, owner;
	uint32_t node; /* a device's major << 20 | minor */
};

#define VIDEO_MAJOR 81

/* Follows symlinks. An empty path means `directory` itself. */
int sys_stat(int directory, const char *path, struct file_facts *facts);
bool same_file(const struct file_facts *a, const struct file_facts *b);
int sys_open(const char *path, int flags);
/* A path that opens the descriptor's file anew, whether or not that has a name. */
#define FD_PATH(fd) text_add(&TEXT(40), "/proc/thread-self/fd/%d", fd)
int64_t sys_seek(int fd, int64_t offset, int whence);
/* Each returns the bytes moved before the end or an error, or the error if there were none. */
long sys_read(int fd, void *data, size_t size);
long sys_write(int fd, const void *data, size_t size); /* raises neither SIGPIPE nor SIGXFSZ */
int sys_resize(int fd, int64_t size);
/* Claims disk space, so that a full disk is an error now and not SIGBUS later. */
int sys_reserve(int fd, int64_t offset, int64_t size);
/* An address, unless sys_failed. */
long sys_map(void *address, size_t size, int protection, int flags, int fd, int64_t offset);
/* Maps these pages for writing now, if the kernel can (Linux 5.14), and changes none of them. */
void sys_prefault(const void *start, size_t size);
/* What the descriptor reports for `events` at this moment. */
unsigned int sys_poll_now(int fd, unsigned int events);

/* With NEVER, the kernel obeys SA_RESTART as it does for a driver's wait. */
int futex_wait(_Atomic uint32_t *word, uint32_t value, nanos deadline);
/* Changes the word and wakes all who wait on it. */
void futex_ring(_Atomic uint32_t *word);

/* NULL if it is unset or empty. It works before libc has set `environ`. */
const char *sys_variable(const char *name);
