/* Reads a config from its file. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>

#include "engine/pool.h"
#include "hwsim/rig/directory.h"
#include "hwsim/setup.h"

/* One byte more than the limit, to tell a file that is too long. */
#define TEXT_ROOM (CONF_FILE_MAX + 1)

static const char *working_directory(char path[PATH_MAX])
{
	return SYS(getcwd, path, PATH_MAX) < 0 || path[0] != '/' ? "/" : path;
}

bool absolute_path(const char *word, char *path, size_t size, struct text *why)
{
	char cwd[PATH_MAX];

	return conf_parse_path(word, word[0] == '/' ? "/" : working_directory(cwd), path, size,
			       why);
}

/* Most configs fit here, and need no mapping. */
static char short_text[2048];

static void release_text(const char *text)
{
	if (text && text != short_text)
		pages_unmap((char *)text, TEXT_ROOM);
}

static long read_text(int fd, char **text)
{
	long size = sys_read(fd, short_text, sizeof(short_text)), rest;

	*text = size == sizeof(short_text) ? pages_map(TEXT_ROOM) : short_text;
	if (*text == short_text)
		return size;
	if (!*text)
		return -ENOMEM;
	memcpy(*text, short_text, sizeof(short_text));
	rest = sys_read(fd, *text + size, TEXT_ROOM - sizeof(short_text));
	return rest < 0 ? rest : size + rest;
}

int plan_read(const char *path, struct conf_source *source, struct text *why)
{
	int fd = sys_open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	char *text = NULL;
	long size = fd < 0 ? fd : read_text(fd, &text);

	if (fd >= 0)
		SYS(close, fd);
	if (size >= 0) {
		*source = (struct conf_source){ path, text, (size_t)size, 1 };
		return 0;
	}
	release_text(text);
	return explain(why, (int)size, "%s: cannot read the config: %s", path, error_text(size));
}

int plan_parse(struct plan *plan, const struct conf_source *sources, size_t count, struct text *why)
{
	char cwd[PATH_MAX];
	int error = 0;

	*plan = (struct plan){ .config = pages_map(sizeof(*plan->config)) };
	if (!plan->config)
		error = explain(why, -ENOMEM, "no memory to read the config");
	else if (!conf_parse(plan->config, sources, count, working_directory(cwd), why))
		error = -EINVAL;

	for (size_t i = 0; i < count && !error; i++) {
		plan->names[LESSER(i, RIG_SOURCES - 1)] = sources[i].name;
		if (sources[i].size)
			plan->fingerprint =
				hash_bytes(plan->fingerprint, sources[i].text, sources[i].size);
	}
	if (count)
		release_text(sources[0].text);
	if (error)
		plan_free(plan);
	return error;
}

void plan_free(struct plan *plan)
{
	if (plan->config)
		pages_unmap(plan->config, sizeof(*plan->config));
	plan->config = NULL;
}
