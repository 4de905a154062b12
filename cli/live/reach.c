/* Finds the rig and the device that a command is meant for. */
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/live/live.h"

#define FOUND_MAX 256
#define HOW_TO_START "start one with `v4l2-evshim run -- CMD`"

/* A rig is running while some process has its file open, and that also finds the nameless ones. */
struct discovery {
	struct file_facts facts[FOUND_MAX];
	size_t count, near_count;
	int fd;		       /* the first near one */
	struct text near, far; /* by whether their temporary directory is ours */
};

static void consider(struct discovery *found, const char *pid, const char *path)
{
	struct file_facts *facts = &found->facts[found->count];
	char target[PATH_MAX] = "";
	char *base = readlink(path, target, sizeof(target) - 1) < 0 ? NULL : strrchr(target, '/');
	struct rig_head head;
	int fd;

	if (!base || (fnmatch("/rig*", base, 0) && fnmatch("/memfd:v4l2-evshim (*", base, 0)) ||
	    sys_stat(AT_FDCWD, path, facts) || facts->owner != geteuid() ||
	    facts->size < sizeof(struct rig_file))
		return;
	for (size_t i = 0; i < found->count; i++) {
		if (same_file(facts, &found->facts[i]))
			return;
	}
	fd = sys_open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return;
	if (!rig_read_head(fd, &head) && head.life != RIG_SCRATCH &&
	    (head.life < RIG_RUN || rig_is_locked(fd, RIG_LOCK_HOLDER, 1))) {
		bool is_near = head.home == home_mark();

		*base = '\0';
		text_add(is_near ? &found->near : &found->far, "\n  %s (process %s)",
			 *target ? target : "one without a directory", pid);
		found->count++;
		if (is_near && !found->near_count++) {
			found->fd = fd;
			return;
		}
	}
	SYS(close, fd);
}

static void search_process(struct discovery *found, const char *pid)
{
	const char *directory = text_add(&TEXT(NAME_MAX + 16), "/proc/%s/fd", pid);
	struct file_facts facts;
	struct listing fds;

	if (strtol(pid, NULL, 10) <= 0 || sys_stat(AT_FDCWD, directory, &facts) ||
	    facts.owner != geteuid() || !listing_open(&fds, directory))
		return;
	for (const char *fd; found->count < FOUND_MAX && (fd = listing_next(&fds));)
		consider(found, pid, text_add(&TEXT(2 * NAME_MAX), "%s/%s", directory, fd));
	listing_close(&fds);
}

static int join_only_rig(struct text *why)
{
	struct discovery found = { .near = TEXT(CONF_WHY_MAX), .far = TEXT(CONF_WHY_MAX) };
	struct listing processes;
	int error;

	if (listing_open(&processes, "/proc")) {
		for (const char *pid; (pid = listing_next(&processes));)
			search_process(&found, pid);
		listing_close(&processes);
	}
	if (!found.near_count)
		return explain(
			why, -ENOENT,
			"no rig is running; " HOW_TO_START ", or name one with --rig DIR%s%s",
			found.count ? ". These were made with another XDG_RUNTIME_DIR or TMPDIR:"
				    : "",
			found.far.data);
	error = found.near_count == 1
			? sim_join_file(found.fd, why)
			: explain(why, -EEXIST,
				  "several rigs are running; choose one with --rig DIR:%s",
				  found.near.data);
	SYS(close, found.fd);
	return error;
}

bool rig_has_ended(void)
{
	return rig.file->head.life >= RIG_RUN &&
	       !rig_is_locked(rig.private.fd, RIG_LOCK_HOLDER, 1) && !members_any_attached();
}

int reach_rig(const char *directory, struct text *why)
{
	int error;

	if (!directory)
		directory = getenv("V4L2_EVSHIM_RIG");
	error = directory && *directory ? sim_join(directory, why) : join_only_rig(why);
	if (!error && rig_has_ended()) {
		sim_close();
		error = -ENOENT;
	}
	if (error == -ENOENT && !why->length)
		text_add(why, "no rig is running%s%s; " HOW_TO_START, directory ? " in " : "",
			 directory ? directory : "");
	if (!error)
		live_sync();
	return error;
}

bool reach_device(const char *path, uint32_t *device, struct text *why)
{
	const struct device_names *names = &rig.config->names;
	char tidy[CONF_PATH_MAX] = "";

	if (path && !absolute_path(path, tidy, sizeof(tidy), why))
		return false;
	for (*device = 0; *device < names->count; ++*device) {
		if (path ? !strcmp(names->devices[*device].path, tidy) : names->count == 1)
			return true;
	}
	for (uint32_t i = 0; i < names->alias_count; i++) {
		*device = names->aliases[i].device;
		if (!strcmp(names->aliases[i].path, tidy))
			return true;
	}
	if (path && path_is_node_of(names, path, device))
		return true;

	if (path)
		text_add(why, "the rig has no device %s; it has", path);
	else
		text_add(why, "the rig has several devices; choose one with -d:");
	for (uint32_t i = 0; i < names->count; i++)
		text_add(why, "%s %s", i ? "," : "", names->devices[i].path);
	return false;
}
