#include "shim/path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>

#include "hwsim/real/real.h"
#include "hwsim/virtual/virtual.h"

const char *base_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

static bool starts_with(const char *text, const char *prefix)
{
	while (*prefix && *prefix == *text) {
		prefix++;
		text++;
	}
	return !*prefix;
}

/* Whether a name could be a pattern's, judging by the part before any wildcard. */
static bool could_match(const char *pattern, const char *name)
{
	const char *rest = pattern;

	while (*rest && *rest == *name) {
		rest++;
		name++;
	}
	return *rest ? rest != pattern && (*rest == '*' || *rest == '?' || *rest == '[') : !*name;
}

/* A node that this misses is still found, by number, at its first V4L2 ioctl. */
static bool hints_at_real(const char *path, const char *base)
{
	if (starts_with(base, "video") || starts_with(base, "v4l-") ||
	    starts_with(path, "/dev/v4l/"))
		return true;
	for (uint32_t i = 0; i < environment.names.count; i++) {
		const struct device_name *name = &environment.names.devices[i];

		if (name->kind == DEVICE_REAL &&
		    could_match(name->path + environment.bases[i], base))
			return true;
	}
	return false;
}

/* The directory that is named may not exist, so equal spelling is enough. */
RARE static bool is_at(const char *configured, int directory, const char *path)
{
	struct file_facts ours, theirs;
	char tidy[CONF_PATH_MAX];

	if (!strcmp(configured, path) ||
	    (path[0] == '/' && conf_parse_path(path, "/", tidy, sizeof(tidy), &TEXT(1)) &&
	     !strcmp(configured, tidy)))
		return true;
	return !sys_stat(directory,
			 text_add(&TEXT(PATH_MAX), "%.*s.", (int)(base_name(path) - path), path),
			 &theirs) &&
	       !sys_stat(AT_FDCWD,
			 text_add(&TEXT(CONF_PATH_MAX), "%.*s.",
				  (int)(base_name(configured) - configured), configured),
			 &ours) &&
	       same_file(&ours, &theirs);
}

static bool is_attribute(const char *path, uint32_t *device)
{
	return virtual_sysfs(&environment.names, path, device, &TEXT(2));
}

RARE static bool is_real(int directory, const char *path, uint32_t *device)
{
	struct file_facts facts;

	return !sys_stat(directory, path, &facts) && real_match(&environment.names, &facts, device);
}

RARE static struct path_match check_plug(enum path_kind kind, uint32_t device)
{
	struct path_match match = { PATH_OTHER, device, 0 };

	if (!shim_enter())
		return match;
	/* A child of vfork must not join in its parent's name. */
	if (rig.me || !shim_is_borrowed()) {
		int error = shim_join();

		if (!error)
			match.kind = sim.devices[device].state->unplugged ? PATH_UNPLUGGED : kind;
		else if (kind != PATH_REAL && error != -EINVAL) /* a bad config changes nothing */
			match.error = error == -EMFILE || error == -ENOMEM ? error : -ENODEV;
	}
	shim_leave();
	return match;
}

/* An allocator reads these while it starts, when nothing else may run yet. */
static bool is_system_setting(const char *path)
{
	return starts_with(path, "/proc/") || starts_with(path, "/sys/kernel/") ||
	       starts_with(path, "/sys/devices/system/") || starts_with(path, "/etc/");
}

struct path_match path_match(int directory, const char *path)
{
	struct path_match other = { PATH_OTHER, 0, 0 };
	const char *base;
	uint32_t device;

	if (is_null(path) || (!process_loaded && is_system_setting(path)) ||
	    !process_is_configured())
		return other;
	base = base_name(path);
	for (device = 0; device < environment.names.count; device++) {
		const struct device_name *name = &environment.names.devices[device];

		if (name->kind != DEVICE_REAL &&
		    could_match(name->path + environment.bases[device], base) &&
		    is_at(name->path, directory, path))
			return check_plug(PATH_VIRTUAL, device);
	}
	if (starts_with(path, "/sys/") && is_attribute(path, &device))
		return check_plug(PATH_ATTRIBUTE, device);
	if (environment.has_real && hints_at_real(path, base) && is_real(directory, path, &device))
		return check_plug(PATH_REAL, device);
	return other;
}
