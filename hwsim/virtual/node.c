/*
 * A virtual device's descriptor is an open of the rig's file, so the kernel does the sharing: dup,
 * fork, exec and sockets carry it, and it holds O_NONBLOCK. It is read-only, so that no write can
 * harm the rig.
 *
 * Its offset, far beyond the end of the file, encodes the device, the access mode that the program
 * asked for, and the open file's id. It also holds two byte locks, which the kernel drops at its
 * last close: one shows every member that it is still open, and the other shows its priority.
 */
#include "hwsim/virtual/node.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "hwsim/core/open.h"
#include "hwsim/virtual/state.h"

#define IDS ((int64_t)1 << 32)
#define REGIONS 4 /* one for being open, and one for each priority */

static int64_t place(const struct device *device, uint32_t region, uint32_t id)
{
	return RIG_LOCK_FILES + (device->index * REGIONS + region) * IDS + id;
}

bool node_identify(int fd, uint32_t *device, uint32_t *id)
{
	int64_t offset = sys_seek(fd, 0, SEEK_CUR) - RIG_LOCK_FILES;

	*device = (uint32_t)(offset / IDS / REGIONS);
	*id = (uint32_t)offset;
	return offset > 0 && offset < CONF_DEVICES_MAX * REGIONS * IDS;
}

int node_access(const struct open_file *file)
{
	return (int)(sys_seek(file->fd, 0, SEEK_CUR) / IDS % REGIONS);
}

bool node_is_at(const struct open_file *file, int fd)
{
	uint32_t device, id;

	return node_identify(fd, &device, &id) && device == file->device->index && id == file->id;
}

bool node_is_open(const struct device *device, uint32_t id)
{
	return rig_is_locked(rig.private.fd, place(device, V4L2_PRIORITY_UNSET, id), 1);
}

static int hold(const struct open_file *file, int fd, enum v4l2_priority region)
{
	return rig_lock(fd, F_RDLCK, place(file->device, region, file->id));
}

int node_open(struct device *device, int flags, struct open_file **file)
{
	int fd, error;

	if (device->state->unplugged)
		return -ENOENT;
	if (flags & O_DIRECTORY)
		return -ENOTDIR;
	if ((flags & (O_CREAT | O_EXCL)) == (O_CREAT | O_EXCL))
		return -EEXIST;
	if (device->ops->reap)
		device->ops->reap(device);
	fd = sys_open(FD_PATH(rig.private.fd), O_RDONLY | (flags & (O_NONBLOCK | O_CLOEXEC)));
	if (fd < 0)
		return fd;
	error = file_create(device, fd, 0, false, file);
	if (error) {
		SYS(close, fd);
		return error;
	}
	if (sys_seek(fd, place(device, flags & O_ACCMODE, (*file)->id), SEEK_SET) < 0 ||
	    hold(*file, fd, V4L2_PRIORITY_UNSET) || hold(*file, fd, V4L2_PRIORITY_DEFAULT)) {
		file_put(*file);
		SYS(close, fd);
		return -ENOMEM;
	}
	return fd;
}

enum v4l2_priority node_highest_priority(const struct device *device)
{
	uint32_t first = device->state->last_lost_file + 1;
	enum v4l2_priority priority = V4L2_PRIORITY_RECORD;

	if (!virtual_state_of(device)->priorities_used)
		return V4L2_PRIORITY_DEFAULT;
	while (priority > V4L2_PRIORITY_BACKGROUND &&
	       !rig_is_locked(rig.private.fd, place(device, priority, first), IDS - first))
		priority--;
	return priority;
}

bool node_is_outranked(const struct open_file *file)
{
	const struct device *device = file->device;

	return virtual_state_of(device)->priorities_used &&
	       !rig_is_locked(rig.private.fd,
			      place(device, node_highest_priority(device), file->id), 1);
}

int node_set_priority(const struct open_file *file, int fd, enum v4l2_priority priority)
{
	TXN_SET(virtual_state_of(file->device)->priorities_used, true);
	if (hold(file, fd, priority))
		return -ENOMEM;
	for (uint32_t other = V4L2_PRIORITY_BACKGROUND; other <= V4L2_PRIORITY_RECORD; other++) {
		if (other != priority)
			rig_lock(fd, F_UNLCK, place(file->device, other, file->id));
	}
	return 0;
}
