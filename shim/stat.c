/*
 * Calls that ask about a path. A virtual device borrows /dev/null's answers, with its own number
 * put in; an unplugged one borrows those of a path that cannot exist.
 */

/* This file needs each size of struct stat under its own name. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "hwsim/virtual/virtual.h"
#include "shim/calls.h"
#include "shim/path.h"

#define STAND_IN "/dev/null"
#define NODE_MODE (S_IFCHR | 0660)

struct disguise {
	const char *path; /* to ask about instead */
	bool is_virtual;
	uint32_t device;
};

static struct disguise disguise_fd(int fd)
{
	int device = fdtable_virtual_device(fd);

	return (struct disguise){ "", device >= 0, (uint32_t)device };
}

static struct disguise disguise_path(int directory, const char *path, int flags)
{
	struct path_match match;

	if (flags & AT_EMPTY_PATH && !is_null(path) && !*path)
		return disguise_fd(directory);
	match = path_match(directory, path);
	if (match.kind == PATH_UNPLUGGED)
		path = "/proc/self/unplugged";
	else if (match.kind == PATH_ATTRIBUTE)
		path = "/proc/version";
	else if (match.kind == PATH_VIRTUAL)
		path = STAND_IN;
	return (struct disguise){ path, match.kind == PATH_VIRTUAL, match.device };
}

static dev_t node_filesystem(void)
{
	struct file_facts facts;

	sys_stat(AT_FDCWD, STAND_IN, &facts);
	return makedev(facts.filesystem >> 32, (uint32_t)facts.filesystem);
}

/* Makes `call`, which asks about `disguise.path`, and dresses its answer. */
#define STAT(disguised, out, call)                                                             \
	({                                                                                     \
		struct disguise disguise = disguised;                                          \
		int result = call;                                                             \
		if (!result && disguise.is_virtual) {                                          \
			(out)->st_dev = node_filesystem();                                     \
			(out)->st_ino = VIRTUAL_INODE(disguise.device);                        \
			(out)->st_mode = NODE_MODE;                                            \
			(out)->st_nlink = 1;                                                   \
			(out)->st_uid = geteuid();                                             \
			(out)->st_gid = getegid();                                             \
			(out)->st_rdev = makedev(VIDEO_MAJOR, VIRTUAL_MINOR(disguise.device)); \
			(out)->st_size = (out)->st_blocks = 0;                                 \
		}                                                                              \
		result;                                                                        \
	})

#define WRAP_PATH_STAT(name, layout)                               \
	WRAP(int, name, const char *path, struct layout *out)      \
	{                                                          \
		return STAT(disguise_path(AT_FDCWD, path, 0), out, \
			    NEXT(name)(disguise.path, out));       \
	}

#define WRAP_STATS(name, link_name, fd_name, at_name, layout)                              \
	WRAP_PATH_STAT(name, layout)                                                       \
	WRAP_PATH_STAT(link_name, layout)                                                  \
	WRAP(int, fd_name, int fd, struct layout *out)                                     \
	{                                                                                  \
		return STAT(disguise_fd(fd), out, NEXT(fd_name)(fd, out));                 \
	}                                                                                  \
	WRAP(int, at_name, int directory, const char *path, struct layout *out, int flags) \
	{                                                                                  \
		return STAT(disguise_path(directory, path, flags), out,                    \
			    NEXT(at_name)(directory, disguise.path, out, flags));          \
	}

/* Programs built before glibc 2.33 call these, with the struct's version first. */
#define WRAP_OLD_PATH_STAT(name, layout)                                   \
	WRAP(int, name, int version, const char *path, struct layout *out) \
	{                                                                  \
		return STAT(disguise_path(AT_FDCWD, path, 0), out,         \
			    NEXT(name)(version, disguise.path, out));      \
	}

#define WRAP_OLD_STATS(name, link_name, fd_name, at_name, layout)                            \
	WRAP_OLD_PATH_STAT(name, layout)                                                     \
	WRAP_OLD_PATH_STAT(link_name, layout)                                                \
	WRAP(int, fd_name, int version, int fd, struct layout *out)                          \
	{                                                                                    \
		return STAT(disguise_fd(fd), out, NEXT(fd_name)(version, fd, out));          \
	}                                                                                    \
	WRAP(int, at_name, int version, int directory, const char *path, struct layout *out, \
	     int flags)                                                                      \
	{                                                                                    \
		return STAT(disguise_path(directory, path, flags), out,                      \
			    NEXT(at_name)(version, directory, disguise.path, out, flags));   \
	}

WRAP_STATS(stat, lstat, fstat, fstatat, stat)
#ifdef __GLIBC__
WRAP_STATS(stat64, lstat64, fstat64, fstatat64, stat64)
WRAP_OLD_STATS(__xstat, __lxstat, __fxstat, __fxstatat, stat)
WRAP_OLD_STATS(__xstat64, __lxstat64, __fxstat64, __fxstatat64, stat64)
#endif

#if HAS_TIME64_SPELLINGS
/* Up to the times, which are left alone. */
struct stat_time64 {
	uint64_t st_dev, st_ino;
	uint32_t st_mode, st_nlink, st_uid, st_gid;
	uint64_t st_rdev;
	int64_t st_size;
	int32_t st_blksize;
	int64_t st_blocks;
};

WRAP_STATS(__stat64_time64, __lstat64_time64, __fstat64_time64, __fstatat64_time64, stat_time64)
#endif

int statx_route(statx_function *next, int directory, const char *path, int flags, unsigned int mask,
		struct extended_stat *out)
{
	struct disguise disguise = disguise_path(directory, path, flags);
	int result = next(directory, disguise.path, flags, mask, out);

	if (result || !disguise.is_virtual)
		return result;
	out->major = major(node_filesystem());
	out->minor = minor(node_filesystem());
	out->inode = VIRTUAL_INODE(disguise.device);
	out->mode = NODE_MODE;
	out->links = 1;
	out->owner = geteuid();
	out->group = getegid();
	out->node_major = VIDEO_MAJOR;
	out->node_minor = VIRTUAL_MINOR(disguise.device);
	out->size = out->blocks = 0;
	return 0;
}

WRAP(int, statx, int directory, const char *path, int flags, unsigned int mask,
     struct extended_stat *out)
{
	return statx_route(NEXT(statx), directory, path, flags, mask, out);
}

#define INSTEAD(directory, name) disguise_path(directory, name, 0).path

#define WRAP_ACCESS(name)                                         \
	WRAP(int, name, const char *path, int mode)               \
	{                                                         \
		return NEXT(name)(INSTEAD(AT_FDCWD, path), mode); \
	}

WRAP_ACCESS(access)
WRAP_ACCESS(eaccess)
WRAP_ACCESS(euidaccess)

WRAP(int, faccessat, int directory, const char *path, int mode, int flags)
{
	return NEXT(faccessat)(directory, INSTEAD(directory, path), mode, flags);
}

#define WRAP_PATH_QUERY(name)                                          \
	WRAP(ssize_t, name, const char *path, char *out, size_t size)  \
	{                                                              \
		return NEXT(name)(INSTEAD(AT_FDCWD, path), out, size); \
	}

WRAP_PATH_QUERY(readlink)
WRAP_PATH_QUERY(listxattr)
WRAP_PATH_QUERY(llistxattr)

WRAP(ssize_t, readlinkat, int directory, const char *path, char *out, size_t size)
{
	return NEXT(readlinkat)(directory, INSTEAD(directory, path), out, size);
}

#define WRAP_GETXATTR(name)                                                            \
	WRAP(ssize_t, name, const char *path, const char *key, void *out, size_t size) \
	{                                                                              \
		return NEXT(name)(INSTEAD(AT_FDCWD, path), key, out, size);            \
	}

WRAP_GETXATTR(getxattr)
WRAP_GETXATTR(lgetxattr)

/* Answers for a device that the kernel does not have as the program should see it. */
static bool resolves(const char *path, char **out)
{
	struct path_match match = path_match(AT_FDCWD, path);
	const char *name = environment.names.devices[match.device].path;

	if (match.kind == PATH_VIRTUAL) {
		*out = *out ? memcpy(*out, name, strlen(name) + 1) : strdup(name);
	} else if (match.kind == PATH_UNPLUGGED) {
		*out = NULL;
		errno = ENOENT;
	}
	return match.kind == PATH_VIRTUAL || match.kind == PATH_UNPLUGGED;
}

WRAP(char *, realpath, const char *path, char *out)
{
	return resolves(path, &out) ? out : NEXT(realpath)(path, out);
}

#ifdef __GLIBC__
WRAP(char *, __realpath_chk, const char *path, char *out, size_t room)
{
	return room >= CONF_PATH_MAX && resolves(path, &out)
		       ? out
		       : NEXT(__realpath_chk)(path, out, room);
}

WRAP(char *, canonicalize_file_name, const char *path)
{
	char *out = NULL;

	return resolves(path, &out) ? out : NEXT(canonicalize_file_name)(path);
}
#endif
