/* The other questions about a path: access, extended attributes, readlink and realpath. */
#include <fcntl.h>
#include <limits.h>
#include <string.h>

#include "shim/discovery/stand_in.h"
#include "shim/path.h"
#include "shim/wrap.h"

static int check_access(int (*next)(const char *, int), const char *path, int mode)
{
	struct lookup lookup;
	int result;

	lookup_start(&lookup, AT_FDCWD, path, true);
	do
		result = next(lookup.path, mode);
	while (lookup_again(&lookup, result));
	return result;
}

WRAP(int, access, const char *path, int mode)
{
	return check_access(NEXT(access), path, mode);
}

WRAP(int, eaccess, const char *path, int mode)
{
	return check_access(NEXT(eaccess), path, mode);
}

WRAP(int, euidaccess, const char *path, int mode)
{
	return check_access(NEXT(euidaccess), path, mode);
}

WRAP(int, faccessat, int directory, const char *path, int mode, int flags)
{
	struct lookup lookup;
	int result;

	lookup_start(&lookup, directory, path, !(flags & AT_SYMLINK_NOFOLLOW));
	do
		result = NEXT(faccessat)(directory, lookup.path, mode, flags);
	while (lookup_again(&lookup, result));
	return result;
}

static ssize_t list_attributes(ssize_t (*next)(const char *, char *, size_t), const char *path,
			       char *out, size_t size, bool follow)
{
	struct lookup lookup;
	ssize_t result;

	lookup_start(&lookup, AT_FDCWD, path, follow);
	do
		result = next(lookup.path, out, size);
	while (lookup_again(&lookup, result < 0));
	return result;
}

WRAP(ssize_t, listxattr, const char *path, char *out, size_t size)
{
	return list_attributes(NEXT(listxattr), path, out, size, true);
}

WRAP(ssize_t, llistxattr, const char *path, char *out, size_t size)
{
	return list_attributes(NEXT(llistxattr), path, out, size, false);
}

static ssize_t get_attribute(ssize_t (*next)(const char *, const char *, void *, size_t),
			     const char *path, const char *key, void *out, size_t size, bool follow)
{
	struct lookup lookup;
	ssize_t result;

	lookup_start(&lookup, AT_FDCWD, path, follow);
	do
		result = next(lookup.path, key, out, size);
	while (lookup_again(&lookup, result < 0));
	return result;
}

WRAP(ssize_t, getxattr, const char *path, const char *key, void *out, size_t size)
{
	return get_attribute(NEXT(getxattr), path, key, out, size, true);
}

WRAP(ssize_t, lgetxattr, const char *path, const char *key, void *out, size_t size)
{
	return get_attribute(NEXT(lgetxattr), path, key, out, size, false);
}

/* The kernel has read the stand-in's target, which shows that the arguments are good. */
RARE static ssize_t copy_target(const struct tree_entry *link, char *out, size_t size)
{
	struct text target = TEXT(WALK_PATH_MAX);

	tree_link_text(link, &target);
	memcpy(out, target.data, LESSER(size, target.length));
	return (ssize_t)LESSER(size, target.length);
}

static ssize_t finish_link(ssize_t result, const struct lookup *lookup, char *out, size_t size)
{
	return result > 0 && lookup->kind == PATH_ENTRY
		       ? copy_target(&lookup->walk.entry, out, size)
		       : result;
}

/* The stand-in's target may be longer than ours, and must not be left behind it in the buffer. */
static size_t room_for(const struct lookup *lookup, size_t size)
{
	return lookup->kind == PATH_ENTRY ? LESSER(size, 1) : size;
}

WRAP(ssize_t, readlink, const char *path, char *out, size_t size)
{
	struct lookup lookup;
	ssize_t result;

	lookup_start(&lookup, AT_FDCWD, path, false);
	do
		result = NEXT(readlink)(lookup.path, out, room_for(&lookup, size));
	while (lookup_again(&lookup, result < 0));
	return finish_link(result, &lookup, out, size);
}

static ssize_t read_link_at(ssize_t (*next)(int, const char *, char *, size_t), int directory,
			    const char *path, char *out, size_t size)
{
	struct lookup lookup;
	ssize_t result;

	lookup_start(&lookup, directory, path, false);
	if (!is_null(path) && !*path && stand_in_identify(directory, &lookup.walk.entry) &&
	    lookup.walk.entry.type == ENTRY_LINK)
		return copy_target(&lookup.walk.entry, out, size);
	do
		result = next(directory, lookup.path, out, room_for(&lookup, size));
	while (lookup_again(&lookup, result < 0));
	return finish_link(result, &lookup, out, size);
}

WRAP(ssize_t, readlinkat, int directory, const char *path, char *out, size_t size)
{
	return read_link_at(NEXT(readlinkat), directory, path, out, size);
}

static char *resolve(char *(*next)(const char *, char *), const char *path, char *out)
{
	struct lookup lookup;
	char *result;

	lookup_start(&lookup, AT_FDCWD, path, true);
	do {
		const char *name = lookup.walk.entry.path;

		if (lookup.kind == PATH_ENTRY)
			return out ? memcpy(out, name, strlen(name) + 1) : strdup(name);
		result = next(lookup.path, out);
	} while (lookup_again(&lookup, !result));
	return result;
}

WRAP(char *, realpath, const char *path, char *out)
{
	return resolve(NEXT(realpath), path, out);
}

#ifdef __GLIBC__
/* libc's own function ends the program if the buffer is too small. */

WRAP(ssize_t, __readlink_chk, const char *path, char *out, size_t size, size_t room)
{
	if (size > room)
		return NEXT(__readlink_chk)(path, out, size, room);
	return read_link_at(NEXT(readlinkat), AT_FDCWD, path, out, size);
}

WRAP(ssize_t, __readlinkat_chk, int directory, const char *path, char *out, size_t size,
     size_t room)
{
	if (size > room)
		return NEXT(__readlinkat_chk)(directory, path, out, size, room);
	return read_link_at(NEXT(readlinkat), directory, path, out, size);
}

WRAP(char *, __realpath_chk, const char *path, char *out, size_t room)
{
	if (room < PATH_MAX)
		return NEXT(__realpath_chk)(path, out, room);
	return resolve(NEXT(realpath), path, out);
}

WRAP(char *, canonicalize_file_name, const char *path)
{
	return resolve(NEXT(realpath), path, NULL);
}
#endif
