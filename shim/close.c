/* Closing descriptors, one or many. */
#include <limits.h>
#include <stdio.h>

#include "shim/calls.h"
#include "shim/discovery/listener.h"

#define RANGE_CLOEXEC (1 << 2)

bool fd_is_private(int fd)
{
	bool is_own;

	if (fd < private_fd_floor || !shim_enter())
		return false;
	is_own = private_fd_has(fd) && !in_vfork_child();
	shim_leave();
	if (is_own)
		errno = EBADF;
	return is_own;
}

void close_finish(void)
{
	if (!shim_enter())
		return;
	devices_reap();
	shim_leave();
}

int close_route(int (*next)(int fd), int fd)
{
	bool was_device;
	int result;

	if (fd_is_private(fd))
		return -1;
	if (!fdtable_peek(fd))
		return next(fd);
	was_device = fdtable_forget(fd);
	result = next(fd);
	if (was_device)
		close_finish();
	listeners_reap();
	return result;
}

WRAP(int, close, int fd)
{
	return close_route(NEXT(close), fd);
}

WRAP(int, fclose, FILE *stream)
{
	int saved = errno, result;
	bool was_device = fd_entries && stream && fdtable_forget(fileno(stream));

	errno = saved;
	result = NEXT(fclose)(stream);
	if (was_device)
		close_finish();
	listeners_reap();
	return result;
}

bool close_range_concerns_us(void)
{
	return fd_entries || private_fd_floor != INT_MAX;
}

/* With `by_any_means`, a kernel that lacks close_range gets one close for each descriptor. */
static long close_run(unsigned int first, unsigned int last, int flags, bool by_any_means)
{
	long error = SYS(close_range, first, last, flags);
	struct listing listing;

	if (!error || !by_any_means || !listing_open(&listing, FD_DIRECTORY))
		return error;
	for (int fd; (fd = next_open_fd(&listing)) >= 0;) {
		if ((unsigned int)fd >= first && (unsigned int)fd <= last)
			SYS(close, fd);
	}
	listing_close(&listing);
	return 0;
}

static long close_runs(unsigned int first, unsigned int last, int flags, bool by_any_means)
{
	/* An empty range shows whether the kernel has the call, and takes the flags. */
	long error = by_any_means ? 0 : SYS(close_range, UINT_MAX, UINT_MAX, flags);

	for (size_t fd = first; !error && fd_entries && fd < fd_entries->size && fd <= last; fd++)
		fdtable_clear((int)fd);
	while (!error && first <= last) {
		const struct private_fd *private =
			first <= INT_MAX ? private_fd_from((int)first) : NULL;

		if (!private || (unsigned int)private->fd > last)
			return close_run(first, last, flags, by_any_means);
		if ((unsigned int)private->fd > first)
			error = close_run(first, (unsigned int)private->fd - 1, flags,
					  by_any_means);
		first = (unsigned int)private->fd + 1;
	}
	return error;
}

static int close_around_private(unsigned int first, unsigned int last, int flags, bool by_any_means)
{
	bool entered = shim_enter();
	long error;

	if (!entered || first > last || flags & RANGE_CLOEXEC || in_vfork_child())
		error = close_run(first, last, flags, by_any_means);
	else
		error = close_runs(first, last, flags, by_any_means);
	if (entered)
		shim_leave();
	close_finish();
	listeners_reap();
	return (int)libc_result(error);
}

int close_range_around_private(unsigned int first, unsigned int last, int flags)
{
	return close_around_private(first, last, flags, false);
}

#ifdef __GLIBC__
WRAP(int, close_range, unsigned int first, unsigned int last, int flags)
{
	if (!close_range_concerns_us())
		return NEXT(close_range)(first, last, flags);
	return close_range_around_private(first, last, flags);
}

WRAP(void, closefrom, int first)
{
	if (close_range_concerns_us())
		close_around_private((unsigned int)GREATER(first, 0), UINT_MAX, 0, true);
	else
		NEXT(closefrom)(first);
}
#endif
