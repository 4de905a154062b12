#include "shim/fdtable.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "engine/pool.h"
#include "hwsim/virtual/virtual.h"
#include "shim/epoll.h"
#include "shim/sleeper.h"

struct fd_entries *_Atomic fd_entries;

/* A reader may still be in the old array, so that is never freed. FD_FOREIGN is only a cache, and
 * is cleared without the lock, so it is not carried over. */
static bool make_room(int fd)
{
	struct fd_entries *old = fd_entries, *new;
	size_t size = old ? old->size : 64;

	if (old && (size_t)fd < size)
		return true;
	while (size <= (size_t)fd)
		size *= 2;
	new = size < SIZE_MAX / 2 / sizeof(*new->at)
		      ? pool_alloc(sizeof(*new) + size * sizeof(*new->at))
		      : NULL;
	if (!new)
		return false;
	new->size = size;
	for (size_t i = 0; old && i < old->size; i++)
		new->at[i] = old->at[i] == FD_FOREIGN ? FD_UNKNOWN : old->at[i];
	fd_entries = new;
	return true;
}

void fdtable_put(struct open_file *file)
{
	if (file->references == 1)
		epoll_forget_file(file);
	file_put(file);
}

static int other_descriptor(const struct open_file *file)
{
	for (size_t fd = 0; fd < fd_entries->size; fd++) {
		if (fdtable_listed((int)fd) == file)
			return (int)fd;
	}
	return -1;
}

void fdtable_clear(int fd)
{
	struct open_file *file = fdtable_listed(fd);
	uintptr_t entry = fdtable_peek(fd);

	if (entry == FD_UNKNOWN)
		return;
	fd_entries->at[fd] = FD_UNKNOWN;
	if (entry == FD_EPOLL)
		epoll_forget_descriptor(fd);
	if (!file)
		return;
	if (file->references > 1 && file->fd == fd)
		file->fd = other_descriptor(file);
	/* A wait in the kernel would keep the file open too. */
	if (file->fd < 0 && !file->taps[0].own.fd && others_wait_for(file) &&
	    file->device->ops->is_at(file, fd))
		own_create(&file->taps[0].own, SYS_fcntl64, fd, F_DUPFD_CLOEXEC, 0, 0);
	fdtable_put(file);
}

static bool set_entry(int fd, uintptr_t entry)
{
	if (!make_room(fd))
		return false;
	fdtable_clear(fd);
	fd_entries->at[fd] = entry;
	return true;
}

bool fdtable_mark(int fd, enum fd_mark mark)
{
	return fdtable_peek(fd) == mark || set_entry(fd, mark);
}

bool fdtable_add(int fd, struct open_file *file)
{
	if (!set_entry(fd, (uintptr_t)file)) {
		fdtable_put(file);
		return false;
	}
	if (file->fd < 0)
		file->fd = fd;
	return true;
}

static struct open_file *claim(int fd)
{
	struct file_facts facts;
	struct open_file *file;

	if (sys_stat(fd, "", &facts) || shim_is_borrowed())
		return NULL;
	file = file_adopt(fd, &facts, false);
	if (!file) {
		fdtable_mark(fd, FD_FOREIGN);
		return NULL;
	}
	shim_prepare();
	return fdtable_add(fd, file) ? file : NULL;
}

struct open_file *fdtable_get(int fd, enum fd_trust trust)
{
	struct open_file *file = fdtable_listed(fd);
	uintptr_t entry = fdtable_peek(fd);

	if (!file)
		return entry == FD_UNCLAIMED || (entry == FD_UNKNOWN && trust == ADOPT_UNKNOWN)
			       ? claim(fd)
			       : NULL;
	if (trust != TRUST_ENTRY && !file->device->ops->is_at(file, fd)) {
		if (shim_is_borrowed())
			return NULL;
		fdtable_clear(fd);
		return claim(fd);
	}
	/* The copy through which the file reaches its driver may have been closed unseen. */
	while (trust != TRUST_ENTRY && file->fd != fd &&
	       !file->device->ops->is_at(file, file->fd) && !shim_is_borrowed())
		fdtable_clear(file->fd);
	return shim_join() ? NULL : file;
}

bool fdtable_forget(int fd)
{
	uintptr_t entry = fdtable_peek(fd);
	bool was_device;

	if (entry == FD_FOREIGN)
		atomic_compare_exchange_strong(&fd_entries->at[fd], &entry, FD_UNKNOWN);
	if (entry <= FD_FOREIGN || !shim_enter())
		return false;
	was_device = fdtable_listed(fd);
	if (!shim_is_borrowed())
		fdtable_clear(fd);
	shim_leave();
	return was_device;
}

int fdtable_virtual_device(int fd)
{
	const struct open_file *file;
	int device;

	if (!fdtable_may_be_device(fd) || !shim_enter())
		return -1;
	file = fdtable_get(fd, CHECK_ENTRY);
	device = file && file->device->kind != DEVICE_REAL ? (int)file->device->index : -1;
	shim_leave();
	return device;
}

int next_open_fd(struct listing *listing)
{
	for (const char *name; (name = listing_next(listing));) {
		int fd = (int)strtol(name, NULL, 10);

		if (fd != listing->fd && !own_has(fd))
			return fd;
	}
	return -1;
}

static bool looks_like_device(int fd)
{
	struct file_facts facts;
	uint32_t device, id;

	if (sys_stat(fd, "", &facts))
		return false;
	if (S_ISCHR(facts.mode))
		return facts.node >> 20 == VIDEO_MAJOR;
	return S_ISREG(facts.mode) && node_identify(fd, &device, &id);
}

/* Only marks it, so that a program that was merely handed a device starts no thread. */
void fdtable_mark_if_device(int fd)
{
	if (!looks_like_device(fd) || !shim_enter())
		return;
	if (!shim_is_borrowed())
		fdtable_mark(fd, FD_UNCLAIMED);
	shim_leave();
}

void fdtable_mark_inherited(void)
{
	struct listing listing;

	if (!listing_open(&listing, FD_DIRECTORY))
		return;
	for (int fd; (fd = next_open_fd(&listing)) >= 0;)
		fdtable_mark_if_device(fd);
	listing_close(&listing);
}
