/* `audit`: its options, and its stages in order. */
#include "cli/audit/audit.h"

#include <stdlib.h>
#include <string.h>

#include "cli/files.h"
#include "cli/trace/diagnosis.h"
#include "cli/trace/format.h"
#include "cli/trace/frames.h"
#include "cli/trial/lookout.h"
#include "cli/trial/result_files.h"

#define BASELINE_LINES_SHOWN 12

enum {
	OPTION_ONLY = OPTION_LONG,
	OPTION_SCENARIO,
	OPTION_PATIENCE,
	OPTION_STRICT,
	OPTION_JSON,
	OPTION_JUNIT,
	OPTION_HTML,
	OPTION_LIST,
};

static void take_option(struct audit *audit, int key)
{
	switch (key) {
	case OPTION_ONLY:
		if (!optarg[strspn(optarg, ", ")])
			usage_error("--only needs the name of a scenario; --list shows them");
		for (char *name = strtok(optarg, ", "); name; name = strtok(NULL, ", "))
			words_add(&audit->only, name);
		break;
	case OPTION_SCENARIO:
		claim_input(optarg, "the scenario");
		words_add(&audit->files, optarg);
		break;
	case OPTION_PATIENCE:
		audit->patience = positive_duration("--patience", optarg);
		break;
	case OPTION_STRICT:
		audit->strict = true;
		break;
	case 'j':
		audit->pool.jobs = (uint32_t)number_argument("--jobs", optarg, 1, JOBS_MAX);
		break;
	case OPTION_JSON:
		audit->json = true;
		break;
	case OPTION_JUNIT:
		audit->junit = optarg;
		break;
	case OPTION_HTML:
		audit->html = optarg;
		break;
	case OPTION_LIST:
		audit->list = true;
		break;
	case 'q':
		audit->pool.progress = PROGRESS_NONE;
		break;
	default:
		subject_take_option(&audit->subject, key, optarg);
	}
}

static void check_name(const struct scenarios *scenarios, const char *name)
{
	struct suggestion suggestion = { .word = name };
	struct text why = TEXT(CONF_WHY_MAX);

	if (scenarios_find(scenarios, name))
		return;
	for (size_t i = 0; i < scenarios->count; i++)
		suggestion_offer(&suggestion, scenarios->list[i].name);
	suggestion_print(&suggestion, &why);
	usage_error("--only: unknown scenario \"%s\"%s", name,
		    why.length ? why.data : "; --list shows them");
}

static bool load_scenarios(struct audit *audit)
{
	if (!scenarios_add_built_in(&audit->scenarios))
		return false;
	for (size_t i = 0; i < audit->files.count; i++) {
		if (!scenarios_add_file(&audit->scenarios, audit->files.list[i]))
			return false;
	}
	for (size_t i = 0; i < audit->only.count; i++)
		check_name(&audit->scenarios, audit->only.list[i]);
	return true;
}

static void put_list(const struct scenarios *scenarios)
{
	int width = 0;

	for (size_t i = 0; i < scenarios->count; i++)
		width = GREATER(width, (int)strlen(scenarios->list[i].name));
	for (size_t i = 0; i < scenarios->count; i++) {
		const struct scenario *scenario = &scenarios->list[i];

		printf("%-*s  %s%s\n", width, scenario->name,
		       is_for_decoders(scenario) ? "Decoder: " : "", scenario->description);
	}
}

/* The device that gave the most frames; of those that gave about as many, the first. */
static void choose_device(struct audit *audit)
{
	for (uint32_t i = 0; i < audit->summary.device_count; i++) {
		const struct traced_device *device = &audit->summary.devices[i];
		uint64_t frames = frames_total(&audit->summary, device).good;

		if (frames > audit->baseline.frames + audit->baseline.frames / 4) {
			audit->baseline.frames = frames;
			audit->device = device;
		}
	}
}

static void explain_no_frames(const struct audit *audit, struct text *why)
{
	const struct summary *summary = &audit->summary;

	text_add(why, "%s got no frames even with no trouble, so there is nothing to audit: it %s",
		 audit->subject.program[0], print_ending(&TEXT(128), &audit->baseline.ending));
	if (summary->handles.count)
		text_add(why, "; %s", diagnose(summary, NULL).sentence);
	else if (summary->device_count)
		text_add(
			why,
			", and never opened %s; point it there, or name its device with -d PATH or -e 'device PATH virtual'",
			summary->devices[0].label);
}

/* False if the program is not fit to be audited, with the cause in `why`. */
static bool judge_baseline(struct audit *audit, struct text *why)
{
	const char *folder = print_trial_folder(&TEXT(FOLDER_MAX), &audit->pool, 0);
	const struct ending *ending = &audit->baseline.ending;
	const char *program = audit->subject.program[0];

	summary_load(&audit->summary, print_trace_path(&TEXT(FOLDER_MAX), folder), &TEXT(1));
	choose_device(audit);
	if (!audit->device && never_started(ending))
		text_add(why, "cannot start %s: 'run' %s", program,
			 print_ending(&TEXT(128), ending));
	else if (!audit->device)
		explain_no_frames(audit, why);
	else if (ending->status || has_hung(ending))
		text_add(
			why,
			"%s fails even with no trouble, so there is nothing to audit: it got %s and %s",
			program, print_count(&TEXT(32), audit->baseline.frames, "frame"),
			print_ending(&TEXT(128), ending));
	else if (ending->left_processes && audit->baseline.frames < FRAMES_FEWEST)
		text_add(why, "%s ended after %s, and left processes behind", program,
			 print_count(&TEXT(32), audit->baseline.frames, "frame"));
	if (why->length && ending->left_processes)
		text_add(why, BACKGROUND_HINT);
	return !why->length;
}

static void free_scores(struct audit *audit)
{
	for (size_t i = 0; i < audit->count; i++)
		free(audit->scores[i].trouble.steps);
	audit->count = 0;
}

static void examine(struct audit *audit, struct text *why)
{
	if (!pool_open(&audit->pool, why) || !run_baseline(audit) || !judge_baseline(audit, why))
		return;
	*audit->baseline.ending.output = '\0'; /* it is not to blame for what follows */
	if (!plan_scores(audit, why)) {
		free_scores(audit);
		return;
	}
	if (audit->device->kind == DEVICE_REAL)
		pool_serialize(&audit->pool, audit->device->label);
	if (run_scenarios(audit) && !audit->only.count &&
	    count_verdicts(audit, VERDICT_SKIPPED) == audit->count)
		text_add(why, "every scenario was skipped, so nothing was tested");
	for (size_t i = 0; i < audit->count; i++) {
		if (audit->scores[i].is_pending)
			strcpy(audit->scores[i].cause, "the audit was cut short");
	}
}

static void put_results(const struct audit *audit, FILE *junit, FILE *page)
{
	if (audit->json)
		put_audit_json(audit);
	else if (audit->count)
		put_audit_text(audit);
	fflush(stdout);
	if (audit->error) {
		note("%s", audit->error);
		put_last_lines(stderr, audit->baseline.ending.output, BASELINE_LINES_SHOWN);
	}
	if (junit)
		put_audit_junit(junit, audit);
	if (page)
		put_audit_page(page, audit);
}

static bool conduct(struct audit *audit)
{
	struct result_file files[] = { { audit->junit, "the JUnit file", NULL },
				       { audit->html, "the page", NULL } };
	struct text why = TEXT(2 * CONF_WHY_MAX);
	bool has_passed;

	if (!result_files_open(files, COUNT_OF(files)))
		return false;
	examine(audit, &why);
	if (audit->pool.stopped_by)
		print_stop(&why, &audit->pool);
	audit->error = why.length ? copy_string(why.data) : NULL;
	put_results(audit, files[0].stream, files[1].stream);
	has_passed = result_files_close(files, COUNT_OF(files)) && !audit->error;
	pool_close(&audit->pool);
	return has_passed && !count_failures(audit);
}

static int audit_main(int argc, char **argv)
{
	struct audit audit = { .patience = DEFAULT_PATIENCE,
			       .pool = { .jobs = 1, .progress = PROGRESS_TERMINAL } };
	bool has_passed;

	for (int key; (key = next_option(argc, argv)) != -1;)
		take_option(&audit, key);
	if (!audit.list)
		subject_take_program(&audit.subject, argc, argv);
	else if (optind < argc)
		usage_error("--list runs no program");
	has_passed = load_scenarios(&audit);
	if (has_passed && audit.list)
		put_list(&audit.scenarios);
	else if (has_passed)
		has_passed = conduct(&audit);
	free_scores(&audit);
	free(audit.scores);
	free(audit.error);
	summary_free(&audit.summary);
	scenarios_free(&audit.scenarios);
	words_free(&audit.only);
	words_free(&audit.files);
	subject_free(&audit.subject);
	return has_passed ? EXIT_OK : EXIT_FAILED;
}

static const struct cli_option options[] = {
	SUBJECT_OPTIONS,
	{ "only", OPTION_ONLY, "NAME,...", "try only these scenarios" },
	{ "scenario", OPTION_SCENARIO, "FILE", "add this config as a scenario; repeatable" },
	{ "patience", OPTION_PATIENCE, "DUR", "longer without frames is stuck; default 5s" },
	{ "strict", OPTION_STRICT, NULL, "fail if CMD exits, too" },
	{ "jobs", 'j', "N", "runs at a time; default 1" },
	{ "json", OPTION_JSON, NULL, "print JSON" },
	{ "junit", OPTION_JUNIT, "FILE", "also write JUnit XML" },
	{ "html", OPTION_HTML, "FILE", "also write a page with each failure's timeline" },
	{ "list", OPTION_LIST, NULL, "list the scenarios, and run nothing" },
	{ "quiet", 'q', NULL, "show no progress" },
	{ 0 },
};

const struct command audit_command = {
	.name = "audit",
	.operands = "-- CMD...",
	.summary = "Tell whether a camera program survives trouble",
	.details =
		"CMD is any capture program; it need not end. Each scenario starts it on a fresh device,\n"
		"makes trouble, such as a new resolution or a pulled cable, and sees whether frames flow\n"
		"again. The exit status is 1 if CMD is stuck, spinning, crashed or incomplete in any.",
	.options = options,
	.runs_program = true,
	.main = audit_main,
};
