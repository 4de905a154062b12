/* Reads a config from its file. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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
static bool is_short_text_taken;

void config_release(const struct conf_source *source)
{
	if (source->text == short_text)
		is_short_text_taken = false;
	else if (source->text)
		pages_unmap((char *)source->text, TEXT_ROOM);
}

static long read_text(int fd, const char **text)
{
	long size = is_short_text_taken ? 0 : sys_read(fd, short_text, sizeof(short_text)), rest;
	char *mapped;

	if (!is_short_text_taken && size < (long)sizeof(short_text)) {
		is_short_text_taken = true;
		*text = short_text;
		return size;
	}
	*text = mapped = pages_map(TEXT_ROOM);
	if (!mapped)
		return -ENOMEM;
	memcpy(mapped, short_text, (size_t)size);
	rest = sys_read(fd, mapped + size, TEXT_ROOM - (size_t)size);
	return rest < 0 ? rest : size + rest;
}

/* A negative `fd` is the error of opening it. */
int config_read_descriptor(int fd, const char *name, struct conf_source *source, struct text *why)
{
	struct conf_source read = { .name = name, .first_line = 1 };
	long size = fd < 0 ? fd : read_text(fd, &read.text);

	if (size < 0) {
		config_release(&read);
		return explain(why, (int)size, "%s: cannot read the config: %s", name,
			       error_text(size));
	}
	read.size = (size_t)size;
	*source = read;
	return 0;
}

int config_read(const char *path, struct conf_source *source, struct text *why)
{
	int fd = sys_open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	int error = config_read_descriptor(fd, path, source, why);

	if (fd >= 0)
		SYS(close, fd);
	return error;
}

int descriptor_named(const char *path)
{
	static const char directories[][16] = { "/dev/fd/", "/proc/self/fd/" };
	struct file_facts named, open;
	uint64_t number;

	for (size_t i = 0; i < COUNT_OF(directories); i++) {
		size_t length = strlen(directories[i]);

		if (!strncmp(path, directories[i], length) &&
		    conf_parse_number(path + length, 0, INT_MAX, &number, &TEXT(1)))
			return (int)number;
	}
	if (!strcmp(path, "/dev/stderr"))
		return STDERR_FILENO;
	if (!*path || sys_stat(AT_FDCWD, path, &named))
		return -1;
	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
		if (!sys_stat(fd, "", &open) && same_file(&named, &open))
			return fd;
	return -1;
}

int config_parse(struct loaded_config *loaded, const struct conf_source *sources, size_t count,
		 struct text *why)
{
	char cwd[PATH_MAX];
	int error = 0;

	*loaded = (struct loaded_config){ .config = pages_map(sizeof(*loaded->config)) };
	if (!loaded->config)
		error = explain(why, -ENOMEM, "no memory to read the config");
	else if (!conf_parse(loaded->config, sources, count, working_directory(cwd), why))
		error = -EINVAL;

	for (size_t i = 0; i < count && !error; i++) {
		loaded->names[LESSER(i, RIG_SOURCES - 1)] = sources[i].name;
		if (sources[i].size)
			loaded->fingerprint =
				hash_bytes(loaded->fingerprint, sources[i].text, sources[i].size);
	}
	if (error)
		config_free(loaded);
	else
		loaded->config->trace_appends = descriptor_named(loaded->config->trace) >= 0;
	return error;
}

static bool is_same_regular_file(const char *one, const char *other)
{
	struct file_facts a, b;

	return *one && !sys_stat(AT_FDCWD, one, &a) && S_ISREG(a.mode) &&
	       !sys_stat(AT_FDCWD, other, &b) && same_file(&a, &b);
}

int config_load(struct loaded_config *loaded, const char *path, struct text *why)
{
	struct conf_source source = { 0 };
	int error = path ? config_read(path, &source, why) : 0;

	if (!error)
		error = config_parse(loaded, &source, path != NULL, why);
	config_release(&source);
	if (error || !path || !is_same_regular_file(loaded->config->trace, path))
		return error;
	config_free(loaded);
	return explain(why, -EINVAL, "%s: the trace would overwrite this config", path);
}

void config_free(struct loaded_config *loaded)
{
	if (loaded->config)
		pages_unmap(loaded->config, sizeof(*loaded->config));
	loaded->config = NULL;
}
