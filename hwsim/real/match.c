#include "hwsim/real/match.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/list.h"

#define WILDCARDS "*?["

static bool name_matches(const char *pattern, size_t length, const char *name)
{
	char part[CONF_PATH_MAX];

	if (strcspn(pattern, WILDCARDS) >= length)
		return !strncmp(pattern, name, length) && !name[length];
	memcpy(part, pattern, length);
	part[length] = '\0';
	return fnmatch(part, name, FNM_NOESCAPE | FNM_PERIOD) == 0;
}

static bool is_video_node(const struct file_facts *facts)
{
	return S_ISCHR(facts->mode) && facts->node >> 20 == VIDEO_MAJOR;
}

/* `path` is the part that is settled, and `rest` starts at a slash or is empty. */
static bool walk(struct text *path, const char *rest, struct node_search *search)
{
	size_t plain = strcspn(rest, WILDCARDS), length;
	struct file_facts facts;
	struct listing listing;
	bool found = false;

	while (rest[plain] && plain && rest[plain - 1] != '/')
		plain--;
	text_add(path, "%.*s", (int)plain, rest);
	rest += plain;
	if (!*rest)
		return !sys_stat(AT_FDCWD, path->data, &facts) && is_video_node(&facts) &&
		       (!search || search->visit(search, path->data, &facts));

	if (!listing_open(&listing, path->data))
		return false;
	length = strcspn(rest, "/");
	for (const char *name; !found && (name = listing_next(&listing));) {
		struct text deeper = *path;

		if (!name_matches(rest, length, name))
			continue;
		text_add(&deeper, "%s", name);
		found = walk(&deeper, rest + length, search);
	}
	listing_close(&listing);
	return found;
}

bool nodes_search(const char *pattern, struct node_search *search)
{
	return walk(&TEXT(4 * CONF_PATH_MAX), pattern, search);
}

struct number_search {
	struct node_search search;
	uint32_t node;
};

static bool has_number(struct node_search *search, const char *path, const struct file_facts *facts)
{
	(void)path;
	return facts->node == CONTAINER(search, struct number_search, search)->node;
}

bool real_match(const struct device_names *names, const struct file_facts *facts, uint32_t *index)
{
	struct number_search wanted = { { has_number }, facts->node };

	for (*index = 0; is_video_node(facts) && *index < names->count; ++*index) {
		const struct device_name *name = &names->devices[*index];

		if (name->kind == DEVICE_REAL && nodes_search(name->path, &wanted.search))
			return true;
	}
	return false;
}
