/*
 * The wait core behind poll and select. The kernel polls the program's other descriptors, a real
 * driver for all but POLLPRI, and an eventfd that the engine rings; the devices' share of the
 * answer comes from their files.
 */
#include "hwsim/real/real.h"
#include "shim/calls.h"
#include "shim/epoll.h"
#include "shim/sleeper.h"

struct wait {
	struct pollfd *entries; /* the program's */
	nfds_t count;
	unsigned int always;
	struct sleeper *sleeper;
};

/* Checking a descriptor can close its file or adopt another, so this comes before counting. */
static size_t count_devices(const struct wait *wait)
{
	size_t devices = 0;

	for (nfds_t i = 0; i < wait->count; i++) {
		int fd = wait->entries[i].fd;
		struct open_file *file = fdtable_get(fd, CHECK_ENTRY);

		if (fdtable_peek(fd) == FD_EPOLL)
			epoll_refresh();
		if (file && wait->entries[i].events & POLLPRI)
			native_pump(file, PUMP_LOOK);
		devices += file != NULL;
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

		if (file && rig.me && wait->sleeper->watch_count < devices) {
			sleeper_watch(wait->sleeper, file, i, (unsigned short)entry.events);
			entry.events &= ~POLLPRI;
		}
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
		const struct watch *watch = &sleeper->watches[i];

		if (!file_polls_driver(watch->file))
			sleeper->entries[watch->index].fd = -1;
		ready |= counted(wait, watch->index, file_poll(watch->file, watch->wanted)) != 0;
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

/* As in the kernel, a number that was closed meanwhile is looked up afresh. */
static unsigned int device_answer(const struct watch *watch, int fd, unsigned int from_driver)
{
	struct open_file *file = fdtable_listed(fd);

	if (!file)
		return sys_poll_now(fd, watch->wanted);
	if (file != watch->file)
		from_driver = 0;
	from_driver = file_take_driver_poll(file, from_driver);
	return from_driver | file_poll(file, watch->wanted);
}

/* What ended the sleep may have come after an event that the pump thread has not carried yet. */
static void catch_up(const struct wait *wait)
{
	struct sleeper *sleeper = wait->sleeper;

	for (size_t i = 0; rig.me && i < sleeper->watch_count; i++) {
		if (sleeper->watches[i].wanted & POLLPRI)
			native_pump(sleeper->watches[i].file, PUMP_LOOK);
	}
	for (nfds_t i = 0; i < wait->count; i++) {
		struct pollfd *entry = &sleeper->entries[i];

		if (entry->revents || fdtable_peek(entry->fd) != FD_EPOLL)
			continue;
		epoll_refresh();
		entry->revents = (short)sys_poll_now(entry->fd, (unsigned short)entry->events);
	}
}

static int collect(const struct wait *wait)
{
	struct sleeper *sleeper = wait->sleeper;
	const struct watch *watch = sleeper->watches, *end = watch + sleeper->watch_count;
	int ready = 0;

	for (nfds_t i = 0; i < wait->count; i++) {
		struct pollfd *asked = &sleeper->entries[i];
		unsigned int answer = (unsigned short)asked->revents;

		/* select sleeps on through a hang-up that no set of its asks about. */
		if (answer && !counted(wait, i, answer))
			asked->fd = -1;
		if (watch < end && watch->index == i)
			answer = device_answer(watch++, wait->entries[i].fd, answer);
		asked->revents = 0;
		wait->entries[i].revents = (short)counted(wait, i, answer);
		ready += wait->entries[i].revents != 0;
	}
	for (watch = sleeper->watches; watch < end; watch++) {
		if (wait->entries[watch->index].revents & POLLPRI)
			file_reported(watch->file);
	}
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
	int result = -EINTR, saved;

	if (timeout)
		bell_silence(&sleeper->bell);
	*bell = (struct pollfd){ timeout ? sleeper->bell.own.fd : -1, POLLIN, 0 };
	sleeper->asleep = timeout != 0;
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
	sleeper->asleep = false;
	sleeper->bell.rung |= (bell->revents & POLLIN) != 0;
	if (bell->revents & POLLNVAL && bell->fd == sleeper->bell.own.fd) {
		own_close(&sleeper->bell.own);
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
				catch_up(wait);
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
