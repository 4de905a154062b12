/* Picks the scenarios for the device that the baseline run used, and reads their lines as `run`
 * will. */
#include <stdlib.h>
#include <string.h>

#include "cli/audit/audit.h"

static enum device_kind kind_of(const struct traced_device *device)
{
	return device_is_decoder(device) ? DEVICE_DECODER : device->kind;
}

/* A camera's scorecard does not list the decoders' scenarios, nor the other way round. */
static bool is_listed(const struct audit *audit, const struct scenario *scenario)
{
	for (size_t i = 0; i < audit->only.count; i++) {
		if (!strcmp(audit->only.list[i], scenario->name))
			return true;
	}
	return !audit->only.count &&
	       (!scenario->is_built_in ||
		is_for_decoders(scenario) == device_is_decoder(audit->device));
}

static bool has_subscribed(const struct audit *audit, uint32_t type)
{
	const struct lane *lane =
		index_find(&audit->summary.lanes, (struct key){ audit->device->number, type, 0 });

	return lane && lane->subscribed;
}

static void explain_kinds(const struct audit *audit, struct score *score)
{
	struct text cause = { score->cause, sizeof(score->cause), 0 };
	const char *separator = "it is for ";

	for (enum device_kind kind = 0; kind < DEVICE_KINDS; kind++) {
		if (!(score->scenario->kinds >> kind & 1))
			continue;
		text_add(&cause, "%s%s", separator, device_kind_name(kind));
		separator = " or ";
	}
	text_add(&cause, " devices, and this one is %s", device_kind_name(kind_of(audit->device)));
}

/* The scenario's rules are those of the -e lines after the first `skipped`. */
static void take_steps(struct trouble *trouble, const struct config *config, size_t file_count,
		       size_t skipped)
{
	for (uint32_t i = 0; i < config->rule_count; i++) {
		const struct rule *rule = &config->rules[i];
		struct step *step;

		if (rule->place.source <= file_count || rule->place.line <= skipped)
			continue;
		trouble->steps = make_room(trouble->steps, trouble->count, sizeof(*step));
		step = &trouble->steps[trouble->count++];
		*step = (struct step){ .rule = *rule };
		snprintf(step->line, sizeof(step->line), "-e:%u", rule->place.line);
	}
}

/* The parser's cause reads "-e:N: ...". False if a user's scenario is at fault. */
static bool explain_refusal(struct score *score, const char *cause, size_t skipped,
			    struct text *why)
{
	const struct scenario *scenario = score->scenario;
	char *rest = NULL;
	size_t number = strncmp(cause, "-e:", 3) ? 0 : strtoul(cause + 3, &rest, 10);

	if (!rest || number <= skipped || number - skipped > scenario->lines.count)
		return !text_add(why, "%s: %s", scenario->path, cause);
	if (!scenario->is_built_in)
		return !text_add(why, "%s:%u%s", scenario->path,
				 scenario->numbers[number - skipped - 1], rest);
	snprintf(score->cause, sizeof(score->cause), "%s", rest + strspn(rest, ": "));
	return true;
}

static bool read_steps(struct audit *audit, struct score *score, struct text *why)
{
	const struct words *lines = &score->scenario->lines;
	struct config_options *options = &audit->subject.config;
	struct words words = begin_scenario_words(audit);
	size_t users_lines = options->line_count, skipped;
	struct text cause = TEXT(CONF_WHY_MAX);
	struct loaded_config loaded;

	if (audit->summary.device_count > 1)
		config_options_add(options, 'e', words.list[words.count - 1]);
	skipped = options->line_count;
	for (size_t i = 0; i < lines->count; i++)
		config_options_add(options, 'e', lines->list[i]);
	score->is_pending = config_options_load(options, &loaded, &cause);
	options->line_count = users_lines;
	words_free(&words);
	if (!score->is_pending)
		return explain_refusal(score, cause.data, skipped, why);
	take_steps(&score->trouble, loaded.config, options->file_count, skipped);
	config_free(&loaded);
	return true;
}

bool plan_scores(struct audit *audit, struct text *why)
{
	audit->scores = resize_or_exit(NULL, audit->scenarios.count, sizeof(*audit->scores));
	for (size_t i = 0; i < audit->scenarios.count; i++) {
		struct scenario *scenario = &audit->scenarios.list[i];
		struct score *score = &audit->scores[audit->count];

		if (!is_listed(audit, scenario))
			continue;
		audit->count++;
		*score = (struct score){ .scenario = scenario, .verdict = VERDICT_SKIPPED };
		scenario_adapt(scenario, &audit->device->course.last.signal);
		if (!(scenario->kinds >> kind_of(audit->device) & 1))
			explain_kinds(audit, score);
		else if (scenario->event && !has_subscribed(audit, scenario->event))
			snprintf(score->cause, sizeof(score->cause), "it never subscribed to %s",
				 print_type(&TEXT(64), scenario->event));
		else if (!read_steps(audit, score, why))
			return false;
	}
	return true;
}
