/* `do`: applies one action, and waits until each process of the rig has acted on it. */
#include <string.h>

#include "cli/live/live.h"

#define PATIENCE (10 * SECOND)

static int await_member(uint32_t index, nanos deadline)
{
	struct rig_member *member = &rig.file->members[index];

	for (;;) {
		uint32_t ticket = progress_ticket();

		if (live_has_applied(index) || !member_is_attached(index))
			return EXIT_OK;
		if (member_is_stopped(index)) {
			note("process %d is stopped; it gets the action when it continues",
			     member->pid);
			return EXIT_OK;
		}
		if (sys_now() >= deadline)
			return fail("the action stands, but process %d has not applied it in %s",
				    member->pid, print_duration(&TEXT(32), PATIENCE));
		futex_ring(&member->bell);
		progress_wait(ticket, deadline);
	}
}

static bool holds_option(char *const *words)
{
	for (; *words; words++) {
		if (!strcmp(*words, "-d") || !strncmp(*words, "--device", strlen("--device")) ||
		    !strncmp(*words, "--rig", strlen("--rig")))
			return true;
	}
	return false;
}

static int do_main(int argc, char **argv)
{
	const char *directory = NULL, *path = NULL;
	struct text why = TEXT(CONF_WHY_MAX);
	uint32_t device;
	struct action action;
	int status = EXIT_OK;
	nanos deadline;

	for (int key; (key = next_option(argc, argv)) != -1;)
		*(key == 'd' ? &path : &directory) = optarg;
	if (optind == argc)
		usage_error("name an action, such as `emit eos`");
	if (reach_rig(directory, &why) || !reach_device(path, &device, &why) ||
	    !conf_parse_action(rig.config, device, (const char *const *)argv + optind,
			       (size_t)(argc - optind), &action, &why) ||
	    live_act(device, &action, &why))
		return fail("%s%s", why.data,
			    holds_option(argv + optind) ? " (options come before the action)" : "");

	deadline = sys_now() + PATIENCE;
	for (uint32_t i = 0; i < rig.file->member_count; i++)
		status |= await_member(i, deadline);
	return status;
}

const struct command do_command = {
	.name = "do",
	.operands = "ACTION...",
	.summary = "Apply an action to a running rig",
	.details =
		"Returns once every process in the rig has applied it. A wrong action changes nothing.\n"
		"Options come before the action.",
	.options = (const struct cli_option[]){ DEVICE_OPTION, RIG_OPTION, { 0 } },
	.runs_program = true, /* so that `flags gain -inactive` and `set hue -5` hold no options */
	.lists_actions = true,
	.main = do_main,
};
