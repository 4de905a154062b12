#include "hwsim/os/own.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include "hwsim/os/lock.h"

/* The kernel's table has an entry for every lower number, and fork copies it. */
#define CEILING 16384

static struct link owned = LIST_INIT(owned);

_Atomic int own_floor = INT_MAX;

static int copy_high(int fd, int ceiling)
{
	for (int room = 4;; room *= 2) {
		int from = GREATER(ceiling - room, 3);
		int copy = (int)SYS(fcntl64, fd, F_DUPFD_CLOEXEC, from);

		if (copy != -EMFILE || from == 3)
			return copy;
	}
}

int own_create(struct own_fd *own, long number, long a, long b, long c, long d)
{
	struct rlimit limit = { 1024, 1024 }, raised;
	int low, high;

	/* Above the soft limit a descriptor is out of the program's reach, and of its count. */
	getrlimit(RLIMIT_NOFILE, &limit);
	raised = (struct rlimit){ LESSER(limit.rlim_max, CEILING), limit.rlim_max };
	if (limit.rlim_cur >= raised.rlim_cur || setrlimit(RLIMIT_NOFILE, &raised))
		raised.rlim_cur = LESSER(limit.rlim_cur, CEILING);

	high = low = (int)sys_call(number, a, b, c, d, 0, 0);
	if (low >= 0) {
		high = copy_high(low, (int)raised.rlim_cur);
		SYS(close, low);
	}
	if (limit.rlim_cur < raised.rlim_cur)
		setrlimit(RLIMIT_NOFILE, &limit);
	if (high < 0)
		return high;

	own->fd = high;
	list_insert(&owned, &own->link);
	own_floor = LESSER(own_floor, high);
	return 0;
}

int own_open(struct own_fd *own, const char *path, int flags)
{
	return own_create(own, SYS_openat, AT_FDCWD, (long)path,
			  flags | O_LARGEFILE | O_CLOEXEC | O_NOCTTY, 0666);
}

void own_close(struct own_fd *own)
{
	if (!own->fd)
		return;
	SYS(close, own->fd);
	list_remove(&own->link);
	own->fd = 0;
}

struct own_fd *own_from(int fd)
{
	struct own_fd *lowest = NULL;

	list_for_each(struct own_fd, own, &owned, link) {
		if (own->fd >= fd && (!lowest || own->fd < lowest->fd))
			lowest = own;
	}
	return lowest;
}

bool own_has(int fd)
{
	const struct own_fd *own = own_from(fd);

	return own && own->fd == fd;
}

int own_move(struct own_fd *own)
{
	struct own_fd moved;
	int error = own_create(&moved, SYS_fcntl64, own->fd, F_DUPFD_CLOEXEC, 0, 0);

	if (error)
		return error;
	list_remove(&moved.link);
	lock_finish_wake_ups();
	SYS(close, own->fd);
	own->fd = moved.fd;
	return 0;
}

int bell_open(struct bell *bell)
{
	bell->rung = false;
	return own_create(&bell->own, SYS_eventfd2, 0, EFD_CLOEXEC | EFD_NONBLOCK, 0, 0);
}

void bell_ring(struct bell *bell)
{
	uint64_t one = 1;

	bell->rung = true;
	SYS(write, bell->own.fd, &one, sizeof(one));
}

void bell_silence(struct bell *bell)
{
	uint64_t count;

	if (bell->rung)
		SYS(read, bell->own.fd, &count, sizeof(count));
	bell->rung = false;
}
