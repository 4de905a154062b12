/* Tells whether a path names a configured device. Other paths are turned away by name alone. */
#pragma once

#include "shim/process.h"

enum path_kind {
	PATH_OTHER,
	PATH_REAL,
	PATH_VIRTUAL,
	PATH_ATTRIBUTE, /* of a virtual device, in sysfs */
	PATH_UNPLUGGED,
};

struct path_match {
	enum path_kind kind;
	uint32_t device;
	int error; /* for opening a virtual device whose rig cannot be joined; else 0 */
};

/* Takes the lock only for a device's path. */
struct path_match path_match(int directory, const char *path);

const char *base_name(const char *path);
