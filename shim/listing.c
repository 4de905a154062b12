/* Directory listings: the tree's entries are in them, and unplugged devices are not. */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "engine/pool.h"
#include "shim/discovery/stand_in.h"
#include "shim/fdtable.h"
#include "shim/path.h"
#include "shim/wrap.h"

/* The two layouts of struct dirent. They differ only on 32-bit glibc. */
union record {
	struct {
		uint32_t inode, offset;
		unsigned short size;
		unsigned char type;
		char name[NAME_MAX + 1];
	} narrow;
	struct {
		uint64_t inode, offset;
		unsigned short size;
		unsigned char type;
		char name[NAME_MAX + 1];
	} wide;
};

enum width {
	NARROW,
	WIDE,
};

#if defined(__GLIBC__) && __SIZEOF_LONG__ == 4
#define PLAIN_WIDTH NARROW
#else
#define PLAIN_WIDTH WIDE
#endif

/* How far the entries that we add to one directory have got. */
struct additions {
	unsigned int dots; /* how many of "." and ".." are still to come */
	uint32_t cursor;
	char directory[WALK_PATH_MAX];
};

/* A stream that has run out of real entries, and is being given ours. */
struct tail {
	struct link link;
	const DIR *stream;
	struct additions additions;
	union record record;
};

static struct link tails = LIST_INIT(tails);
static _Atomic unsigned int tail_count;

static const char *name_in(const void *record, enum width width)
{
	return (const char *)record + (width == WIDE ? offsetof(union record, wide.name)
						     : offsetof(union record, narrow.name));
}

static void fill(union record *record, enum width width, const char *name, unsigned char type,
		 uint32_t inode)
{
	if (width == WIDE)
		record->wide =
			(__typeof__(record->wide)){ inode, 0, sizeof(record->wide), type, "" };
	else
		record->narrow =
			(__typeof__(record->narrow)){ inode, 0, sizeof(record->narrow), type, "" };
	memcpy(width == WIDE ? record->wide.name : record->narrow.name, name, strlen(name) + 1);
}

static bool additions_start(struct additions *additions, int directory)
{
	struct tree_entry entry;

	*additions = (struct additions){ .dots = stand_in_identify(directory, &entry) ? 2 : 0 };
	return process_is_configured() && tree_leaf_from(0, &entry) &&
	       directory_path(directory, &(struct text){ additions->directory, WALK_PATH_MAX, 0 });
}

static bool additions_next(struct additions *additions, union record *record, enum width width)
{
	static const unsigned char types[] = {
		[ENTRY_DIRECTORY] = DT_DIR, [ENTRY_FILE] = DT_REG,  [ENTRY_LINK] = DT_LNK,
		[ENTRY_NODE] = DT_CHR,	    [ENTRY_MEDIA] = DT_CHR,
	};
	struct tree_entry entry;

	if (additions->dots && tree_find(additions->directory, &entry))
		fill(record, width, --additions->dots ? "." : "..", DT_DIR, tree_inode(&entry));
	else if (directory_next(additions->directory, &additions->cursor, &entry))
		fill(record, width, base_name(entry.path), types[entry.type], tree_inode(&entry));
	else
		return false;
	return true;
}

/* A real file that one of ours hides is listed with ours. */
static bool is_hidden(int directory, const char *name)
{
	struct lookup lookup;

	lookup_start(&lookup, directory, name, false);
	return lookup.kind == PATH_ENTRY || lookup.kind == PATH_MISSING;
}

static struct tail *find_tail(const DIR *stream)
{
	struct tail *found = NULL;

	if (!tail_count || !shim_enter())
		return NULL;
	list_for_each(struct tail, tail, &tails, link) {
		if (tail->stream == stream)
			found = tail;
	}
	shim_leave();
	return found;
}

static struct tail *keep_tail(const struct tail *first)
{
	struct tail *tail;

	if (!shim_enter())
		return NULL;
	tail = pool_alloc(sizeof(*tail));
	if (tail) {
		*tail = *first;
		list_insert(&tails, &tail->link);
		tail_count++;
	}
	shim_leave();
	return tail;
}

static void drop_tail(const DIR *stream)
{
	struct tail *tail = find_tail(stream);

	if (!tail || !shim_enter())
		return;
	list_remove(&tail->link);
	pool_free(tail);
	tail_count--;
	shim_leave();
}

RARE static union record *read_tail(DIR *stream, enum width width)
{
	struct tail *tail = find_tail(stream), first = { .stream = stream };

	if (tail)
		return additions_next(&tail->additions, &tail->record, width) ? &tail->record
									      : NULL;
	if (additions_start(&first.additions, dirfd(stream)) &&
	    additions_next(&first.additions, &first.record, width))
		tail = keep_tail(&first);
	return tail ? &tail->record : NULL;
}

static bool is_stand_in(int directory)
{
	struct tree_entry entry;

	return stand_in_identify(directory, &entry);
}

static void *read_entry(void *(*next)(DIR *), DIR *stream, enum width width)
{
	void *found;

	if (is_stand_in(dirfd(stream)))
		return read_tail(stream, width);
	while ((found = next(stream)) && is_hidden(dirfd(stream), name_in(found, width)))
		;
	return found ? found : read_tail(stream, width);
}

WRAP(void *, readdir, DIR *stream)
{
	return read_entry(NEXT(readdir), stream, PLAIN_WIDTH);
}

WRAP(DIR *, opendir, const char *path)
{
	struct lookup lookup;
	DIR *stream;
	int fd;

	lookup_start(&lookup, AT_FDCWD, path, true);
	do
		stream = lookup.kind == PATH_ENTRY && lookup.walk.entry.type == ENTRY_DIRECTORY
				 ? NULL
				 : NEXT(opendir)(lookup.path);
	while (lookup_again(&lookup, !stream));
	if (lookup.kind != PATH_ENTRY || lookup.walk.entry.type != ENTRY_DIRECTORY)
		return stream;
	fd = (int)libc_result(stand_in_open(&lookup.walk.entry, O_CLOEXEC));
	stream = fd < 0 ? NULL : fdopendir(fd);
	if (!stream && fd >= 0)
		fdtable_close(fd);
	return stream;
}

WRAP(int, closedir, DIR *stream)
{
	drop_tail(stream);
	if (!is_null(stream) && is_stand_in(dirfd(stream)))
		fdtable_forget(dirfd(stream));
	return NEXT(closedir)(stream);
}

/* A stand-in's offset is its identity, and must stay. */
WRAP(void, rewinddir, DIR *stream)
{
	drop_tail(stream);
	if (!is_stand_in(dirfd(stream)))
		NEXT(rewinddir)(stream);
}

typedef int filter_function(const void *record);
typedef int compare_function(const void *a, const void *b);
typedef int scandir_function(const char *path, void ***list, filter_function *keep,
			     compare_function *compare);

/* Takes the hidden entries out of scandir's list and puts ours in. Returns the new count. */
static int mend_list(int directory, void ***list, int count, filter_function *keep,
		     compare_function *compare, enum width width)
{
	struct additions additions;
	union record record;
	bool more = additions_start(&additions, directory), grew = false;
	size_t kept = 0;

	for (int i = 0; i < count; i++) {
		if (is_hidden(directory, name_in((*list)[i], width)))
			free((*list)[i]);
		else
			(*list)[kept++] = (*list)[i];
	}
	while (more && additions_next(&additions, &record, width)) {
		void **longer = !keep || keep(&record)
					? reallocarray(*list, kept + 1, sizeof(**list))
					: NULL;

		if (!longer)
			continue;
		*list = longer;
		longer[kept] = malloc(sizeof(record));
		if (longer[kept])
			grew = memcpy(longer[kept++], &record, sizeof(record));
	}
	if (grew && compare)
		qsort(*list, kept, sizeof(**list), compare);
	return (int)kept;
}

/* libc's scandir does not call readdir by its public name. The list is the program's to free. */
static int scan(scandir_function *next, const char *path, void ***list, filter_function *keep,
		compare_function *compare, enum width width)
{
	struct lookup lookup;
	int count, directory;

	lookup_start(&lookup, AT_FDCWD, path, true);
	do
		count = lookup.kind == PATH_ENTRY ? 0 : next(lookup.path, list, keep, compare);
	while (lookup_again(&lookup, count < 0));
	if (count < 0 || !process_is_configured())
		return count;
	if (lookup.kind != PATH_ENTRY) {
		directory = sys_open(lookup.path, O_PATH | O_CLOEXEC);
	} else if (lookup.walk.entry.type == ENTRY_DIRECTORY) {
		directory = stand_in_open(&lookup.walk.entry, O_CLOEXEC);
		*list = NULL;
	} else {
		directory = -ENOTDIR;
	}
	if (directory < 0)
		return lookup.kind == PATH_ENTRY ? (int)libc_result(directory) : count;
	count = mend_list(directory, list, count, keep, compare, width);
	fdtable_close(directory);
	return count;
}

WRAP(int, scandir, const char *path, void ***list, filter_function *keep, compare_function *compare)
{
	return scan(NEXT(scandir), path, list, keep, compare, PLAIN_WIDTH);
}

#ifdef __GLIBC__
WRAP(void *, readdir64, DIR *stream)
{
	return read_entry(NEXT(readdir64), stream, WIDE);
}

WRAP(int, scandir64, const char *path, void ***list, filter_function *keep,
     compare_function *compare)
{
	return scan(NEXT(scandir64), path, list, keep, compare, WIDE);
}
#endif
