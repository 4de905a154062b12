/*
 * A file is a sealed memfd that is named after its path. Any other entry is an open of a real
 * directory of sysfs, so that fdopendir takes it and libudev's check of the file system passes. Its
 * offset, which lies past all real entries, says which entry it stands for.
 */
#include "shim/discovery/stand_in.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "shim/fdtable.h"

#define FIRST_OFFSET 0x7ff00000

static int open_file(const struct tree_entry *entry, int flags)
{
	struct text contents = TEXT(TREE_TEXT_MAX);
	int fd = (int)SYS(memfd_create, entry->path,
			  MFD_ALLOW_SEALING | (flags & O_CLOEXEC ? MFD_CLOEXEC : 0));

	if (fd < 0)
		return fd;
	tree_read(entry, &contents);
	sys_write(fd, contents.data, contents.length);
	sys_seek(fd, 0, SEEK_SET);
	SYS(fcntl64, fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK);
	return fd;
}

static int open_directory(const struct tree_entry *entry, int flags)
{
	int kept = O_RDONLY | O_DIRECTORY | (flags & (O_CLOEXEC | O_NONBLOCK));
	int fd = sys_open("/sys/dev", kept);

	if (fd == -ENOENT || fd == -EACCES)
		fd = sys_open("/proc/self/ns", kept);
	if (fd < 0)
		return fd;
	sys_seek(fd, FIRST_OFFSET + entry->leaf * CONF_PATH_MAX + (uint32_t)strlen(entry->path),
		 SEEK_SET);
	return fd;
}

static int mark(int fd)
{
	if (fd < 0 || !shim_enter())
		return fd;
	if (!in_vfork_child() && !fdtable_mark(fd, FD_TREE)) {
		SYS(close, fd);
		fd = -ENOMEM;
	}
	shim_leave();
	return fd;
}

int stand_in_open(const struct tree_entry *entry, int flags)
{
	bool writes = !(flags & O_PATH) && (flags & O_ACCMODE) != O_RDONLY;

	if ((flags & (O_CREAT | O_EXCL)) == (O_CREAT | O_EXCL))
		return -EEXIST;
	if (flags & O_DIRECTORY && entry->type != ENTRY_DIRECTORY)
		return -ENOTDIR;
	if (entry->type == ENTRY_FILE)
		return writes ? -EACCES : mark(open_file(entry, flags));
	if (entry->type == ENTRY_LINK && !(flags & O_PATH))
		return -ELOOP;
	return writes && entry->type == ENTRY_DIRECTORY ? -EISDIR
							: mark(open_directory(entry, flags));
}

/* /proc shows a memfd as "/memfd:NAME (deleted)". */
static bool identify_file(int fd, struct tree_entry *entry)
{
	char link[2 * CONF_PATH_MAX] = "";
	const char *path;

	SYS(readlinkat, AT_FDCWD, FD_PATH(fd), link, sizeof(link) - 1);
	*strchrnul(link, ' ') = '\0';
	path = after_prefix(link, "/memfd:");
	return path && tree_find(path, entry) && entry->type == ENTRY_FILE;
}

bool stand_in_identify(int fd, struct tree_entry *entry)
{
	int64_t place;

	if (fdtable_peek(fd) != FD_TREE)
		return false;
	place = sys_seek(fd, 0, SEEK_CUR) - FIRST_OFFSET;
	if (place < 0)
		return identify_file(fd, entry);
	if (place > INT32_MAX || !tree_leaf_from((uint32_t)(place / CONF_PATH_MAX), entry))
		return false;
	tree_cut(entry, LESSER((size_t)(place % CONF_PATH_MAX), strlen(entry->path)));
	return true;
}

const char *stand_in_path(const struct tree_entry *entry)
{
	static const char *const paths[] = {
		[ENTRY_DIRECTORY] = "/proc/sys", [ENTRY_FILE] = "/proc/version",
		[ENTRY_LINK] = "/proc/self",	 [ENTRY_NODE] = "/dev/null",
		[ENTRY_MEDIA] = "/dev/null",
	};

	return paths[entry->type];
}
