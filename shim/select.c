/* select and pselect, translated to the wait core. */
#include <fcntl.h>
#include <limits.h>

#include "engine/pool.h"
#include "shim/calls.h"

#define SETS 3
#define WORD_BITS ((int)sizeof(unsigned long) * CHAR_BIT)
#define STACK_ENTRIES 64

/* For each set: the bit that only it asks for, and the bits that make it ready. */
static const short own_bit[SETS] = { POLLIN, POLLOUT, POLLPRI };
static const short ready_bits[SETS] = { POLLIN | POLLRDNORM | POLLRDBAND | POLLHUP | POLLERR,
					POLLOUT | POLLWRNORM | POLLWRBAND | POLLERR, POLLPRI };

/* A set can be longer than an fd_set, so FD_ISSET and its checks will not do. */
static unsigned long *word_of(fd_set *set, int fd)
{
	return (unsigned long *)(void *)set + fd / WORD_BITS;
}

static short events_of(const struct selection *selection, int fd)
{
	short events = 0;

	for (int i = 0; i < SETS; i++) {
		if (selection->sets[i] && *word_of(selection->sets[i], fd) >> fd % WORD_BITS & 1)
			events |= ready_bits[i];
	}
	return events;
}

/*
 * Programs pass getdtablesize() with ordinary sets, and get away with it because the kernel reads
 * no further than its descriptor table reaches. The library's high numbers make that table longer.
 */
static int clipped(int count)
{
	int highest = FD_SETSIZE - 1;
	struct listing listing;

	if (count <= FD_SETSIZE || private_fd_floor == INT_MAX || !shim_enter())
		return count;
	if ((private_fd_has(count - 1) || SYS(fcntl64, count - 1, F_GETFD) < 0) &&
	    listing_open(&listing, FD_DIRECTORY)) {
		for (int fd; (fd = next_open_fd(&listing)) >= 0;)
			highest = GREATER(highest, fd);
		listing_close(&listing);
		count = LESSER(count, (highest / WORD_BITS + 1) * WORD_BITS);
	}
	shim_leave();
	return count;
}

bool select_concerns_us(struct selection *selection)
{
	const struct fd_entries *table = fd_entries;

	selection->count = clipped(selection->count);
	for (int fd = 0; table && fd < selection->count && (size_t)fd < table->size; fd++) {
		if (fdtable_peek(fd) > FD_FOREIGN && events_of(selection, fd))
			return true;
	}
	return false;
}

static int answer(const struct selection *selection, const struct pollfd *entries, nfds_t count)
{
	int ready = 0;

	for (nfds_t k = 0; k < count; k++) {
		if (entries[k].revents & POLLNVAL)
			return (int)libc_result(-EBADF);
	}
	for (int i = 0; i < SETS; i++) {
		for (int fd = 0; selection->sets[i] && fd < selection->count; fd += WORD_BITS)
			*word_of(selection->sets[i], fd) = 0;
		for (nfds_t k = 0; selection->sets[i] && k < count; k++) {
			if (!(entries[k].events & own_bit[i]) ||
			    !(entries[k].revents & ready_bits[i]))
				continue;
			*word_of(selection->sets[i], entries[k].fd) |= 1UL
								       << entries[k].fd % WORD_BITS;
			ready++;
		}
	}
	return ready;
}

int select_serve(const struct selection *selection, nanos *timeout, const sigset_t *mask)
{
	struct pollfd few[STACK_ENTRIES], *entries = few;
	size_t room = 0;
	nfds_t count = 0;
	int result;

	for (int fd = 0; fd < selection->count; fd++)
		room += events_of(selection, fd) != 0;
	if (room > STACK_ENTRIES && !(entries = pages_map(room * sizeof(*entries))))
		return (int)libc_result(-ENOMEM);
	for (int fd = 0; fd < selection->count && count < room; fd++) {
		entries[count] = (struct pollfd){ fd, events_of(selection, fd), 0 };
		count += entries[count].events != 0;
	}
	result = poll_wait(entries, count, timeout, mask, POLLNVAL);
	if (result >= 0)
		result = answer(selection, entries, count);
	if (entries != few)
		pages_unmap(entries, room * sizeof(*entries));
	return result;
}

/* `time` holds seconds and microseconds. */
static int serve_timeval(const struct selection *selection, int64_t time[2])
{
	nanos timeout = time ? timeout_of_timeval(time[0], time[1]) : NEVER;
	int result = select_serve(selection, &timeout, NULL);

	if (time && timeout != NEVER && timeout != BAD_TIMEOUT) {
		time[0] = timeout / SECOND;
		time[1] = timeout % SECOND / MICROSECOND;
	}
	return result;
}

int select_serve_short(const struct selection *selection, long timeval[2])
{
	int64_t time[2] = { timeval ? timeval[0] : 0, timeval ? timeval[1] : 0 };
	int result = serve_timeval(selection, timeval ? time : NULL);

	if (timeval) {
		timeval[0] = (long)time[0];
		timeval[1] = (long)time[1];
	}
	return result;
}

#define WRAP_SELECTS(name, masked_name, timeval_part, serve, time_type)                            \
	WRAP(int, name, int count, fd_set *in, fd_set *out, fd_set *except,                        \
	     timeval_part timeout[2])                                                              \
	{                                                                                          \
		struct selection selection = { count, { in, out, except } };                       \
                                                                                                   \
		if (!select_concerns_us(&selection))                                               \
			return NEXT(name)(selection.count, in, out, except, timeout);              \
		return serve(&selection, timeout);                                                 \
	}                                                                                          \
	WRAP(int, masked_name, int count, fd_set *in, fd_set *out, fd_set *except,                 \
	     const struct time_type *timeout, const sigset_t *mask)                                \
	{                                                                                          \
		struct selection selection = { count, { in, out, except } };                       \
                                                                                                   \
		if (!select_concerns_us(&selection))                                               \
			return NEXT(masked_name)(selection.count, in, out, except, timeout, mask); \
		return select_serve(&selection, &(nanos){ TIMEOUT_OF(timeout) }, mask);            \
	}

WRAP_SELECTS(select, pselect, long, select_serve_short, short_time)
#if HAS_TIME64_SPELLINGS
WRAP_SELECTS(__select64, __pselect64, int64_t, serve_timeval, long_time)
#elif HAS_MUSL_TIME64_SPELLINGS
WRAP_SELECTS(__select_time64, __pselect_time64, int64_t, serve_timeval, long_time)
#endif
