/*
 * A virtual device's descriptor is an open of the rig's file, so the kernel does the sharing: dup,
 * fork, exec and sockets carry it, and O_NONBLOCK lives in it. Its offset, far beyond the end of
 * the file, says which device and which open file it is. It locks a byte, so that any member
 * can tell whether it is still open somewhere, and another for its priority. It is read-only, so
 * that no write can harm the rig; the offset also holds the access mode that the program asked for.
 */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "hwsim/virtual/calls.h"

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

int node_access(int fd)
{
	return (int)(sys_seek(fd, 0, SEEK_CUR) / IDS % REGIONS);
}

bool node_is_at(const struct open_file *file, int fd)
{
	uint32_t device, id;

	return node_identify(fd, &device, &id) && device == file->device->index && id == file->id;
}

bool node_is_open(const struct device *device, uint32_t id)
{
	return rig_is_locked(rig.own.fd, place(device, V4L2_PRIORITY_UNSET, id), 1);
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
	queue_reap(device);
	fd = sys_open(FD_PATH(rig.own.fd), O_RDONLY | (flags & (O_NONBLOCK | O_CLOEXEC)));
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

static enum v4l2_priority highest_priority(const struct device *device)
{
	uint32_t first = device->state->last_lost_file + 1;
	enum v4l2_priority priority = V4L2_PRIORITY_RECORD;

	if (!device->state->camera.priorities_used)
		return V4L2_PRIORITY_DEFAULT;
	while (priority > V4L2_PRIORITY_BACKGROUND &&
	       !rig_is_locked(rig.own.fd, place(device, priority, first), IDS - first))
		priority--;
	return priority;
}

int check_priority(const struct call *call)
{
	if (!call->camera->priorities_used)
		return 0;
	return rig_is_locked(rig.own.fd,
			     place(call->device, highest_priority(call->device), call->file->id), 1)
		       ? 0
		       : -EBUSY;
}

int get_priority(struct call *call)
{
	call->arg.word = highest_priority(call->device);
	return 0;
}

int set_priority(struct call *call)
{
	uint32_t wanted = call->arg.word;

	if (wanted < V4L2_PRIORITY_BACKGROUND || wanted > V4L2_PRIORITY_RECORD)
		return -EINVAL;
	if (!call->camera->priorities_used)
		STORE(call->camera->priorities_used, true);
	if (hold(call->file, call->request->fd, wanted))
		return -ENOMEM;
	for (uint32_t other = V4L2_PRIORITY_BACKGROUND; other <= V4L2_PRIORITY_RECORD; other++) {
		if (other != wanted)
			rig_lock(call->request->fd, F_UNLCK,
				 place(call->device, other, call->file->id));
	}
	return 0;
}
