/* Finds the library, has the loader load it, and tells when the loader will not. */
#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "cli/run/run.h"

/* From the installed command's directory to the library's, so that the tree can be moved. */
#ifndef LIBRARY_DIRECTORY
#define LIBRARY_DIRECTORY "../lib"
#endif

#define PRELOAD_SEPARATORS " :"

static char library[PATH_MAX];

static bool find_library(void)
{
	static const char *const places[] = { ".", LIBRARY_DIRECTORY };
	char home[PATH_MAX];

	if (!realpath("/proc/self/exe", home))
		return !fail("cannot find its own file; is /proc mounted?");
	*strrchr(home, '/') = '\0';
	for (size_t i = 0; i < COUNT_OF(places); i++) {
		if (realpath(text_add(&TEXT(PATH_MAX), "%s/%s/" LIBRARY_NAME, home, places[i]),
			     library) &&
		    access(library, R_OK) == 0)
			return true;
	}
	return !fail("cannot find " LIBRARY_NAME " in %s or %s/" LIBRARY_DIRECTORY
		     "; run `make`, or install again",
		     home, home);
}

static void append_to_variable(const char *name, const char *word)
{
	const char *old = getenv(name);
	size_t size = (old ? strlen(old) : 0) + strlen(word) + 2;
	struct text value = { resize_or_exit(NULL, size, 1), size, 0 };

	if (!old || !strstr(old, word))
		setenv(name,
		       text_add(&value, "%s%s%s", old ? old : "", old && *old ? ":" : "", word), 1);
	free(value.data);
}

bool preload_set(void)
{
	const char *alias =
		text_add(&TEXT(PATH_MAX), "%s/" LIBRARY_NAME, getenv("V4L2_EVSHIM_RIG"));
	bool needs_alias;

	if (!find_library())
		return false;
	/* LD_PRELOAD has no quoting. */
	needs_alias = strpbrk(library, PRELOAD_SEPARATORS);
	if (needs_alias && (strpbrk(alias, PRELOAD_SEPARATORS) ||
			    (symlink(library, alias) && access(alias, R_OK))))
		return !fail(
			"LD_PRELOAD cannot hold a blank or a colon, as %s does; move it, or give a --rig without one",
			library);
	append_to_variable("LD_PRELOAD", needs_alias ? alias : library);
	/* AddressSanitizer refuses to start behind a preload unless it is told that this is meant.
	 */
	append_to_variable("ASAN_OPTIONS", "verify_asan_link_order=0");
	/* Or ThreadSanitizer kills a forked child that starts its own hardware thread. */
	append_to_variable("TSAN_OPTIONS", "die_after_fork=0");
	unsetenv("V4L2_EVSHIM_CONF");
	if (strpbrk(rig.config->names.devices[0].path, "*?["))
		unsetenv("V4L2_EVSHIM_DEVICE");
	else
		setenv("V4L2_EVSHIM_DEVICE", rig.config->names.devices[0].path, 1);
	return true;
}

static bool find_command(const char *command, struct text *path)
{
	const char *rest = getenv("PATH");
	struct stat facts;

	if (strchr(command, '/'))
		return text_add(path, "%s", command);
	for (rest = rest ? rest : "/bin:/usr/bin";; rest++) {
		int length = (int)strcspn(rest, ":");

		path->length = 0;
		text_add(path, "%.*s%s%s", length, rest, length ? "/" : "", command);
		if (!access(path->data, X_OK) && !stat(path->data, &facts) &&
		    S_ISREG(facts.st_mode))
			return true;
		rest += length;
		if (!*rest)
			return false;
	}
}

static bool read_header(int fd, ElfW(Ehdr) * header)
{
	return pread(fd, header, sizeof(*header), 0) == sizeof(*header) &&
	       !memcmp(header->e_ident, ELFMAG, SELFMAG);
}

static bool has_loader(int fd, const ElfW(Ehdr) * header)
{
	ElfW(Phdr) part;

	for (size_t i = 0; i < header->e_phnum; i++) {
		if (pread(fd, &part, sizeof(part),
			  (off_t)(header->e_phoff + i * header->e_phentsize)) != sizeof(part) ||
		    part.p_type == PT_INTERP)
			return true;
	}
	return false;
}

static const char *format_obstacle(const char *path)
{
	int theirs = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC),
	    ours = open(library, O_RDONLY | O_CLOEXEC);
	const char *obstacle = NULL;
	ElfW(Ehdr) program, own;

	if (read_header(theirs, &program) && read_header(ours, &own)) {
		if (program.e_machine != own.e_machine ||
		    program.e_ident[EI_CLASS] != own.e_ident[EI_CLASS])
			obstacle =
				"is built for another machine or word size; build the library for that";
		else if (!has_loader(theirs, &program))
			obstacle = "is statically linked; use a dynamically linked build";
	}
	if (theirs >= 0)
		close(theirs);
	if (ours >= 0)
		close(ours);
	return obstacle;
}

static const char *privilege_obstacle(const char *path)
{
	struct stat facts;

	if (stat(path, &facts) || !S_ISREG(facts.st_mode))
		return NULL;
	if (facts.st_mode & (S_ISUID | S_ISGID))
		return "is setuid or setgid; if that changes who it runs as, use a copy without the bit";
	if (getuid() && getxattr(path, "security.capability", NULL, 0) > 0)
		return "has file capabilities; use a copy without them";
	return NULL;
}

bool preload_will_work(const char *command)
{
	struct text path = TEXT(PATH_MAX);
	const char *obstacle;

	if (!find_command(command, &path))
		return true;
	obstacle = format_obstacle(path.data);
	if (!obstacle)
		obstacle = privilege_obstacle(path.data);
	if (obstacle)
		note("warning: the shim cannot load into %s, which %s", path.data, obstacle);
	return !obstacle;
}
