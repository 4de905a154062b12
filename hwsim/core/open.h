/* An open file's life: its creation, its references and its descriptors. Needs the lock. */
#pragma once

#include "engine/event.h"

struct device;
struct open_file;

/*
 * Makes a file with one reference; a failure is a negative errno. `id` is 0, unless the file is
 * known to be open in the rig already.
 */
int file_create(struct device *device, int fd, uint32_t id, bool adopted, struct open_file **made);
/* Gives the file a handle number, and lists it in the stats and the trace. */
void file_register(struct open_file *file, bool inherited, nanos time);
/* The process is about to exit, which closes its files. */
void files_at_exit(void);
void file_get(struct open_file *file);
/* Dropping the last reference may suspend the lock. */
void file_put(struct open_file *file);

/* Whether `fd` still names the file, and was not closed behind the shim's back. */
bool file_is_at(const struct open_file *file, int fd);
/* The one of the program's descriptors through which the library reaches the file, or -1. */
int file_descriptor(const struct open_file *file);
void file_set_descriptor(struct open_file *file, int fd);
/*
 * That descriptor is about to be closed, and `other`, which may be -1, takes its place. Returns
 * once no thread is using it. `is_awaited`: another thread waits for the file, which keeps it open.
 */
void file_leave_descriptor(struct open_file *file, int other, bool is_awaited);
/* Whether another process may have it too. */
bool file_is_shared(const struct open_file *file);

/* Opens a device that the kernel does not have. Returns a descriptor, or a negative errno. */
int device_open(uint32_t index, int flags, struct open_file **file);
/*
 * Call before each open of a device, of any kind. Returns the negative errno with which the open
 * fails, because of a fault or because the device is unplugged; else 0. It may sleep.
 */
int device_admit_open(uint32_t index);
/* For a file that device_open made, the index of its device; else -1. */
int file_imitated_device(const struct open_file *file);
/* Call after closing a descriptor, which may have been a file's last in the whole rig. */
void devices_reap(void);
