/* Makes or joins the rig for `run`, and sees that nothing of it is left. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/run/run.h"
#include "hwsim/environment.h"
#include "hwsim/rig/directory.h"

#define ORPHAN_LOOK_US 250000

static char directory[RIG_PATH_MAX];
static bool is_maker;

static void remove_rig(const char *path, enum rig_life life, bool force)
{
	if (life < RIG_RUN || !directory_clear(path, force))
		return;
	unlink(text_add(&TEXT(RIG_PATH_MAX + 32), "%s/" LIBRARY_NAME, path));
	if (life == RIG_RUN_DIRECTORY)
		rmdir(path);
}

/* A `run` that was killed could not tidy up. */
static void remove_if_abandoned(const char *path)
{
	struct rig_head head;
	int fd = directory_open(path, &head, &TEXT(1));

	if (fd < 0)
		return;
	close(fd);
	remove_rig(path, head.life, false);
}

static void remove_abandoned_rigs(const char *home)
{
	struct listing listing;

	if (!listing_open(&listing, home))
		return;
	for (const char *name; (name = listing_next(&listing));) {
		if (!strncmp(name, TEMPORARY_PREFIX, strlen(TEMPORARY_PREFIX)))
			remove_if_abandoned(text_add(&TEXT(RIG_PATH_MAX), "%s/%s", home, name));
	}
	listing_close(&listing);
}

static int make_rig(const struct plan *plan, bool made_directory, struct text *why)
{
	int error = sim_create(plan, directory, made_directory ? RIG_RUN_DIRECTORY : RIG_RUN, why);

	is_maker = !error;
	if (is_maker)
		warn_if_hiding(plan->config);
	else if (made_directory)
		rmdir(directory);
	return error;
}

static int make_temporary(const struct plan *plan, struct text *why)
{
	const char *home = temporary_home();

	remove_abandoned_rigs(home);
	snprintf(directory, sizeof(directory), "%s/" TEMPORARY_PREFIX "XXXXXX", home);
	if (!mkdtemp(directory))
		return explain(why, -errno,
			       "cannot create a rig in %s: %s; set TMPDIR, or give --rig", home,
			       strerror(errno));
	return make_rig(plan, true, why);
}

/* -EBUSY if a rig with another config is running there. */
static int enter_named(const char *name, const struct plan *plan, bool has_config, struct text *why)
{
	struct rig_head head = { 0 };
	bool made;
	int fd;

	if (!absolute_path(name, directory, sizeof(directory), why))
		return -EINVAL;
	remove_if_abandoned(directory);
	fd = directory_make(directory, &made, why);
	if (!fd)
		fd = directory_open(directory, &head, why);
	if (fd >= 0) {
		close(fd);
		if (head.boot == this_boot() &&
		    (!has_config || head.fingerprint == plan->fingerprint))
			return sim_join(directory, why);
		fd = directory_clear(directory, false) ? -ENOENT : -EBUSY;
	}
	if (fd != -ENOENT || why->length)
		return fd;
	fd = make_rig(plan, made, why);
	return fd == -EEXIST ? enter_named(name, plan, has_config, why) : fd;
}

bool host_start(const struct hosting *hosting, const struct plan *plan)
{
	const char *inherited = getenv("V4L2_EVSHIM_RIG");
	struct text why = TEXT(CONF_WHY_MAX);
	int error = -EBUSY;

	if (hosting->directory)
		error = enter_named(hosting->directory, plan, hosting->has_config, &why);
	else if (inherited && *inherited)
		error = enter_named(inherited, plan, hosting->has_config, &why);
	if (error == -EBUSY && !hosting->directory)
		error = make_temporary(plan, &why);
	else if (error == -EBUSY)
		text_add(
			&why,
			"rig %s is running with another config; give none to join it, or name another directory",
			directory);
	if (error == -EINVAL)
		fprintf(stderr, "%s\n", why.data);
	else if (error)
		fail("%s", why.data);
	if (error)
		return false;
	rig_lock(rig.own.fd, F_RDLCK, RIG_LOCK_HOLDER);
	setenv("V4L2_EVSHIM_RIG", directory, 1);
	return true;
}

bool host_is_maker(void)
{
	return is_maker;
}

static bool names_the_rig(const char *pid)
{
	FILE *variables = fopen(text_add(&TEXT(NAME_MAX + 16), "/proc/%s/environ", pid), "re");
	const char *wanted = text_add(&TEXT(RIG_PATH_MAX + 32), "V4L2_EVSHIM_RIG=%s", directory);
	char *variable = NULL;
	size_t room = 0;
	bool found = false;

	while (variables && !found && getdelim(&variable, &room, '\0', variables) > 0)
		found = !strcmp(variable, wanted);
	free(variable);
	if (variables)
		fclose(variables);
	return found;
}

static bool is_in_use(void)
{
	bool found = members_any_attached();
	struct listing listing;

	if (!listing_open(&listing, "/proc"))
		return found;
	for (const char *name; !found && (name = listing_next(&listing));)
		found = strtol(name, NULL, 10) > 0 && strtol(name, NULL, 10) != getpid() &&
			names_the_rig(name);
	listing_close(&listing);
	return found;
}

static void leave(void)
{
	rig_lock(rig.own.fd, F_UNLCK, RIG_LOCK_HOLDER);
	if (!rig_is_locked(rig.own.fd, RIG_LOCK_HOLDER, 1))
		remove_rig(directory, rig.file->head.life, true);
}

/* A daemon may not have opened its device yet. This holds none of the caller's pipes meanwhile. */
static _Noreturn void outlive_orphans(void)
{
	struct listing listing;

	setsid();
	if (listing_open(&listing, "/proc/self/fd")) {
		for (const char *name; (name = listing_next(&listing));) {
			int fd = (int)strtol(name, NULL, 10);

			if (fd != rig.own.fd && fd != listing.fd)
				close(fd);
		}
	}
	while (is_in_use())
		usleep(ORPHAN_LOOK_US);
	leave();
	_exit(EXIT_OK);
}

void host_end(bool has_orphans)
{
	pid_t keeper = has_orphans && is_maker ? fork() : -1;

	if (keeper == 0)
		outlive_orphans();
	if (keeper < 0)
		leave();
}
