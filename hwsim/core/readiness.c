#include "hwsim/core/readiness.h"

#include <poll.h>

#include "hwsim/core/failures.h"
#include "hwsim/core/frame_faults.h"
#include "hwsim/os/lock.h"

void file_watch(struct open_file *file, struct watcher *watcher)
{
	list_insert(&file->watchers, &watcher->link);
}

static unsigned int device_poll(const struct open_file *file, unsigned int wanted)
{
	return file->device->ops->poll ? file->device->ops->poll(file, wanted) : 0;
}

unsigned int file_poll(const struct open_file *file, unsigned int wanted)
{
	unsigned int ready = POLLPRI | POLLERR | POLLHUP;

	if (!file->gone)
		ready = (device_poll(file, wanted) | frames_spurious_bits(file)) &
			~frames_hidden_bits(file->device);
	if (handle_readiness(&file->handle) != READY_NOT)
		ready |= POLLPRI;
	return ready & (wanted | POLLERR | POLLHUP);
}

/* A wake-up is spurious only if there is nothing to take. */
static void pay_spurious(struct open_file *file, unsigned int ready)
{
	unsigned int frame_bits = ready & frames_spurious_bits(file);

	if (frame_bits && !((device_poll(file, frame_bits) | file->driver_ready) & frame_bits)) {
		file->spurious_paid =
			GREATER(file->spurious_paid, file->device->state->trouble.forgiven) + 1;
		file_notify(file, false);
	}
	if (ready & POLLPRI && handle_readiness(&file->handle) == READY_SPURIOUS) {
		handle_reported(&file->handle);
		file_notify(file, false);
	}
}

void file_reported(struct open_file *file, unsigned int ready)
{
	file->burst_taken = 0;
	file->told_of_event |= (ready & POLLPRI) != 0;
	pay_spurious(file, ready);
	failures_note_wake_up(file, ready);
}

bool file_is_pollable(const struct open_file *file)
{
	return file->device->ops->polls_driver != NULL;
}

bool file_polls_driver(const struct open_file *file)
{
	return file_is_pollable(file) && !file->gone && file->device->ops->polls_driver(file);
}

unsigned int file_driver_events(const struct open_file *file, unsigned int wanted)
{
	const struct device_config *config = file->device->config;

	if (config->native_off || config->events_off)
		wanted &= ~(unsigned int)POLLPRI;
	return wanted & ~frames_hidden_bits(file->device);
}

unsigned int file_poll_driver(const struct open_file *file, unsigned int wanted)
{
	unsigned int events = file_driver_events(file, wanted);
	int fd = file->fd;

	if (!file_polls_driver(file))
		return 0;
	return UNLOCKED(sys_poll_now(fd, events)) & ~(unsigned int)POLLNVAL;
}

/* POLLHUP alone is a driver's own: ivtv reports it at the end of a stream. */
bool poll_shows_disconnect(unsigned int reported)
{
	return (reported & (POLLHUP | POLLERR)) == (POLLHUP | POLLERR);
}

unsigned int file_driver_share(const struct open_file *file, unsigned int reported)
{
	if (!file_polls_driver(file) || poll_shows_disconnect(reported))
		return 0;
	return file_driver_events(file, reported) & ~file->device->ops->drained_bits(file);
}

unsigned int file_take_driver_poll(struct open_file *file, unsigned int reported)
{
	if (poll_shows_disconnect(reported))
		file_lose(file);
	file->driver_ready = file_driver_share(file, reported);
	return file->driver_ready;
}
