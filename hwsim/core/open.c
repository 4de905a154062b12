#include "hwsim/core/open.h"

#include <errno.h>
#include <fcntl.h>

#include "engine/pool.h"
#include "hwsim/core/call_faults.h"
#include "hwsim/core/failures.h"
#include "hwsim/core/frame_runs.h"
#include "hwsim/core/readiness.h"
#include "hwsim/core/sync.h"
#include "hwsim/core/thread.h"
#include "hwsim/core/trace.h"
#include "hwsim/core/trigger.h"
#include "hwsim/core/turn.h"
#include "hwsim/rig/member.h"
#include "hwsim/rig/stats.h"

void file_register(struct open_file *file, bool inherited, nanos time)
{
	file->number = ++rig.file->last_handle;
	file->entry = stats_add(&(struct rig_entry){ .handle = file->number,
						     .device = file->device->index,
						     .file = file->id,
						     .fd = file->fd,
						     .sequence = file->handle.sequence });
	trace_open(file, inherited, time);
}

static int count_open(struct device *device, uint32_t *id, nanos *time)
{
	int error;

	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		error = device->state->unplugged ? -ENOENT : 0;
		TXN_SET(sim.state->last_file, sim.state->last_file + 1);
		TXN_SET(device->state->opens, device->state->opens + 1);
		*id = sim.state->last_file;
		*time = txn.now;
		trigger_reached(&txn, device, TRIGGER_OPEN, 0);
	} while (txn_retry(error));
	return error;
}

static struct open_file *allocate(const struct device *device)
{
	size_t head = PADDED(sizeof(struct open_file)), size = head;
	struct open_file *file;
	char *next;

	for_each_source(source)
		size += PADDED(source->file_size);
	file = pool_alloc(size + device->ops->file_size);
	if (!file)
		return NULL;
	next = (char *)file + head;
	for (enum source_id id = 0; id < SOURCES; id++) {
		file->source_data[id] = next;
		next += PADDED(sim.sources[id]->file_size);
	}
	file->device_data = next;
	return file;
}

int file_create(struct device *device, int fd, uint32_t id, bool adopted, struct open_file **made)
{
	struct open_file *file = allocate(device);
	int error = file ? handle_open(&file->handle, &device->hub, 0) : -ENOMEM;
	nanos time = sys_now();

	if (error) {
		pool_free(file);
		return error;
	}
	error = hardware_start();
	if (!error && !id)
		error = count_open(device, &id, &time);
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
	file->spurious_paid = device->state->trouble.spurious;
	file->gone = id <= device->state->last_lost_file;
	list_init(&file->watchers);
	list_insert(&device->files, &file->in_device);
	sim.file_count++;
	member_set_attached(true);
	rig.file->head.opened = true;
	file_register(file, adopted, time);
	debug("%s: descriptor %d is handle %u", device->path, fd, file->number);
	*made = file;
	return 0;
}

void file_get(struct open_file *file)
{
	file->references++;
}

static bool is_open_elsewhere(const struct open_file *file)
{
	struct rig_entry entry;

	for (uint32_t i = 0; file->shared && i < rig.file->stats_size; i++) {
		if (stats_read(i, &entry) == ENTRY_LIVE && entry.file == file->id &&
		    entry.pid != rig.me->pid)
			return true;
	}
	return false;
}

/* A forked child that never used the device is no member, and has nothing to tell. */
static void count_close(struct open_file *file)
{
	bool fires;

	if (!rig.me)
		return;
	failures_end(file);
	if (file->device->ops->closing && !is_open_elsewhere(file))
		file->device->ops->closing(file);
	fires = trigger_is_awaited(file->device, TRIGGER_CLOSE) && !is_open_elsewhere(file);
	if (!fires && !file->device->state->frames.run.first)
		return;
	do {
		struct txn txn = txn_begin(ORIGIN_VIRTUAL);

		frames_flush(&txn, file->device);
		if (fires)
			trigger_reached(&txn, file->device, TRIGGER_CLOSE, 0);
	} while (txn_retry(0));
}

void files_at_exit(void)
{
	for_each_device(device) {
		for_each_file(file, device)
			count_close(file);
	}
}

/* Ending an epoll's registration, a thread or a copy of the descriptor may wait for a driver. */
static void retire(struct open_file *file)
{
	while (!list_empty(&file->watchers)) {
		struct watcher *watcher = CONTAINER(file->watchers.next, struct watcher, link);

		watcher->closed(watcher);
	}
	CALL_SOURCES(close, file);
	file_await_idle(file);
	private_fd_close_slowly(&file->kept);
}

void file_put(struct open_file *file)
{
	if (file->references == 1)
		retire(file);
	if (--file->references)
		return;
	count_close(file);
	if (file->streaming || file->device->state->streaming == file->id)
		trace_step(file, "streamoff");
	file->streaming = false;
	file->device->ops->release(file);
	handle_close(&file->handle);
	trace_step(file, "close");
	stats_end(file->entry);
	list_remove(&file->in_device);
	pool_free(file);
	if (!--sim.file_count && rig.me)
		member_set_attached(false);
}

bool file_is_at(const struct open_file *file, int fd)
{
	return file->device->ops->is_at(file, fd);
}

int file_descriptor(const struct open_file *file)
{
	return file->fd;
}

void file_set_descriptor(struct open_file *file, int fd)
{
	file->fd = fd;
}

void file_leave_descriptor(struct open_file *file, int other, bool is_awaited)
{
	int fd = file->fd;

	if (other < 0 && !is_awaited)
		file_drain_last(file);
	file->fd = other;
	/* Keep a duplicate while a thread waits, as the kernel keeps a file open in a wait. */
	if (other < 0 && is_awaited && !file->kept.fd && file_is_at(file, fd))
		private_fd_copy(&file->kept, fd);
	file_await_idle(file);
}

bool file_is_shared(const struct open_file *file)
{
	return file->shared;
}

int device_admit_open(uint32_t index)
{
	struct device *device = &sim.devices[index];
	int error = device->state->unplugged ? -ENOENT : open_faults_apply(device);

	failures_note_open(device, error);
	return error;
}

int device_open(uint32_t index, int flags, struct open_file **file)
{
	return sim.devices[index].ops->open(&sim.devices[index], flags, file);
}

int file_imitated_device(const struct open_file *file)
{
	return file->device->ops->open ? (int)file->device->index : -1;
}

void devices_reap(void)
{
	for_each_device(device) {
		if (rig.me && device->ops->reap)
			device->ops->reap(device);
	}
}
