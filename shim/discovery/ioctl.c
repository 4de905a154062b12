#include "shim/discovery/ioctl.h"

#include <sys/ioctl.h>

#include "shim/discovery/inotify.h"
#include "shim/discovery/stand_in.h"
#include "shim/discovery/walk.h"
#include "shim/fdtable.h"
#include "shim/wrap.h"

#define MEDIA_TYPE '|'

int discovery_ioctl(int (*next)(int fd, unsigned long request, void *argument), int fd,
		    unsigned long request, void *argument)
{
	struct tree_entry entry;
	int result;

	if (_IOC_TYPE(request) == MEDIA_TYPE && stand_in_identify(fd, &entry) &&
	    entry.type == ENTRY_MEDIA) {
		if (device_presence(entry.device, &(int){ 0 }) != PRESENT)
			return (int)libc_result(-EIO);
		return (int)libc_result(
			node_media_ioctl(entry.device, (uint32_t)request, argument));
	}
	result = next(fd, request, argument);
	if (!result && request == FIONREAD && fdtable_peek(fd) == FD_WATCHER)
		inotify_count_ours(fd, argument);
	return result;
}
