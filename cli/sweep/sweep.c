/* `sweep`: its options, and its stages in order. */
#include "cli/sweep/sweep.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "cli/run/nested.h"
#include "cli/trial/result_files.h"

#define TIMEOUT_MIN (2 * SECOND)
/* Programs that stream often recover by a time-out of their own, of a second or two. */
#define RECOVERY_TIME (5 * SECOND)
#define TIMEOUT_STATUS 124 /* of timeout(1) */
#define CLEAN_LINES_SHOWN 12

enum {
	OPTION_SEED = OPTION_LIVE_LAST,
	OPTION_TRACE,
	OPTION_TIMEOUT,
	OPTION_FOR,
	OPTION_UNTIL,
	OPTION_EXIT_ONLY,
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

	for (unsigned int kind = 0; kind <= KIND_CALL; kind++) {
		const char *name = kind == KIND_FRAME  ? "frame"
				   : kind == KIND_CALL ? "call"
						       : fault_kind_name(kind);

		if (!strcasecmp(word, name))
			return 1U << kind;
		suggestion_offer(&suggestion, name);
	}
	suggestion_print(&suggestion, &why);
	usage_error("--fault: unknown kind \"%s\"%s", word, why.data);
}

static void take_condition(struct sweep *sweep, const char *words)
{
	struct text why = TEXT(CONF_WHY_MAX);

	if (!condition_parse(&words, 1, &sweep->until, &why))
		usage_error("--until: %s", why.data);
	sweep->until_text = words;
}

static void take_option(struct sweep *sweep, int key)
{
	switch (key) {
	case 'c':
	case 'd':
	case 'e':
		subject_take_option(&sweep->subject, key, optarg);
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
	case OPTION_FOR:
		sweep->run_for = positive_duration("--for", optarg);
		break;
	case OPTION_UNTIL:
		take_condition(sweep, optarg);
		break;
	case OPTION_EXIT_ONLY:
		sweep->exit_only = true;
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
		sweep->pool.jobs = (uint32_t)number_argument("--jobs", optarg, 1, JOBS_MAX);
		break;
	case OPTION_JSON:
		sweep->json = true;
		break;
	case OPTION_JUNIT:
		sweep->junit = optarg;
		break;
	default:
		sweep->pool.progress = PROGRESS_NONE;
	}
}

PRINTF_LIKE(2, 3) static bool set_error(struct sweep *sweep, const char *format, ...)
{
	va_list args;

	free(sweep->error);
	va_start(args, format);
	sweep->error = copy_string(text_vadd(&TEXT(CONF_LINE_MAX), format, args));
	va_end(args);
	return false;
}

static bool run_clean(struct sweep *sweep, struct trial *trial)
{
	*trial = (struct trial){ .runs_wanted = 1 };
	return run_trials(sweep, trial, 1, "running with no fault") && !went_wrong(trial);
}

static bool explain_empty_plan(struct sweep *sweep)
{
	static const char *const causes[] = {
		"it never opened the device",
		"it never subscribed",
		"nothing was raised; add a line such as -e 'at 100ms source 1280x720p60'",
		"it dequeued none of those that came",
	};
	const char *program = sweep->subject.program[0];
	const char *hint = sweep->clean.result.ending.left_processes ? BACKGROUND_HINT : "";
	size_t furthest = 0;

	for (size_t i = 0; i < sweep->rigs.count; i++) {
		const struct summary *summary = &sweep->rigs.list[i]->summary;

		furthest = GREATER(furthest, (size_t)(summary->handles.count > 0));
		for (size_t k = 0; k < summary->subscriptions.count; k++) {
			const struct traced_subscription *sub = summary->subscriptions.items[k];

			if (sub->latencies.count)
				return set_error(
					sweep,
					"%s took no frames, so --fault names nothing that could hit it",
					program);
			furthest = GREATER(furthest, subscription_raised(sub) ? 3U : 2U);
		}
	}
	return set_error(sweep, "%s consumes no events, so there is nothing to sweep: %s%s",
			 program, causes[furthest], hint);
}

static bool explain_clean_failure(struct sweep *sweep)
{
	const struct ending *ending = &sweep->clean.result.ending;
	const char *program = sweep->subject.program[0];
	struct text hint = TEXT(CONF_LINE_MAX);

	if (never_started(ending))
		return set_error(sweep, "cannot start %s: 'run' %s", program,
				 print_ending(&TEXT(128), ending));
	if (has_hung(ending) && sweep->until_text)
		text_add(&hint, ", and \"%s\" never held", sweep->until_text);
	else if (has_hung(ending) || WEXITSTATUS(ending->status) == TIMEOUT_STATUS)
		text_add(&hint,
			 "; if it never ends by itself, give --for DUR or --until CONDITION");
	return set_error(sweep,
			 "%s fails with no fault added, so there is nothing to sweep: it %s%s",
			 program, print_ending(&TEXT(128), ending), hint.data);
}

static nanos default_timeout(const struct sweep *sweep)
{
	const struct result *clean = &sweep->clean.result;
	nanos took = GREATER(clean->ending.took, sweep->run_for);
	bool may_recover = clean->harvest.frames || clean->ending.kind == END_STOPPED;

	return GREATER(3 * took + SECOND, may_recover ? took + RECOVERY_TIME : TIMEOUT_MIN);
}

/* That of the first rig whose devices were opened, which may be one that CMD made. */
static void keep_trace(const struct sweep *sweep, FILE *out)
{
	size_t i = 0;

	while (i < sweep->rigs.count && !sweep->rigs.list[i]->summary.handles.count)
		i++;
	put_file(out, sweep->rigs.list[i < sweep->rigs.count ? i : 0]->path);
}

/* Its trials could be no worse, so "no findings" would be a false comfort. */
static bool check_clean_frames(struct sweep *sweep)
{
	/* A test may starve a rig of its own on purpose, so only the sweep's counts. */
	struct harvest harvest = harvest_count(&(struct rigs){ sweep->rigs.list, 1 });

	return sweep->exit_only || !harvest.starved ||
	       set_error(sweep,
			 "%s is starved with no fault added: %s; --exit-only sweeps it anyway",
			 sweep->subject.program[0], harvest.cause);
}

static bool learn(struct sweep *sweep, FILE *trace)
{
	bool has_passed = run_clean(sweep, &sweep->clean), is_whole;
	struct text why = TEXT(CONF_LINE_MAX);

	is_whole = rigs_load(&sweep->rigs, print_trial_folder(&TEXT(FOLDER_MAX), &sweep->pool, 0),
			     &why);
	if (trace)
		keep_trace(sweep, trace);
	if (sweep->pool.stopped_by)
		return false;
	if (!has_passed)
		return explain_clean_failure(sweep);
	if (!is_whole)
		return set_error(sweep, "the clean run left no whole trace: %s", why.data);
	sweep->timeout = sweep->timeout ?: default_timeout(sweep);
	if (!check_clean_frames(sweep))
		return false;
	plan_trials(sweep);
	return sweep->trial_count || explain_empty_plan(sweep);
}

/* A test that has stopped passing at all would make every later fault look guilty. */
static void run_control(struct sweep *sweep)
{
	struct ending *clean = &sweep->clean.result.ending;
	struct trial trial;

	if (run_clean(sweep, &trial) || sweep->pool.stopped_by)
		return;
	memcpy(clean->output, trial.result.ending.output, sizeof(clean->output));
	set_error(sweep, "do not trust these findings: run again with no fault, %s %s",
		  sweep->subject.program[0], print_ending(&TEXT(128), &trial.result.ending));
}

static void explore(struct sweep *sweep)
{
	if (sweep->rig)
		pool_serialize(&sweep->pool, sweep->rig);
	for (size_t i = 0; i < sweep->target_count; i++) {
		if (sweep->targets[i].device->kind == DEVICE_REAL)
			pool_serialize(&sweep->pool, sweep->targets[i].device->label);
	}
	run_trials(sweep, sweep->trials, sweep->trial_count, "trying faults");
	reduce_failures(sweep);
	if (sweep->finding_count)
		run_control(sweep);
}

static void put_results(const struct sweep *sweep, FILE *junit)
{
	if (sweep->json)
		put_sweep_json(sweep);
	else if (sweep->trial_count)
		put_sweep_text(sweep);
	fflush(stdout);
	if (sweep->error)
		note("%s", sweep->error);
	if (sweep->error && !sweep->pool.stopped_by)
		put_last_lines(stderr, sweep->clean.result.ending.output, CLEAN_LINES_SHOWN);
	if (junit)
		put_sweep_junit(junit, sweep);
}

static bool conduct(struct sweep *sweep)
{
	struct result_file files[] = { { sweep->junit, "the JUnit file", NULL },
				       { sweep->trace, "the trace", NULL } };
	struct text why = TEXT(CONF_WHY_MAX);
	bool is_written;

	if (!result_files_open(files, COUNT_OF(files)))
		return false;
	if (!pool_open(&sweep->pool, &why))
		set_error(sweep, "%s", why.data);
	else if (learn(sweep, files[1].stream))
		explore(sweep);
	if (sweep->pool.stopped_by)
		set_error(sweep, "%s", print_stop(&TEXT(128), &sweep->pool));
	put_results(sweep, files[0].stream);
	is_written = result_files_close(files, COUNT_OF(files));
	pool_close(&sweep->pool);
	return is_written && !sweep->error && !sweep->finding_count;
}

/* `slow` and `corrupt` are tried only when they are named. */
static uint32_t default_kinds(void)
{
	uint32_t kinds = 1U << FAULT_FAIL;

	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++)
		kinds |= (uint32_t)fault_kind_hits_events(kind) << kind;
	return kinds;
}

static int sweep_main(int argc, char **argv)
{
	struct sweep sweep = { .delay = 500 * MILLISECOND,
			       .samples = 8,
			       .repeats = 2,
			       .pool = { .jobs = 1, .progress = PROGRESS_ALWAYS } };
	bool has_passed;

	for (int key; (key = next_option(argc, argv)) != -1;)
		take_option(&sweep, key);
	subject_take_program(&sweep.subject, argc, argv);
	if (sweep.timeout && sweep.timeout <= sweep.run_for)
		usage_error("--timeout must be longer than --for");
	/* Under 2>&1, lines of progress would spoil the JSON. */
	if (sweep.json && sweep.pool.progress == PROGRESS_ALWAYS && stderr_is_stdout())
		sweep.pool.progress = PROGRESS_TERMINAL;
	sweep.kinds = sweep.kinds ?: default_kinds();
	has_passed = conduct(&sweep);
	subject_free(&sweep.subject);
	rigs_free(&sweep.rigs);
	free(sweep.targets);
	free(sweep.trials);
	free(sweep.groups);
	free(sweep.findings);
	free(sweep.error);
	return has_passed ? EXIT_OK : EXIT_FAILED;
}

static const struct cli_option options[] = {
	SUBJECT_OPTIONS,
	{ "seed", OPTION_SEED, "N", "the seed of every run; default: that of the clean run" },
	{ "trace", OPTION_TRACE, "FILE", "keep the trace of the clean run" },
	{ "rig", OPTION_RIG, "DIR", "use this rig for each run in turn" },
	{ "timeout", OPTION_TIMEOUT, "DUR", "a longer run has hung; default: from the clean run" },
	{ "for", OPTION_FOR, "DUR", "stop a CMD that never ends after this long" },
	{ "until", OPTION_UNTIL, "CONDITION", "stop it when this condition of `wait` holds" },
	{ "exit-only", OPTION_EXIT_ONLY, NULL, "judge by the exit status alone, not by frames" },
	{ "fault", OPTION_FAULT, "KIND,...",
	  "try these kinds; also slow, corrupt, frame and call" },
	{ "delay", OPTION_DELAY, "DUR", "the longest that a fault lasts; default 500ms" },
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
		"under each kind of fault at each event that it consumed. A run also fails if it goes\n"
		"without frames that the clean run got. Each finding comes with a 'run' line that\n"
		"reproduces it. The exit status is 1 if there are findings.",
	.options = options,
	.runs_program = true,
	.main = sweep_main,
};
