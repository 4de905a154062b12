#include "hwsim/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>

#include "engine/pool.h"
#include "hwsim/os/abi.h"
#include "hwsim/real/real.h"
#include "hwsim/rig/ledger.h"
#include "hwsim/trace.h"
#include "hwsim/virtual/virtual.h"

static void wake(struct handle *handle)
{
	file_notify(FILE_OF(handle), true);
}

static void queued(const struct subscription *sub, const struct delivery *delivery)
{
	const struct open_file *file = FILE_OF(sub->handle);

	if (file->entry) {
		file->entry->sequence = file->handle.sequence;
		file->entry->driver_sequence = file->taps[0].next_sequence;
	}
	trace_queued(sub, delivery);
}

const struct hub_hooks file_hooks = { wake, queued, trace_overflowed, trace_faulted };

void file_notify(struct open_file *file, bool woken)
{
	list_for_each(struct watcher, watcher, &file->watchers, link)
		watcher->changed(watcher, woken);
}

static void register_file(struct open_file *file, bool inherited)
{
	file->number = ++rig.file->last_handle;
	file->entry =
		ledger_add(&(struct rig_entry){ .handle = file->number,
						.device = file->device->index,
						.file = file->id,
						.fd = file->fd,
						.sequence = file->handle.sequence,
						.driver_sequence = file->taps[0].next_sequence });
	trace_open(file, inherited);
}

static int count_open(struct device *device, uint32_t *id)
{
	int error;

	do {
		change_begin(ORIGIN_VIRTUAL);
		error = device->state->unplugged ? -ENOENT : 0;
		STORE(sim.state->last_file, sim.state->last_file + 1);
		STORE(device->state->opens, device->state->opens + 1);
		*id = sim.state->last_file;
		trigger_reached(device, TRIGGER_OPEN, 0);
	} while (change_retry(error));
	return error;
}

int file_create(struct device *device, int fd, uint32_t id, bool adopted, struct open_file **made)
{
	struct open_file *file = pool_alloc(sizeof(*file));
	int error = file ? handle_open(&file->handle, &device->hub, 0) : -ENOMEM;

	if (error) {
		pool_free(file);
		return error;
	}
	sim.now = 0;
	error = hardware_start();
	if (!error && !id)
		error = count_open(device, &id);
	if (error) {
		handle_close(&file->handle);
		pool_free(file);
		return error;
	}

	file->handle.identity = file->id = id;
	file->device = device;
	file->references = 1;
	file->fd = fd;
	file->adopted = adopted;
	file->gone = id <= device->state->last_lost_file;
	list_init(&file->watchers);
	list_insert(&device->files, &file->in_device);
	sim.file_count++;
	member_set_attached(true);
	rig.file->head.opened = true;
	register_file(file, adopted);
	debug("%s: descriptor %d is handle %u", device->path, fd, file->number);
	*made = file;
	return 0;
}

void file_put(struct open_file *file)
{
	struct device *device = file->device;

	if (--file->references)
		return;
	if (device->state->streaming == file->id) {
		trace_step(file, "streamoff");
		if (device->kind == DEVICE_REAL && !file->shared)
			real_stream_stopped(file);
	}
	handle_close(&file->handle);
	native_unlisten(file, 0);
	own_close(&file->taps[0].own);
	trace_step(file, "close");
	ledger_end(file->entry);
	list_remove(&file->in_device);
	pool_free(file);
	if (list_empty(&device->files))
		frames_release(device);
	if (!--sim.file_count && rig.me)
		member_set_attached(false);
}

void file_lose(struct open_file *file)
{
	if (file->gone)
		return;
	file->gone = true;
	handle_unsubscribe(&file->handle, V4L2_EVENT_ALL, 0);
	native_unlisten(file, 0);
	file_notify(file, true);
}

unsigned int file_poll(const struct open_file *file, unsigned int wanted)
{
	unsigned int ready = 0;

	if (file->gone)
		ready = POLLPRI | POLLERR | POLLHUP;
	else if (file->device->ops->poll)
		ready = file->device->ops->poll(file, wanted);
	if (handle_readiness(&file->handle) != READY_NOT)
		ready |= POLLPRI;
	return ready & (wanted | POLLERR | POLLHUP);
}

void file_reported(struct open_file *file)
{
	if (handle_readiness(&file->handle) != READY_SPURIOUS)
		return;
	handle_reported(&file->handle);
	file_notify(file, false);
}

bool file_polls_driver(const struct open_file *file)
{
	return file->device->kind == DEVICE_REAL && !file->gone && !file->taps[0].mute;
}

unsigned int file_take_driver_poll(struct open_file *file, unsigned int reported)
{
	if (reported & POLLHUP)
		file_lose(file);
	return file_polls_driver(file) ? reported & ~(unsigned int)POLLPRI : 0;
}

int file_access(const struct open_file *file)
{
	if (file->device->kind != DEVICE_REAL)
		return node_access(file->fd);
	return (int)SYS(fcntl64, file->fd, F_GETFL) & O_ACCMODE;
}

bool request_is_for_events(uint32_t request)
{
	return abi_native(request) == VIDIOC_DQEVENT || request == VIDIOC_SUBSCRIBE_EVENT ||
	       request == VIDIOC_UNSUBSCRIBE_EVENT;
}

int file_ioctl(struct open_file *file, const struct request *request)
{
	if (request_is_for_events(request->number))
		return events_ioctl(file, request);
	return file->gone ? -ENODEV : file->device->ops->ioctl(file, request);
}

bool request_may_wait(const struct request *request)
{
	return request->is_retry || !(SYS(fcntl64, request->fd, F_GETFL) & O_NONBLOCK);
}

void stream_started(struct open_file *file)
{
	STORE(file->device->state->streaming, file->id);
	STORE(file->device->state->streams, file->device->state->streams + 1);
	STORE(file->device->state->frames_seen, 0);
	trigger_reached(file->device, TRIGGER_STREAMON, 0);
}

void stream_reached(struct device *device, uint32_t sequence)
{
	trigger_reached(device, TRIGGER_FRAME, sequence);
	STORE(device->state->frames_seen, sequence + 1);
}

/* The child must not count in the parent's ledger entries, and cannot trust them afterwards. */
void files_before_fork(void)
{
	for_each_device(device) {
		for_each_file(file, device) {
			file->shared = true;
			for_each_feed(feed, file)
				feed->sub.own_counts = *feed->sub.counts;
		}
	}
}

static void count_afresh(struct feed *feed)
{
	struct counts *counts = &feed->sub.own_counts;

	*counts = (struct counts){ .raised = counts->pending + counts->held,
				   .queued = counts->pending,
				   .pending = counts->pending,
				   .held = counts->held };
	feed->sub.counts = counts;
	feed->entry = NULL;
}

void files_in_child(void)
{
	member_forget();
	hardware_forget();
	pump_forget();
	if (sim.file_count)
		member_prepare();
	for_each_device(device) {
		for_each_file(file, device) {
			file->shared = true;
			file->number = 0;
			file->entry = NULL;
			for_each_feed(feed, file)
				count_afresh(feed);
		}
	}
}

int files_resume(void)
{
	int error = member_join();

	if (!error && sim.file_count)
		error = hardware_start();
	if (error) {
		member_leave();
		return error;
	}
	member_set_attached(sim.file_count != 0);
	sim.now = 0;
	for_each_device(device) {
		for_each_file(file, device) {
			register_file(file, true);
			for_each_feed(feed, file)
				feed_register(feed);
			native_resume(file);
		}
	}
	return 0;
}
