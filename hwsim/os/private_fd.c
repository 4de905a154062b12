#include "hwsim/os/private_fd.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include "hwsim/os/lock.h"

/* No higher, because the kernel's table grows to the highest number, and fork copies it. */
#define CEILING 16384

static struct link private_fds = LIST_INIT(private_fds);

_Atomic int private_fd_floor = INT_MAX;

/* Duplicates `fd` to a free number close below `ceiling`. */
static int copy_high(int fd, int ceiling)
{
	for (int room = 4;; room *= 2) {
		int from = GREATER(ceiling - room, 3);
		int copy = (int)SYS(fcntl64, fd, F_DUPFD_CLOEXEC, from);

		if (copy != -EMFILE || from == 3)
			return copy;
	}
}

int private_fd_create(struct private_fd *private, long number, long a, long b, long c, long d)
{
	struct rlimit limit = { 1024, 1024 }, raised;
	int low, high;

	lock_assert_held();
	/* Raise the soft limit for a moment: a number above it takes none from the program. */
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

	private->fd = high;
	list_insert(&private_fds, &private->link);
	private_fd_floor = LESSER(private_fd_floor, high);
	return 0;
}

int private_fd_open(struct private_fd *private, const char *path, int flags)
{
	return private_fd_create(private, SYS_openat, AT_FDCWD, (long)path,
				 flags | O_LARGEFILE | O_CLOEXEC | O_NOCTTY, 0666);
}

int private_fd_copy(struct private_fd *private, int fd)
{
	return private_fd_create(private, SYS_fcntl64, fd, F_DUPFD_CLOEXEC, 0, 0);
}

/* Takes it off the list, and returns its number. */
static int unlist(struct private_fd *private)
{
	int fd = private->fd;

	lock_assert_held();
	list_remove(&private->link);
	private->fd = 0;
	return fd;
}

void private_fd_close(struct private_fd *private)
{
	if (private->fd)
		SYS(close, unlist(private));
}

void private_fd_close_slowly(struct private_fd *private)
{
	int fd;

	if (!private->fd)
		return;
	fd = unlist(private);
	lock_suspend();
	SYS(close, fd);
	lock_resume();
}

struct private_fd *private_fd_from(int fd)
{
	struct private_fd *lowest = NULL;

	lock_assert_held();
	list_for_each(struct private_fd, private, &private_fds, link) {
		if (private->fd >= fd && (!lowest || private->fd < lowest->fd))
			lowest = private;
	}
	return lowest;
}

bool private_fd_has(int fd)
{
	const struct private_fd *private = private_fd_from(fd);

	return private && private->fd == fd;
}

int private_fd_move(struct private_fd *private)
{
	struct private_fd moved;
	int error = private_fd_copy(&moved, private->fd);

	if (error)
		return error;
	list_remove(&moved.link);
	lock_finish_wake_ups();
	SYS(close, private->fd);
	private->fd = moved.fd;
	return 0;
}

int bell_open(struct bell *bell)
{
	bell->rung = false;
	return private_fd_create(&bell->private, SYS_eventfd2, 0, EFD_CLOEXEC | EFD_NONBLOCK, 0, 0);
}

void bell_ring(struct bell *bell)
{
	uint64_t one = 1;

	bell->rung = true;
	SYS(write, bell->private.fd, &one, sizeof(one));
}

void bell_silence(struct bell *bell)
{
	uint64_t count;

	if (bell->rung)
		SYS(read, bell->private.fd, &count, sizeof(count));
	bell->rung = false;
}
