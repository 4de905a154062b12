/* ioctl, on a descriptor that is marked FD_TREE or FD_WATCHER. */
#pragma once

int discovery_ioctl(int (*next)(int fd, unsigned long request, void *argument), int fd,
		    unsigned long request, void *argument);
