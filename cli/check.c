/* `check`: reads a config, and tries its starting state on a rig that nobody else sees. */
#include <stdio.h>

#include "cli/cli.h"
#include "hwsim/setup.h"

static int check_file(const char *path)
{
	struct text why = TEXT(CONF_WHY_MAX);
	struct conf_source source;
	struct plan plan = { 0 };
	int status = EXIT_OK;

	if (plan_read(path, &source, &why) || plan_parse(&plan, &source, 1, &why) ||
	    sim_create(&plan, NULL, RIG_SCRATCH, &why)) {
		fprintf(stderr, "%s\n", why.data);
		status = EXIT_FAILED;
	} else {
		uint32_t devices = plan.config->names.count, actions = plan.config->rule_count;

		printf("%s: ok, %u device%s, %u action%s\n", path, devices, devices == 1 ? "" : "s",
		       actions, actions == 1 ? "" : "s");
	}
	sim_close();
	plan_free(&plan);
	return status;
}

static int check_main(int argc, char **argv)
{
	int status = EXIT_OK;

	while (next_option(argc, argv) != -1)
		;
	if (optind == argc)
		usage_error("name the config to check");
	for (int i = optind; i < argc; i++)
		status |= check_file(argv[i]);
	return status;
}

const struct command check_command = {
	.name = "check",
	.operands = "FILE...",
	.summary = "Validate a config",
	.details =
		"Prints FILE:LINE: cause for the first mistake in each file. It touches no device.",
	.options = (const struct cli_option[]){ { 0 } },
	.main = check_main,
};
