/* After a run that tested less than it seems to have: the likeliest reason, and what to do. */
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "cli/run/run.h"

#define UNUSED_SHOWN 3
#define SHELL_SEPARATORS " \t\n;&|()'\""

/* Commands that start a program without the variables that load the shim, or as another user. */
static const struct wrapper {
	const char *command, *option; /* the option, if any, that makes it do so */
	bool changes_user;
} wrappers[] = {
	{ "env", "-i", false },
	{ "env", "-", false },
	{ "env", "--ignore-environment", false },
	{ "env", "LD_PRELOAD", false },
	{ "env", "LD_PRELOAD=", false },
	{ "env", "--unset=LD_PRELOAD", false },
	{ "unset", "LD_PRELOAD", false },
	{ "exec", "-c", false },
	{ "sudo", NULL, true },
	{ "doas", NULL, true },
	{ "su", NULL, true },
	{ "runuser", NULL, true },
};

static bool is_word(const char *s, size_t length, const char *word)
{
	return length == strlen(word) && !strncmp(s, word, length);
}

/* Looks inside each argument too, since one may be a script for `sh -c`. */
static bool uses_wrapper(char *const *argv, const struct wrapper *wrapper)
{
	bool in_options = false;

	for (size_t length; *argv; argv++) {
		for (const char *s = *argv; *(s += strspn(s, SHELL_SEPARATORS)); s += length) {
			const char *slash = memrchr(s, '/', length = strcspn(s, SHELL_SEPARATORS));
			const char *base = slash ? slash + 1 : s;

			if (in_options && is_word(s, length, wrapper->option))
				return true;
			in_options &= *s == '-';
			in_options |= is_word(base, length - (size_t)(base - s), wrapper->command);
			if (in_options && !wrapper->option)
				return true;
		}
	}
	return false;
}

static bool is_disk_full(void)
{
	struct statvfs disk;

	return !fstatvfs(rig.private.fd, &disk) && disk.f_blocks &&
	       (uint64_t)disk.f_bavail * disk.f_frsize < rig_area_size();
}

/* The program may have opened the right path, out of the shim's reach. */
static bool hint_unreachable(char *const *argv, const struct program_file *program,
			     const struct outcome *outcome)
{
	const struct wrapper *used = NULL;

	for (size_t i = 0; !used && i < COUNT_OF(wrappers); i++)
		used = uses_wrapper(argv, &wrappers[i]) ? &wrappers[i] : NULL;
	if (program->is_go)
		note("the shim saw no device opened: %s " GO_LIMIT, argv[0]);
	else if (is_disk_full())
		note("the shim could serve no device, because the disk that holds %s is full; free some space, or give a --rig on another",
		     rig.file->directory);
	else if (outcome->changed_user || (used && used->changes_user))
		note("the shim saw no device opened: the program changed to another user, and a rig is private to its own; change user first, and then call `v4l2-evshim run`");
	else if (used)
		note("the shim saw no device opened: `%s %s` takes away the environment that loads it; keep LD_PRELOAD and V4L2_EVSHIM_RIG, or do that before `v4l2-evshim run`",
		     used->command, used->option);
	else
		return false;
	return true;
}

/* The config itself may have kept the program out. */
static bool hint_refused(const char *program, uint32_t device)
{
	const char *path = rig.config->names.devices[device].path;
	const struct device_status status = live_status(device);

	for (uint32_t i = 0; i < status.faults->count; i++) {
		const struct fault *fault = &status.faults->faults[i];

		if (fault->kind == FAULT_FAIL && fault->call == CALL_OPEN &&
		    status.faults_hit >> i & 1) {
			note("%s could not open %s, because of \"fault %s\"", program, path,
			     print_fault(&TEXT(CONF_PRINTED_MAX), fault));
			return true;
		}
	}
	if (status.unplugged)
		note("%s stayed unplugged, so %s could not open it; `at` counts from the first open, so bring it in with `v4l2-evshim do plug`",
		     path, program);
	return status.unplugged;
}

static void hint_unopened(const char *program)
{
	const struct device_names *names = &rig.config->names;
	struct text paths = TEXT(CONF_DEVICES_MAX * (CONF_PATH_MAX + 4));

	for (uint32_t i = 0; i < names->count; i++) {
		const struct device_name *name = &names->devices[i];

		if (name->kind == DEVICE_REAL && !path_has_node(name->path)) {
			note("there is no video device at %s; `v4l2-ctl --list-devices` shows the real ones, and -e 'device %s virtual' makes one up",
			     name->path, name->path);
			return;
		}
		if (hint_refused(program, i))
			return;
		text_add(&paths, "%s%s", i ? " or " : "", name->path);
	}
	note("%s never opened %s; point it there, or name the device that it uses with -d PATH or -e 'device PATH virtual'. If it did open that, a wrapper may have dropped LD_PRELOAD",
	     program, paths.data);
}

/* Whether a line is meant for a program that listens to events. */
static bool awaits_subscription(const struct rule *rule)
{
	switch (rule->action.kind) {
	case ACTION_FAULT:
		return !fault_is_on_call(&rule->action.fault) && !rule->action.fault.on_frames;
	case ACTION_FAULT_CLEAR:
	case ACTION_FREEZE:
	case ACTION_PICTURE:
	case ACTION_PLUG:
	case ACTION_UNDERRUN:
	case ACTION_UNPLUG:
		return false;
	default:
		return rule->trigger != TRIGGER_START;
	}
}

static bool is_idle_fault(const struct rule *rule)
{
	const struct device_status status = live_status(rule->device);

	for (uint32_t i = 0; rule->action.kind == ACTION_FAULT && i < status.faults->count; i++)
		if (!memcmp(&status.faults->faults[i], &rule->action.fault,
			    offsetof(struct fault, serial)))
			return !(status.faults_hit >> i & 1);
	return false;
}

/* A plain `on` or `every` line may be there just in case. One with a time or a count is a plan. */
static bool is_planned(const struct rule *rule)
{
	return rule->trigger == TRIGGER_AT || rule->count || rule->nth;
}

static void hint_unused(const char *program)
{
	uint32_t unused = 0;

	for (uint32_t i = 0; i < rig.config->rule_count; i++) {
		const struct rule *rule = &rig.config->rules[i];
		bool has_fired = live_has_fired(rule);

		if (!(has_fired ? is_idle_fault(rule) : is_planned(rule)) ||
		    unused++ >= UNUSED_SHOWN)
			continue;
		note("%s: unused: \"%s\" %s before %s ended",
		     print_place(&TEXT(CONF_PATH_MAX + 16), rule->place),
		     print_rule(&TEXT(CONF_PRINTED_MAX), rule),
		     has_fired ? "never hit anything" : "never fired", program);
	}
	if (unused > UNUSED_SHOWN)
		note("and %u more unused", unused - UNUSED_SHOWN);
}

void give_hints(char *const *argv, const struct program_file *file, const struct outcome *outcome)
{
	const char *program = argv[0];
	bool has_script = false;

	live_sync();
	for (uint32_t i = 0; i < rig.config->rule_count; i++)
		has_script |= awaits_subscription(&rig.config->rules[i]);
	if (!rig.file->head.opened && hint_unreachable(argv, file, outcome))
		return;
	if (!rig.file->head.loaded)
		note("the library was never loaded into %s; it must be dynamically linked, and for this machine",
		     program);
	else if (!rig.file->head.opened)
		hint_unopened(program);
	else if (!rig.file->activity.asked &&
		 (has_script || (!rig.config->rule_count && isatty(STDERR_FILENO))))
		note("%s never subscribed to an event, so it got none; see whether it has an option for that, or try `v4l2-evshim watch` in its place",
		     program);
	else
		hint_unused(program);
}
