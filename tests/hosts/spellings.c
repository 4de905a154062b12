/* Reaches the virtual camera by calls whose symbol depends on how, or when, a program was built. */
#include <assert.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "tests/probes/device.h"

#ifdef __x86_64__
#define STAT_VERSION 1
#else
#define STAT_VERSION 3
#endif

/* glibc still has these, but no longer declares them. */
int __xstat(int version, const char *path, struct stat *out);
int __lxstat(int version, const char *path, struct stat *out);
int __fxstat(int version, int fd, struct stat *out);
int __fxstatat(int version, int directory, const char *path, struct stat *out, int flags);
int __xstat64(int version, const char *path, struct stat64 *out);
int __fxstat64(int version, int fd, struct stat64 *out);

#define IS_CAMERA(type, call)                                                 \
	do {                                                                  \
		struct type facts = { 0 };                                    \
		must(call, #call);                                            \
		assert(S_ISCHR(facts.st_mode) && major(facts.st_rdev) == 81); \
	} while (0)

/* The compiler uses a checked call only for values that it cannot see. */
static volatile int flags = O_RDWR | O_NONBLOCK, one = 1;

static void check_identity(int fd)
{
	IS_CAMERA(stat, stat(DEFAULT_DEVICE, &facts));
	IS_CAMERA(stat, fstat(fd, &facts));
#ifndef _FILE_OFFSET_BITS
	IS_CAMERA(stat, __xstat(STAT_VERSION, DEFAULT_DEVICE, &facts));
	IS_CAMERA(stat, __lxstat(STAT_VERSION, DEFAULT_DEVICE, &facts));
	IS_CAMERA(stat, __fxstat(STAT_VERSION, fd, &facts));
	IS_CAMERA(stat, __fxstatat(STAT_VERSION, AT_FDCWD, DEFAULT_DEVICE, &facts, 0));
	IS_CAMERA(stat64, __xstat64(STAT_VERSION, DEFAULT_DEVICE, &facts));
	IS_CAMERA(stat64, __fxstat64(STAT_VERSION, fd, &facts));
#endif
}

int main(void)
{
	int camera = must(open(DEFAULT_DEVICE, flags), "open");
	int peer = must(openat(AT_FDCWD, DEFAULT_DEVICE, flags), "openat");
	int copy = must(fcntl(camera, F_DUPFD, 0), "fcntl");
	struct pollfd entries[1] = { { .fd = copy, .events = POLLPRI } };
	struct timespec no_time = { 0 };
	char path[PATH_MAX];

	check_identity(camera);
	must(watch(camera, HUE, 0), "subscribe");
	assert(poll(entries, one, 0) == 0 && ppoll(entries, one, &no_time, NULL) == 0);
	must(set(peer, HUE, 1), "set");
	assert(poll(entries, one, 0) == 1 && entries[0].revents == POLLPRI);
	assert(ppoll(entries, one, &no_time, NULL) == 1 && entries[0].revents == POLLPRI);
	assert(read(camera, path, one) == 1 || errno == EAGAIN);
	assert(read(peer, path, one) < 0 && errno == EBUSY);
	assert(realpath(DEFAULT_DEVICE, path) && !strcmp(path, DEFAULT_DEVICE));
	return 0;
}
