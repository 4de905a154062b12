/* What the rest of the library asks of virtual devices. Guarded by the lock, unless it says not. */
#pragma once

#include "hwsim/file.h"

/* device.c */

/* Sets the first state. `payload` is where the next string or array control goes. */
void virtual_start(struct device *device, uint32_t *payload);
/* Whether the device is virtual and raises such events by its nature. */
bool virtual_offers(const struct device *device, uint32_t type, uint32_t id);

/* node.c */

/* Returns a descriptor and its file, or a negative errno. */
int node_open(struct device *device, int flags, struct open_file **file);
/* Whether a descriptor looks like a virtual device's, and whose. It needs no lock. */
bool node_identify(int fd, uint32_t *device, uint32_t *id);

/* O_RDONLY, O_WRONLY or O_RDWR, as the program opened it. */
int node_access(int fd);

/* identity.c: these need no lock. */

/* Counted down from the top, where no real device is likely to be. */
#define VIRTUAL_MINOR(index) (255 - (index))
#define VIRTUAL_INODE(index) (0x7e000000 + (index))

/* Appends what a file of sysfs holds for a virtual device; false if it is no such file. */
bool virtual_sysfs(const struct device_names *names, const char *path, uint32_t *index,
		   struct text *contents);

/* queue.c */

/* Frees the buffer queue if its owner has been closed in every process. */
void queue_reap(struct device *device);

/* frames.c */

/* mmap on the device: an address, unless sys_failed. */
long frames_map(struct open_file *file, void *address, size_t size, int protection, int flags,
		int64_t offset);
void frames_release(struct device *device);
