/* `run`: a config and a program in, the program's exit status out. */
#include "cli/run/run.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "hwsim/real/real.h"
#include "hwsim/rig/directory.h"

enum {
	OPTION_SEED = OPTION_LONG,
	OPTION_TRACE,
	OPTION_RIG
};

/* The sources are the file, then the devices, then each line. */
enum {
	SOURCE_FILE,
	SOURCE_DEVICES,
	SOURCE_LINES
};

struct run {
	struct hosting hosting;
	const char *file, *trace;
	uint64_t seed;
	bool has_seed, quiet;
	struct text devices;
	struct conf_source *sources;
	size_t source_count;
};

static void add_line(struct run *run, const char *line)
{
	run->sources[run->source_count] =
		(struct conf_source){ "-e", line, strlen(line),
				      (uint32_t)(run->source_count - SOURCE_LINES + 1) };
	run->source_count++;
}

static void read_options(struct run *run, int argc, char **argv)
{
	for (int key; (key = next_option(argc, argv)) != -1;) {
		const char *argument = optarg ? optarg : "";

		run->hosting.has_config |= key != OPTION_RIG && key != 'q';
		if (key == 'c' && run->file)
			usage_error("-c can be given once; add lines with -e");
		if (key == 'd' && strpbrk(argument, "\r\n"))
			usage_error("a device's path cannot hold a line break");

		if (key == 'c')
			run->file = argument;
		else if (key == 'd')
			text_add(&run->devices, "device %s\n",
				 print_word(&TEXT(2 * CONF_PATH_MAX + 8), argument));
		else if (key == 'e')
			add_line(run, argument);
		else if (key == 'q')
			run->quiet = true;
		else if (key == OPTION_TRACE)
			run->trace = argument;
		else if (key == OPTION_RIG)
			run->hosting.directory = argument;
		else
			run->seed = number_argument("--seed", argument, 0, UINT64_MAX);
		run->has_seed |= key == OPTION_SEED;
	}
	if (optind == argc)
		usage_error("name the program to run, after --");
}

static bool make_plan(struct run *run, struct plan *plan)
{
	struct text why = TEXT(CONF_WHY_MAX);

	run->sources[SOURCE_FILE] = (struct conf_source){ .name = "" };
	run->sources[SOURCE_DEVICES] =
		(struct conf_source){ "-d", run->devices.data, run->devices.length, 1 };
	if ((run->file && plan_read(run->file, &run->sources[SOURCE_FILE], &why)) ||
	    plan_parse(plan, run->sources, run->source_count, &why)) {
		fprintf(stderr, "%s\n", why.data);
		return false;
	}
	if (run->has_seed) {
		plan->config->seed = run->seed;
		plan->config->has_seed = true;
	}
	if (run->trace &&
	    !absolute_path(run->trace, plan->config->trace, sizeof(plan->config->trace), &why))
		return !fail("--trace: %s", why.data);
	if (run->has_seed)
		plan->fingerprint = hash_bytes(plan->fingerprint, &run->seed, sizeof(run->seed));
	if (run->trace)
		plan->fingerprint = hash_bytes(plan->fingerprint, plan->config->trace,
					       strlen(plan->config->trace));
	return true;
}

static void hint_unopened(const char *program)
{
	const struct device_names *names = &rig.config->names;
	struct text paths = TEXT(CONF_DEVICES_MAX * (CONF_PATH_MAX + 4));

	for (uint32_t i = 0; i < names->count; i++) {
		const struct device_name *name = &names->devices[i];

		if (name->kind == DEVICE_REAL && !nodes_search(name->path, NULL)) {
			note("there is no video device at %s; `v4l2-ctl --list-devices` shows the real ones, and -e 'device %s virtual' makes one up",
			     name->path, name->path);
			return;
		}
		text_add(&paths, "%s%s", i ? " or " : "", name->path);
	}
	note("%s never opened %s; point it there, or name the device that it uses with -d PATH or -e 'device PATH virtual'",
	     program, paths.data);
}

static bool awaits_subscription(const struct rule *rule)
{
	return rule->action.kind == ACTION_FAULT ? rule->action.fault.kind != FAULT_FAIL
						 : rule->trigger != TRIGGER_START;
}

static void hint(const char *program)
{
	bool has_script = false;

	for (uint32_t i = 0; i < rig.config->rule_count; i++)
		has_script |= awaits_subscription(&rig.config->rules[i]);
	if (!rig.file->head.loaded)
		note("the library was never loaded into %s; it must be dynamically linked, and for this machine",
		     program);
	else if (!rig.file->head.opened)
		hint_unopened(program);
	else if (!rig.file->asked && (has_script || isatty(STDERR_FILENO)))
		note("%s never subscribed to an event, so it got none; see whether it has an option for that, or try `v4l2-evshim watch` in its place",
		     program);
}

static int run_main(int argc, char **argv)
{
	struct run run = { .devices = TEXT((CONF_DEVICES_MAX + 1) * (2 * CONF_PATH_MAX + 16)),
			   .source_count = SOURCE_LINES };
	struct plan plan = { 0 };
	struct outcome outcome;
	bool is_ready, will_work;

	run.sources = resize_or_exit(NULL, (size_t)argc + SOURCE_LINES, sizeof(*run.sources));
	read_options(&run, argc, argv);
	is_ready = make_plan(&run, &plan) && host_start(&run.hosting, &plan);
	plan_free(&plan);
	free(run.sources);
	if (!is_ready)
		return EXIT_RUN_FAILED;
	if (!preload_set()) {
		host_end(false);
		return EXIT_RUN_FAILED;
	}

	will_work = preload_will_work(argv[optind]);
	outcome = program_run(argv + optind);
	if (outcome.started && will_work && !run.quiet && !outcome.has_orphans && host_is_maker())
		hint(argv[optind]);
	host_end(outcome.has_orphans);
	return program_echo(&outcome);
}

const struct command run_command = {
	.name = "run",
	.operands = "-- CMD [ARG]...",
	.summary = "Run a program under the shim",
	.details =
		"Reads -c, then -d as the line `device PATH`, then each -e. Where no device is named,\n"
		"`device /dev/video0 virtual` is implied. The exit status is CMD's, or 125 if run itself\n"
		"fails, 126 if CMD cannot be run, 127 if it is not found.\n\n"
		"A line is a setting, an action, or an action after a trigger: `at DUR`, `every DUR`, or\n"
		"`on open|streamon|subscribe TYPE|frame N`. See v4l2-evshim.conf(5).",
	.options =
		(const struct cli_option[]){
			{ "config", 'c', "FILE", "read this config" },
			{ "device", 'd', "PATH", "stand in front of this real device" },
			{ "line", 'e', "LINE", "add one line to the config" },
			{ "seed", OPTION_SEED, "N", "draw the faults' chances from this seed" },
			{ "trace", OPTION_TRACE, "FILE", "record what happens, as JSON Lines" },
			{ "rig", OPTION_RIG, "DIR",
			  "make the rig here, or join the one that is here" },
			{ "quiet", 'q', NULL,
			  "give no hint if CMD never opens a device or never subscribes" },
			{ 0 },
		},
	.runs_program = true,
	.lists_actions = true,
	.usage_status = EXIT_RUN_FAILED,
	.main = run_main,
};
