/* read, write, lseek and mmap, which a virtual device's descriptor must not pass to its file. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/uio.h>

#include "hwsim/virtual/virtual.h"
#include "shim/calls.h"

/* Returns with the lock held, unless it returns NULL. */
static struct open_file *enter_unless_drivers(int fd)
{
	struct open_file *file;

	if (!shim_enter())
		return NULL;
	file = fdtable_get(fd, TRUST_ENTRY);
	if (file && (file->gone || file->device->kind != DEVICE_REAL))
		file = fdtable_get(fd, CHECK_ENTRY);
	if (file && (file->gone || file->device->kind != DEVICE_REAL))
		return file;
	shim_leave();
	return NULL;
}

bool transfer_is_refused(int fd, int access)
{
	struct open_file *file = fdtable_may_be_device(fd) ? enter_unless_drivers(fd) : NULL;
	int opened, error;

	if (!file)
		return false;
	opened = file_access(file);
	error = opened != O_RDWR && opened != access ? EBADF : file->gone ? ENODEV : EINVAL;
	shim_leave();
	errno = error;
	return true;
}

static bool seek_is_refused(int fd)
{
	if (!transfer_is_refused(fd, O_RDWR))
		return false;
	errno = ESPIPE;
	return true;
}

WRAP(ssize_t, read, int fd, void *data, size_t size)
{
	return transfer_is_refused(fd, O_RDONLY) ? -1 : NEXT(read)(fd, data, size);
}

WRAP(ssize_t, __read_chk, int fd, void *data, size_t size, size_t room)
{
	return transfer_is_refused(fd, O_RDONLY) ? -1 : NEXT(__read_chk)(fd, data, size, room);
}

WRAP(ssize_t, write, int fd, const void *data, size_t size)
{
	return transfer_is_refused(fd, O_WRONLY) ? -1 : NEXT(write)(fd, data, size);
}

WRAP(ssize_t, readv, int fd, const struct iovec *parts, int count)
{
	return transfer_is_refused(fd, O_RDONLY) ? -1 : NEXT(readv)(fd, parts, count);
}

WRAP(ssize_t, writev, int fd, const struct iovec *parts, int count)
{
	return transfer_is_refused(fd, O_WRONLY) ? -1 : NEXT(writev)(fd, parts, count);
}

bool map_is_served(void **map, size_t size, int protection, int flags, int fd, int64_t offset)
{
	struct open_file *file = fdtable_may_be_device(fd) && !(flags & MAP_ANONYMOUS)
					 ? enter_unless_drivers(fd)
					 : NULL;
	long result;

	if (!file)
		return false;
	result = frames_map(file, *map, size, protection, flags, offset);
	shim_leave();
	*map = (void *)libc_result(result);
	return true;
}

#define WRAP_OFFSET_CALLS(seek_name, map_name, offset_type)                               \
	WRAP(offset_type, seek_name, int fd, offset_type offset, int whence)              \
	{                                                                                 \
		return seek_is_refused(fd) ? -1 : NEXT(seek_name)(fd, offset, whence);    \
	}                                                                                 \
	WRAP(void *, map_name, void *map, size_t size, int protection, int flags, int fd, \
	     offset_type offset)                                                          \
	{                                                                                 \
		if (map_is_served(&map, size, protection, flags, fd, offset))             \
			return map;                                                       \
		return NEXT(map_name)(map, size, protection, flags, fd, offset);          \
	}

#ifdef __GLIBC__
WRAP_OFFSET_CALLS(lseek, mmap, long)
WRAP_OFFSET_CALLS(lseek64, mmap64, int64_t)
#else
WRAP_OFFSET_CALLS(lseek, mmap, off_t)
#endif
