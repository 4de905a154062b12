/* poll and ppoll, in all their spellings. */
#include <sys/resource.h>

#include "shim/calls.h"

/* Beyond this many entries it is worth a system call to learn whether the kernel would refuse. */
#define USUAL_COUNT 1024

static bool is_too_many(nfds_t count)
{
	struct rlimit limit;

	return count > USUAL_COUNT && !getrlimit(RLIMIT_NOFILE, &limit) && count > limit.rlim_cur;
}

bool poll_concerns_us(const struct pollfd *entries, nfds_t count)
{
	struct fd_entries *table = fd_entries;

	if (!table || is_null(entries) || is_too_many(count))
		return false;
	for (nfds_t i = 0; i < count; i++) {
		size_t fd = (size_t)entries[i].fd;

		if (fd < table->size &&
		    atomic_load_explicit(&table->at[fd], memory_order_relaxed) > FD_FOREIGN)
			return true;
	}
	return false;
}

int poll_serve(struct pollfd *entries, nfds_t count, nanos *timeout, const sigset_t *mask)
{
	return poll_wait(entries, count, timeout, mask, POLLERR | POLLHUP | POLLNVAL);
}

WRAP(int, poll, struct pollfd *entries, nfds_t count, int timeout)
{
	if (!poll_concerns_us(entries, count))
		return NEXT(poll)(entries, count, timeout);
	return poll_serve(entries, count, &(nanos){ timeout_of_milliseconds(timeout) }, NULL);
}

/* libc reports an array that is too short. */
WRAP(int, __poll_chk, struct pollfd *entries, nfds_t count, int timeout, size_t room)
{
	if (room / sizeof(*entries) < count || !poll_concerns_us(entries, count))
		return NEXT(__poll_chk)(entries, count, timeout, room);
	return poll_serve(entries, count, &(nanos){ timeout_of_milliseconds(timeout) }, NULL);
}

#define WRAP_PPOLL(name, time_type)                                                            \
	WRAP(int, name, struct pollfd *entries, nfds_t count, const struct time_type *timeout, \
	     const sigset_t *mask)                                                             \
	{                                                                                      \
		if (!poll_concerns_us(entries, count))                                         \
			return NEXT(name)(entries, count, timeout, mask);                      \
		return poll_serve(entries, count, &(nanos){ TIMEOUT_OF(timeout) }, mask);      \
	}

#define WRAP_PPOLL_CHK(checked, time_type)                                                        \
	WRAP(int, checked, struct pollfd *entries, nfds_t count, const struct time_type *timeout, \
	     const sigset_t *mask, size_t room)                                                   \
	{                                                                                         \
		if (room / sizeof(*entries) < count || !poll_concerns_us(entries, count))         \
			return NEXT(checked)(entries, count, timeout, mask, room);                \
		return poll_serve(entries, count, &(nanos){ TIMEOUT_OF(timeout) }, mask);         \
	}

WRAP_PPOLL(ppoll, short_time)
WRAP_PPOLL_CHK(__ppoll_chk, short_time)
#if HAS_TIME64_SPELLINGS
WRAP_PPOLL(__ppoll64, long_time)
WRAP_PPOLL_CHK(__ppoll64_chk, long_time)
#elif HAS_MUSL_TIME64_SPELLINGS
WRAP_PPOLL(__ppoll_time64, long_time)
#endif
