/* `sweep`: its options, and its stages in order. */
#include "cli/sweep/sweep.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "cli/cli.h"
#include "cli/trace/format.h"

#define TIMEOUT_MIN (2 * SECOND)
#define CLEAN_LINES_SHOWN 12

enum {
	OPTION_SEED = OPTION_LONG,
	OPTION_TRACE,
	OPTION_RIG,
	OPTION_TIMEOUT,
	OPTION_FAULT,
	OPTION_DELAY,
	OPTION_SAMPLES,
	OPTION_REPEAT,
	OPTION_JSON,
	OPTION_JUNIT,
};

static uint32_t kind_named(const char *word)
{
	struct suggestion suggestion = { .word = word };
	struct text why = TEXT(CONF_WHY_MAX);

	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
		if (!strcasecmp(word, fault_kind_name(kind)))
			return 1U << kind;
		suggestion_offer(&suggestion, fault_kind_name(kind));
	}
	suggestion_print(&suggestion, &why);
	usage_error("--fault: unknown kind \"%s\"%s", word, why.data);
}

static nanos positive_duration(const char *option, const char *word)
{
	nanos duration = duration_argument(option, word);

	if (!duration)
		usage_error("%s must be longer than zero", option);
	return duration;
}

/* Every run reads the config anew, and a pipe would be empty the second time. */
static void require_file(const char *option, const char *path)
{
	struct stat status;

	if (!strcmp(path, "-") || (!stat(path, &status) && !S_ISREG(status.st_mode)))
		usage_error("%s needs an ordinary file, and %s is not one", option, path);
}

static void take_option(struct sweep *sweep, int key)
{
	switch (key) {
	case 'c':
		require_file("-c", optarg);
		sweep->config = optarg;
		add_option(&sweep->run_options, "-c", optarg);
		break;
	case 'd':
	case 'e':
		add_option(&sweep->run_options, key == 'd' ? "-d" : "-e", optarg);
		break;
	case OPTION_SEED:
		number_argument("--seed", optarg, 0, UINT64_MAX);
		sweep->seed = optarg;
		break;
	case OPTION_TRACE:
		require_file("--trace", optarg);
		sweep->trace = optarg;
		break;
	case OPTION_RIG:
		sweep->rig = optarg;
		break;
	case OPTION_TIMEOUT:
		sweep->timeout = positive_duration("--timeout", optarg);
		break;
	case OPTION_FAULT:
		for (char *word = strtok(optarg, ","); word; word = strtok(NULL, ","))
			sweep->kinds |= kind_named(word);
		break;
	case OPTION_DELAY:
		sweep->delay = positive_duration("--delay", optarg);
		break;
	case OPTION_SAMPLES:
		sweep->samples = (uint32_t)number_argument("--samples", optarg, 1, 10000);
		break;
	case OPTION_REPEAT:
		sweep->repeats = (uint32_t)number_argument("--repeat", optarg, 1, 1000);
		break;
	case 'j':
		sweep->jobs = (uint32_t)number_argument("--jobs", optarg, 1, JOBS_MAX);
		break;
	case OPTION_JSON:
		sweep->json = true;
		break;
	case OPTION_JUNIT:
		sweep->junit = optarg;
		break;
	default:
		sweep->quiet = true;
	}
}

PRINTF_LIKE(2, 3) static bool set_error(struct sweep *sweep, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	sweep->error = copy_string(text_vadd(&TEXT(CONF_LINE_MAX), format, args));
	va_end(args);
	return false;
}

static bool run_clean(struct sweep *sweep, struct trial *trial)
{
	*trial = (struct trial){ .fault.kind = FAULT_KINDS, .runs_wanted = 1 };
	pool_run(sweep, trial, 1, "running with no fault");
	return !went_wrong(trial);
}

static bool check_consumption(struct sweep *sweep)
{
	const struct summary *summary = &sweep->summary;
	const char *cause =
		"nothing was raised; add a line such as -e 'at 100ms source 1280x720p60'";

	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		const struct traced_subscription *sub = summary->subscriptions.items[i];

		if (sub->latencies.count)
			return true;
		if (subscription_raised(sub))
			cause = "it dequeued none of those that came";
	}
	if (!summary->handles.count)
		cause = "it never opened the device";
	else if (!summary->subscriptions.count)
		cause = "it never subscribed";
	return set_error(sweep, "%s consumes no events, so there is nothing to sweep: %s",
			 sweep->program[0], cause);
}

static bool explain_clean_failure(struct sweep *sweep)
{
	const struct ending *ending = &sweep->clean.ending;

	if (WIFEXITED(ending->status) && WEXITSTATUS(ending->status) >= EXIT_RUN_FAILED &&
	    WEXITSTATUS(ending->status) <= EXIT_NOT_FOUND)
		return set_error(sweep, "cannot start %s: 'run' %s", sweep->program[0],
				 print_ending(&TEXT(128), ending));
	return set_error(sweep,
			 "%s fails with no fault added, so there is nothing to sweep: it %s%s",
			 sweep->program[0], print_ending(&TEXT(128), ending),
			 ending->timed_out ? "; it must end by itself, within --timeout" : "");
}

static bool learn(struct sweep *sweep)
{
	struct text trace = TEXT(CONF_LINE_MAX), why = TEXT(CONF_LINE_MAX);
	const struct ending *ending = &sweep->clean.ending;

	if (!run_clean(sweep, &sweep->clean))
		return explain_clean_failure(sweep);
	if (summary_load(&sweep->summary, print_trace_path(&trace, sweep, 0), &why) != READ_END)
		return set_error(sweep, "the clean run left no whole trace: %s", why.data);
	if (!sweep->timeout)
		sweep->timeout = GREATER(3 * ending->took + SECOND, TIMEOUT_MIN);
	return check_consumption(sweep);
}

static void limit_jobs(struct sweep *sweep)
{
	const char *shared = sweep->rig;

	for (uint32_t i = 0; i < sweep->summary.device_count; i++) {
		if (sweep->summary.devices[i].kind == DEVICE_REAL)
			shared = sweep->summary.devices[i].label;
	}
	if (shared && sweep->jobs > 1) {
		note("one job at a time, since jobs cannot share %s", shared);
		sweep->jobs = 1;
	}
}

/* A test that has stopped passing at all would make every later fault look guilty. */
static void run_control(struct sweep *sweep)
{
	struct trial trial;

	if (run_clean(sweep, &trial))
		return;
	memcpy(sweep->clean.ending.output, trial.ending.output, sizeof(trial.ending.output));
	set_error(sweep, "do not trust these findings: run again with no fault, %s %s",
		  sweep->program[0], print_ending(&TEXT(128), &trial.ending));
}

static void explore(struct sweep *sweep)
{
	limit_jobs(sweep);
	plan_trials(sweep);
	pool_run(sweep, sweep->trials, sweep->trial_count, "trying faults");
	reduce_failures(sweep);
	if (sweep->finding_count)
		run_control(sweep);
}

static int put_results(const struct sweep *sweep, FILE *junit)
{
	if (sweep->json)
		put_sweep_json(sweep);
	else if (sweep->trial_count)
		put_sweep_text(sweep);
	fflush(stdout);
	if (sweep->error) {
		note("%s", sweep->error);
		put_last_lines(stderr, sweep->clean.ending.output, CLEAN_LINES_SHOWN);
	}
	if (junit)
		put_sweep_junit(junit, sweep);
	return sweep->error || sweep->finding_count ? EXIT_FAILED : EXIT_OK;
}

static int conduct(struct sweep *sweep)
{
	FILE *junit = sweep->junit ? create_output(sweep->junit, sweep->config) : NULL;
	int status;

	if (sweep->junit && !junit)
		return EXIT_FAILED;
	if (!pool_open(sweep))
		set_error(sweep, "cannot make a folder in $TMPDIR or /tmp: %s", strerror(errno));
	else if (learn(sweep))
		explore(sweep);
	pool_close(sweep);
	status = put_results(sweep, junit);
	return !junit || close_output(junit, sweep->junit) ? status : EXIT_FAILED;
}

static int sweep_main(int argc, char **argv)
{
	struct sweep sweep = { .delay = 500 * MILLISECOND,
			       .jobs = 1,
			       .samples = 8,
			       .repeats = 2,
			       .clean.fault.kind = FAULT_KINDS };
	int status;

	for (int key; (key = next_option(argc, argv)) != -1;)
		take_option(&sweep, key);
	if (optind == argc)
		usage_error("name the test to run, after --");
	sweep.program = argv + optind;
	sweep.kinds = sweep.kinds ?: ~0U;
	status = conduct(&sweep);
	free_words(&sweep.run_options);
	summary_free(&sweep.summary);
	free(sweep.trials);
	free(sweep.groups);
	free(sweep.findings);
	free(sweep.error);
	return status;
}

static const struct cli_option options[] = {
	{ "config", 'c', "FILE", "read this config, as run does" },
	{ "device", 'd', "PATH", "use this real device, as run does" },
	{ "line", 'e', "LINE", "one more line of config, as run does" },
	{ "seed", OPTION_SEED, "N", "the seed of every run; default: that of the clean run" },
	{ "trace", OPTION_TRACE, "FILE", "keep the trace of the clean run" },
	{ "rig", OPTION_RIG, "DIR", "use this rig for each run in turn" },
	{ "timeout", OPTION_TIMEOUT, "DUR", "a longer run has hung; default: from the clean run" },
	{ "fault", OPTION_FAULT, "KIND,...", "try only these kinds of fault" },
	{ "delay", OPTION_DELAY, "DUR", "the longest delay, stall or reorder; default 500ms" },
	{ "samples", OPTION_SAMPLES, "N", "events to try in each subscription; default 8" },
	{ "repeat", OPTION_REPEAT, "N", "repeats that confirm a finding; default 2" },
	{ "jobs", 'j', "N", "runs at a time; default 1" },
	{ "json", OPTION_JSON, NULL, "print JSON" },
	{ "junit", OPTION_JUNIT, "FILE", "also write JUnit XML" },
	{ "quiet", 'q', NULL, "show no progress" },
	{ 0 },
};

const struct command sweep_command = {
	.name = "sweep",
	.operands = "-- CMD...",
	.summary = "Find the smallest event faults that make a test fail",
	.details =
		"CMD is your test: exit 0 means that it passed. It runs once with no fault, and then\n"
		"under each kind of fault at each event that it consumed. Each finding comes with a\n"
		"'run' line that reproduces it. The exit status is 1 if there are findings.",
	.options = options,
	.runs_program = true,
	.main = sweep_main,
};
