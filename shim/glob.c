/* libc's glob reads directories past the wrappers, so the tree's matches are added to its result.
 */
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "shim/discovery/names.h"
#include "shim/discovery/walk.h"
#include "shim/process.h"
#include "shim/wrap.h"

/* With this, glob reads directories through the program, and so through the shim. */
#ifdef GLOB_ALTDIRFUNC
#define OWN_DIRECTORY_CALLS GLOB_ALTDIRFUNC
#else
#define OWN_DIRECTORY_CALLS 0
#endif

typedef int glob_function(const char *pattern, int flags, int (*on_error)(const char *, int),
			  glob_t *found);

struct search {
	glob_function *next;
	const char *pattern;
	int flags;
	glob_t *found;
	size_t first;	  /* of this call's paths */
	bool has_started; /* libc has looked for the real ones */
	int result;
};

static int compare_paths(const void *a, const void *b)
{
	return strcoll(*(char *const *)a, *(char *const *)b);
}

static char **paths_of(const struct search *search)
{
	return search->found->gl_pathv + search->found->gl_offs + search->first;
}

static void add_path(struct search *search, const char *path)
{
	if (!search->has_started)
		search->result = search->next(search->pattern, search->flags & ~GLOB_NOCHECK, NULL,
					      search->found);
	search->has_started = true;
	if (search->result && search->result != GLOB_NOMATCH)
		return;
	for (size_t i = 0; !search->result && search->first + i < search->found->gl_pathc; i++) {
		if (!strcmp(paths_of(search)[i], path))
			return;
	}
	/* A name that matches nothing is added as it is. */
	search->result = search->next(path,
				      (search->flags & ~GLOB_MARK) | GLOB_NOCHECK | GLOB_NOESCAPE |
					      (search->result ? 0 : GLOB_APPEND),
				      NULL, search->found);
}

/* Adds the path if it is there only thanks to the tree. */
static void consider(struct search *search, struct text *path)
{
	struct walk walk;
	struct file_facts facts;
	enum walk_end end = walk_path(&walk, AT_FDCWD, path->data, true);
	bool is_directory = end == WALK_ENTRY && walk.entry.type == ENTRY_DIRECTORY;

	if (end != WALK_ENTRY && (end != WALK_ELSEWHERE || sys_stat(AT_FDCWD, walk.path, &facts)))
		return;
	if (is_directory && search->flags & GLOB_MARK && path->data[path->length - 1] != '/')
		text_add(path, "/");
	add_path(search, path->data);
}

static bool has_wildcard(const char *pattern)
{
	return strpbrk(pattern, "*?[\\") != NULL;
}

static bool matches(struct component pattern, struct component name, int flags)
{
	return !fnmatch(text_put(&TEXT(CONF_PATH_MAX), pattern.name, pattern.length),
			text_put(&TEXT(CONF_PATH_MAX), name.name, name.length),
			FNM_PERIOD | (flags & GLOB_NOESCAPE ? FNM_NOESCAPE : 0));
}

/*
 * Matches `pattern` against the leaves under `directory`, which the program spells as `spelled`.
 * It compares only names, so a pattern that is none of our business costs no system call.
 */
/* NOLINTNEXTLINE(misc-no-recursion): each level uses up a part of the pattern */
static void search_under(struct search *search, const char *directory, const char *spelled,
			 const char *pattern)
{
	for_each_leaf(leaf) {
		const char *names = after_prefix(leaf.path, directory), *rest = pattern;
		struct text path = TEXT(WALK_PATH_MAX);
		struct component wanted, name;
		bool agrees = names && *names == '/';

		text_add(&path, "%s", spelled);
		while (agrees && *names) {
			const char *separator = rest;

			if (!component_next(&rest, &wanted)) {
				rest = separator;
				break;
			}
			agrees = component_next(&names, &name) &&
				 matches(wanted, name, search->flags);
			text_put(&path, separator, (size_t)(wanted.name - separator));
			text_put(&path, name.name, name.length);
		}
		if (!agrees || rest == pattern)
			continue;
		if (!has_wildcard(rest)) {
			text_add(&path, "%s", rest);
			consider(search, &path);
		} else if (leaf.type == ENTRY_LINK) {
			search_under(search, tree_read(&leaf, &TEXT(CONF_PATH_MAX)), path.data,
				     rest);
		}
	}
}

static int glob_with_tree(glob_function *next, const char *pattern, int flags,
			  int (*on_error)(const char *, int), glob_t *found)
{
	/* libc would take a directory that only the tree has for one that it cannot read. */
	struct search search = { .next = next,
				 .pattern = pattern,
				 .flags = flags & ~GLOB_ERR,
				 .found = found,
				 .first = flags & GLOB_APPEND ? found->gl_pathc : 0 };
	struct text directory = TEXT(CONF_PATH_MAX);
	struct tree_entry leaf;

	if (process_is_configured() && !(flags & OWN_DIRECTORY_CALLS) && tree_leaf_from(0, &leaf) &&
	    (pattern[0] == '/' || directory_path(AT_FDCWD, &directory)))
		search_under(&search, directory.data, "", pattern);
	if (!search.has_started)
		return next(pattern, flags, on_error, found);
	if (!search.result && !(flags & GLOB_NOSORT))
		qsort(paths_of(&search), found->gl_pathc - search.first, sizeof(char *),
		      compare_paths);
	return search.result;
}

#define WRAP_GLOB(name)                                                                     \
	WRAP(int, name, const char *pattern, int flags, int (*on_error)(const char *, int), \
	     glob_t *found)                                                                 \
	{                                                                                   \
		return glob_with_tree(NEXT(name), pattern, flags, on_error, found);         \
	}

WRAP_GLOB(glob)
#ifdef __GLIBC__
WRAP_GLOB(glob64)
#endif
#if HAS_TIME64_SPELLINGS
WRAP_GLOB(__glob64_time64)
#endif
