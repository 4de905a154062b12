/* `wait`: returns when the rig's programs have got somewhere. */
#include <errno.h>
#include <unistd.h>

#include "cli/live/condition.h"

#define RIG_LOOK_US 10000

enum {
	OPTION_TIMEOUT = OPTION_LIVE_LAST
};

/* EXIT_OK, or EXIT_FAILED with what it saw instead in `why`. */
static int await(const struct condition *condition, uint32_t device, nanos deadline,
		 struct text *why)
{
	for (;;) {
		uint32_t ticket = progress_ticket();
		bool has_ended = rig_has_ended(), is_last = has_ended || sys_now() >= deadline,
		     holds;
		struct census census;

		live_sync();
		census = census_take(device);
		holds = condition_holds(condition, &census);
		if (!holds && is_last) {
			text_add(why, "%s", has_ended ? "the rig has ended; " : "");
			condition_print_sight(why, condition, &census);
		}
		census_free(&census);
		if (holds || is_last)
			return holds ? EXIT_OK : EXIT_FAILED;
		progress_wait(ticket, deadline);
	}
}

static int wait_main(int argc, char **argv)
{
	struct text words = TEXT(CONF_LINE_MAX), why = TEXT(4 * CONF_WHY_MAX);
	const char *directory = NULL, *path = NULL;
	nanos timeout = 5 * SECOND, deadline;
	struct condition condition;
	uint32_t device;
	int error;

	for (int key; (key = next_option(argc, argv)) != -1;) {
		if (key == OPTION_TIMEOUT)
			timeout = duration_argument("--timeout", optarg);
		else
			*(key == 'd' ? &path : &directory) = optarg;
	}
	for (int i = optind; i < argc; i++)
		text_add(&words, "%s%s", i > optind ? " " : "", argv[i]);
	if (!condition_parse((const char *const *)argv + optind, (size_t)(argc - optind),
			     &condition, &why))
		usage_error("%s", why.data);

	/* A script starts `run` in the background and waits at once, so the rig may be yet to come.
	 */
	deadline = sys_now() + timeout;
	while ((error = reach_rig(directory, &why)) == -ENOENT && sys_now() < deadline) {
		why.length = 0;
		usleep(RIG_LOOK_US);
	}
	if (error != -ENOENT && (error || !reach_device(path, &device, &why)))
		return fail("%s", why.data);
	if (!error && !condition_bind(&condition, device, &why))
		usage_error("%s", why.data);
	if (!error && await(&condition, device, deadline, &why) == EXIT_OK)
		return EXIT_OK;
	if (sys_now() < deadline)
		return fail("gave up waiting for \"%s\": %s", words.data, why.data);
	return fail("timed out after %s waiting for \"%s\": %s", print_duration(&TEXT(32), timeout),
		    words.data, why.data);
}

const struct command wait_command = {
	.name = "wait",
	.operands = "CONDITION",
	.summary = "Wait until a running rig's programs get somewhere",
	.details =
		"Conditions:\n"
		"  open [count=N]                    N handles have the device open\n"
		"  closed [count=N]                  it has been opened N times, and no handle has it now\n"
		"  streaming [count=N]               it streams, for at least the Nth time\n"
		"  frames [count=N] [size=WxH]       N good frames came since the last source, plug or freeze\n"
		"  subscribed TYPE [id=ID] [count=N] N such subscriptions are in force\n"
		"  dequeued TYPE [id=ID] [count=N]   N such events were dequeued since the rig began\n\n"
		"It waits for the rig to start, too. If it fails, it says what it saw instead.",
	.options =
		(const struct cli_option[]){
			DEVICE_OPTION,
			{ "timeout", OPTION_TIMEOUT, "DUR",
			  "give up after this long (default 5s)" },
			RIG_OPTION,
			{ 0 },
		},
	.main = wait_main,
};
