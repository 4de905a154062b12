/*
 * The wait core behind poll and select. The kernel polls the program's other descriptors, a real
 * driver, and an eventfd that the engine rings; the rest of the answer comes from the open files.
 */
#include "shim/calls.h"
#include "shim/epoll.h"
#include "shim/signal.h"
#include "shim/sleeper.h"

struct wait {
	struct pollfd *entries; /* the program's */
	nfds_t count;
	unsigned int always;
	struct sleeper *sleeper;
};

/* The sleep at the bottom of every wait; a cancellation point. */
static int poll_sleep(struct pollfd *entries, nfds_t count, nanos timeout, const sigset_t *mask)
{
	typedef int ppoll_function(struct pollfd *, nfds_t, const struct short_time *,
				   const sigset_t *);
	static any_function *_Atomic next_ppoll;
	struct short_time time = short_time(timeout);

	return ((ppoll_function *)next_function(&next_ppoll, "ppoll"))(
		entries, count, timeout == NEVER ? NULL : &time, mask);
}

/*
 * Checking a descriptor can close its file or adopt another, so this comes before counting. One
 * that the kernel will poll is checked only if the shim comes to change the answer.
 */
static size_t count_devices(const struct wait *wait)
{
	size_t devices = 0;

	for (nfds_t i = 0; i < wait->count; i++) {
		int fd = wait->entries[i].fd;
		const struct open_file *listed = fdtable_listed(fd);

		devices +=
			fdtable_get(fd, listed && file_polls_driver(listed) ? TRUST_ENTRY
									    : CHECK_ENTRY) != NULL;
		if (fdtable_peek(fd) == FD_EPOLL)
			epoll_refresh(fd);
	}
	return devices;
}

static bool start(struct wait *wait, const void *frame)
{
	size_t devices = count_devices(wait);

	wait->sleeper = sleeper_start(frame, devices, wait->count + 1);
	if (!wait->sleeper)
		return false;
	for (nfds_t i = 0; i < wait->count; i++) {
		struct pollfd entry = wait->entries[i];
		struct open_file *file = fdtable_listed(entry.fd);

		if (file && environment_has_joined() && wait->sleeper->watch_count < devices)
			sleeper_watch(wait->sleeper, file, i, (unsigned short)entry.events);
		wait->sleeper->entries[i] = (struct pollfd){ entry.fd, entry.events, 0 };
	}
	return true;
}

static unsigned int counted(const struct wait *wait, size_t index, unsigned int ready)
{
	return ready & ((unsigned short)wait->entries[index].events | wait->always);
}

/* Whether a device is ready already. Leaves in the kernel's set what the kernel should look at. */
static bool prepare_round(const struct wait *wait)
{
	struct sleeper *sleeper = wait->sleeper;
	bool ready = false;

	for (size_t i = 0; i < sleeper->watch_count; i++) {
		struct watch *watch = &sleeper->watches[i];
		struct pollfd *entry = &sleeper->entries[watch->index];

		watch->asked = file_driver_events(watch->file, watch->wanted);
		entry->events = (short)watch->asked;
		if (!file_polls_driver(watch->file))
			entry->fd = -1;
		if (watch->is_deaf)
			file_await_event(watch->file);
		ready |= watch->was_woken ||
			 counted(wait, watch->index, file_poll(watch->file, watch->wanted));
	}
	return ready;
}

static bool kernel_has_work(const struct wait *wait)
{
	for (nfds_t i = 0; i < wait->count; i++) {
		if (wait->sleeper->entries[i].fd >= 0)
			return true;
	}
	return false;
}

static unsigned int poll_now(int fd, unsigned int events)
{
	return UNLOCKED(sys_poll_now(fd, events));
}

/* As in the kernel, a number that was closed meanwhile is looked up afresh. */
static unsigned int device_answer(struct watch *watch, int fd, unsigned int from_driver)
{
	struct open_file *file = watch->file;

	if (watch->is_deaf) {
		watch->was_woken = false;
		from_driver = file_poll_driver(file, watch->wanted);
	}
	file_catch_up(file);
	if (!watch->is_checked &&
	    (file_poll(file, watch->wanted) || watch->asked != watch->wanted ||
	     file_driver_share(file, from_driver) != from_driver)) {
		watch->is_checked = true;
		fdtable_get(fd, CHECK_ENTRY);
	}
	if (fdtable_listed(fd) == file)
		return file_take_driver_poll(file, from_driver) | file_poll(file, watch->wanted);
	file = fdtable_listed(fd);
	if (file && !file_polls_driver(file))
		return file_poll(file, watch->wanted);
	return (file ? file_poll(file, watch->wanted) : 0) | poll_now(fd, watch->wanted);
}

/* What ended the sleep may have come after an event that has not reached an epoll yet. */
static void refresh_epolls(const struct wait *wait)
{
	for (nfds_t i = 0; i < wait->count; i++) {
		struct pollfd *entry = &wait->sleeper->entries[i];

		if (entry->revents || fdtable_peek(entry->fd) != FD_EPOLL)
			continue;
		epoll_refresh(entry->fd);
		entry->revents = (short)poll_now(entry->fd, (unsigned short)entry->events);
	}
}

static int collect(const struct wait *wait)
{
	struct sleeper *sleeper = wait->sleeper;
	struct watch *watch = sleeper->watches, *end = watch + sleeper->watch_count;
	int ready = 0;

	for (nfds_t i = 0; i < wait->count; i++) {
		struct pollfd *asked = &sleeper->entries[i];
		unsigned int answer = (unsigned short)asked->revents;

		/* select sleeps on through a hang-up that no set of its asks about. */
		if (answer && !counted(wait, i, answer))
			asked->fd = -1;
		if (watch < end && watch->index == i) {
			watch->is_deaf |= answer && asked->fd < 0;
			answer = device_answer(watch++, wait->entries[i].fd, answer);
		}
		asked->revents = 0;
		wait->entries[i].revents = (short)counted(wait, i, answer);
		ready += wait->entries[i].revents != 0;
	}
	for (watch = sleeper->watches; watch < end; watch++)
		file_reported(watch->file, (unsigned short)wait->entries[watch->index].revents);
	return ready;
}

/* An unused entry if there is one, since the kernel takes no more entries than RLIMIT_NOFILE. */
static nfds_t free_slot(const struct wait *wait)
{
	nfds_t slot = 0;

	while (slot < wait->count && wait->sleeper->entries[slot].fd >= 0)
		slot++;
	return slot;
}

/* Drops the lock for as long as the kernel has the call. Returns as the system call does. */
static int ask_kernel(const struct wait *wait, nanos timeout, const sigset_t *mask,
		      unsigned int handled)
{
	struct sleeper *sleeper = wait->sleeper;
	nfds_t slot = free_slot(wait);
	struct pollfd *bell = &sleeper->entries[slot];
	bool only_devices = timeout == NEVER && !kernel_has_work(wait);
	int result = -EINTR, saved;

	if (timeout)
		bell_silence(&sleeper->bell);
	*bell = (struct pollfd){ timeout ? sleeper->bell.private.fd : -1, POLLIN, 0 };
	if (timeout)
		sleeper_sleeps(sleeper, NULL, only_devices);
	shim_leave();
	saved = errno;
	/* A handler that ran between two sleeps has interrupted the call all the same. */
	if (mask || !timeout || handled == signals_handled) {
		result = poll_sleep(sleeper->entries, GREATER(wait->count, slot + (timeout != 0)),
				    timeout, mask);
		result = result < 0 ? -errno : result;
	}
	errno = saved;
	shim_enter();
	sleeper_woke(sleeper);
	sleeper->bell.rung |= (bell->revents & POLLIN) != 0;
	if (bell->revents & POLLNVAL && bell->fd == sleeper->bell.private.fd) {
		private_fd_close(&sleeper->bell.private);
		result = bell_open(&sleeper->bell) ? -ENOMEM : result;
	}
	*bell = (struct pollfd){ .fd = -1 };
	if (sleeper->watch_count)
		shim_join();
	return result;
}

static int run(const struct wait *wait, nanos deadline, const sigset_t *mask)
{
	unsigned int handled = signals_handled;

	for (;;) {
		bool is_ready = prepare_round(wait);
		nanos left = is_ready ? 0 : time_until(deadline);
		int result = 0, ready;

		if (left || (mask && !is_ready) || kernel_has_work(wait)) {
			result = ask_kernel(wait, left, is_ready ? NULL : mask, handled);
			if (result >= 0)
				refresh_epolls(wait);
		}
		ready = collect(wait);
		if (result < 0 && (result != -EINTR || !ready))
			return result;
		if (ready || (!is_ready && (!result || !left)))
			return ready;
	}
}

int poll_wait(struct pollfd *entries, nfds_t count, nanos *timeout, const sigset_t *mask,
	      unsigned int always)
{
	struct wait wait = { entries, count, always, NULL };
	nanos deadline;
	int result = -ENOMEM;

	if (*timeout == BAD_TIMEOUT)
		return (int)libc_result(-EINVAL);
	deadline = deadline_after(*timeout);
	pthread_testcancel();
	if (!shim_enter())
		return poll_sleep(entries, count, *timeout, mask);
	if (start(&wait, __builtin_frame_address(0))) {
		result = run(&wait, deadline, mask);
		sleeper_end(wait.sleeper);
	}
	shim_leave();
	*timeout = result ? time_until(deadline) : 0;
	return (int)libc_result(result);
}
