/* Directory listings: virtual devices are in them, and unplugged ones are not. */
#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/pool.h"
#include "hwsim/virtual/virtual.h"
#include "shim/path.h"
#include "shim/wrap.h"

/* The two layouts of struct dirent; on 64-bit machines they are one. */
#define ENTRY(name, number_type)              \
	struct name {                         \
		number_type inode, offset;    \
		unsigned short size;          \
		unsigned char type;           \
		char name_text[NAME_MAX + 1]; \
	}

#ifdef __GLIBC__
ENTRY(entry, unsigned long);
#else
ENTRY(entry, uint64_t);
#endif
ENTRY(entry64, uint64_t);

#define FILL(entry, device)                                                                        \
	(*(entry) =                                                                                \
		 (__typeof__(*(entry))){ VIRTUAL_INODE(device), 0, sizeof(*(entry)), DT_CHR, "" }, \
	 snprintf((entry)->name_text, sizeof((entry)->name_text), "%s", node_name(device)))

/* A stream that has run out of real entries, and is being given virtual ones. */
struct tail {
	struct link link;
	const DIR *stream;
	uint32_t next_device;
	union {
		struct entry entry;
		struct entry64 entry64;
	};
};

static struct link tails = LIST_INIT(tails);
static _Atomic unsigned int tail_count;

static const char *node_name(uint32_t device)
{
	return base_name(environment.names.devices[device].path);
}

/* A real node that a virtual one hides is listed with the virtual ones. */
static bool is_hidden(int directory, const char *name)
{
	enum path_kind kind = path_match(directory, name).kind;

	return kind == PATH_VIRTUAL || kind == PATH_UNPLUGGED;
}

/* The first virtual device from `device` on that is in the directory; false if none is. */
static bool find_node(int directory, uint32_t *device)
{
	for (; process_is_configured() && *device < environment.names.count; ++*device) {
		struct path_match match;

		if (environment.names.devices[*device].kind == DEVICE_REAL)
			continue;
		match = path_match(directory, node_name(*device));
		if (match.kind == PATH_VIRTUAL && match.device == *device)
			return true;
	}
	return false;
}

static struct tail *find_tail(const DIR *stream)
{
	list_for_each(struct tail, tail, &tails, link) {
		if (tail->stream == stream)
			return tail;
	}
	return NULL;
}

/* A tail whose `next_device` is one past the device to list; NULL when there is no more. */
static struct tail *advance_tail(DIR *stream)
{
	struct tail *tail = NULL;
	uint32_t device;

	if (tail_count && shim_enter()) {
		tail = find_tail(stream);
		shim_leave();
	}
	device = tail ? tail->next_device : 0;
	if (!find_node(dirfd(stream), &device))
		return NULL;
	if (!tail && shim_enter()) {
		tail = pool_alloc(sizeof(*tail));
		if (tail) {
			tail->stream = stream;
			list_insert(&tails, &tail->link);
			tail_count++;
		}
		shim_leave();
	}
	if (tail)
		tail->next_device = device + 1;
	return tail;
}

static void drop_tail(const DIR *stream)
{
	struct tail *tail;

	if (!tail_count || !shim_enter())
		return;
	tail = find_tail(stream);
	if (tail) {
		list_remove(&tail->link);
		pool_free(tail);
		tail_count--;
	}
	shim_leave();
}

#define WRAP_READDIR(name, layout)                                                                 \
	WRAP(struct layout *, name, DIR *stream)                                                   \
	{                                                                                          \
		struct layout *found;                                                              \
		struct tail *tail;                                                                 \
                                                                                                   \
		while ((found = NEXT(name)(stream)) && is_hidden(dirfd(stream), found->name_text)) \
			;                                                                          \
		if (found || !(tail = advance_tail(stream)))                                       \
			return found;                                                              \
		FILL(&tail->layout, tail->next_device - 1);                                        \
		return &tail->layout;                                                              \
	}

WRAP(int, closedir, DIR *stream)
{
	drop_tail(stream);
	return NEXT(closedir)(stream);
}

WRAP(void, rewinddir, DIR *stream)
{
	drop_tail(stream);
	NEXT(rewinddir)(stream);
}

/* libc's scandir and glob read directories by a private road, so their results are mended. */
#define WRAP_SCANDIR(name, layout)                                                               \
	WRAP(int, name, const char *path, struct layout ***list,                                 \
	     int (*keep)(const struct layout *), int (*compare)(const void *, const void *))     \
	{                                                                                        \
		int count = NEXT(name)(path, list, keep, compare), kept = 0, directory = -1;     \
		struct layout **longer, *added;                                                  \
		bool grew = false;                                                               \
                                                                                                 \
		if (count >= 0 && process_is_configured())                                       \
			directory = sys_open(path, O_PATH | O_CLOEXEC);                          \
		if (directory < 0)                                                               \
			return count;                                                            \
		for (int i = 0; i < count; i++) {                                                \
			if (is_hidden(directory, (*list)[i]->name_text))                         \
				free((*list)[i]);                                                \
			else                                                                     \
				(*list)[kept++] = (*list)[i];                                    \
		}                                                                                \
		for (uint32_t device = 0; find_node(directory, &device); device++) {             \
			longer = reallocarray(*list, (size_t)kept + 1, sizeof(struct layout *)); \
			*list = longer ? longer : *list;                                         \
			added = longer ? malloc(sizeof(*added)) : NULL;                          \
			if (added && (FILL(added, device), !keep || keep(added)))                \
				grew = (longer[kept++] = added);                                 \
			else                                                                     \
				free(added);                                                     \
		}                                                                                \
		SYS(close, directory);                                                           \
		if (grew && compare)                                                             \
			qsort(*list, (size_t)kept, sizeof(struct layout *), compare);            \
		return kept;                                                                     \
	}

/* With this, glob reads directories through the program, and so through the shim. */
#ifdef GLOB_ALTDIRFUNC
#define OWN_DIRECTORY_CALLS GLOB_ALTDIRFUNC
#else
#define OWN_DIRECTORY_CALLS 0
#endif

typedef int glob_function(const char *pattern, int flags, int (*on_error)(const char *, int),
			  glob_t *found);

static int compare_paths(const void *a, const void *b)
{
	return strcoll(*(char *const *)a, *(char *const *)b);
}

/* The node's path as the pattern would spell it: from the working directory, if it is relative. */
static const char *spelled_for(const char *pattern, uint32_t device)
{
	const char *path = environment.names.devices[device].path;
	char cwd[CONF_PATH_MAX];
	size_t length;

	if (pattern[0] == '/' || SYS(getcwd, cwd, sizeof(cwd)) < 0)
		return path;
	length = cwd[1] ? strlen(cwd) : 0;
	return !strncmp(path, cwd, length) && path[length] == '/' ? path + length + 1 : path;
}

static bool is_missed_by(const char *pattern, uint32_t device)
{
	const struct device_name *name = &environment.names.devices[device];
	struct file_facts facts;

	return name->kind != DEVICE_REAL &&
	       !fnmatch(pattern, spelled_for(pattern, device), FNM_PATHNAME | FNM_PERIOD) &&
	       sys_stat(AT_FDCWD, name->path, &facts) &&
	       path_match(AT_FDCWD, name->path).kind == PATH_VIRTUAL;
}

static int glob_with_nodes(glob_function *next, const char *pattern, int flags,
			   int (*on_error)(const char *, int), glob_t *found)
{
	size_t first = flags & GLOB_APPEND ? found->gl_pathc : 0;
	int result = -1;

	for (uint32_t i = 0; process_is_configured() && i < environment.names.count; i++) {
		if (flags & OWN_DIRECTORY_CALLS || !is_missed_by(pattern, i))
			continue;
		if (result < 0)
			result = next(pattern, flags & ~GLOB_NOCHECK, on_error, found);
		if (result && result != GLOB_NOMATCH)
			return result;
		/* A name that matches nothing is added as it is. */
		result = next(spelled_for(pattern, i),
			      flags | GLOB_NOCHECK | GLOB_NOESCAPE | (result ? 0 : GLOB_APPEND),
			      on_error, found);
	}
	if (result < 0)
		return next(pattern, flags, on_error, found);
	if (!result && !(flags & GLOB_NOSORT))
		qsort(found->gl_pathv + found->gl_offs + first, found->gl_pathc - first,
		      sizeof(char *), compare_paths);
	return result;
}

#define WRAP_GLOB(name)                                                                     \
	WRAP(int, name, const char *pattern, int flags, int (*on_error)(const char *, int), \
	     glob_t *found)                                                                 \
	{                                                                                   \
		return glob_with_nodes(NEXT(name), pattern, flags, on_error, found);        \
	}

WRAP_READDIR(readdir, entry)
WRAP_SCANDIR(scandir, entry)
WRAP_GLOB(glob)
#ifdef __GLIBC__
WRAP_READDIR(readdir64, entry64)
WRAP_SCANDIR(scandir64, entry64)
WRAP_GLOB(glob64)
#endif
#if HAS_TIME64_SPELLINGS
WRAP_GLOB(__glob64_time64)
#endif
