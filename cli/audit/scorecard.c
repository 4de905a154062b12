/* An audit's results as text, JSON and JUnit XML. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "cli/audit/audit.h"
#include "cli/trace/format.h"
#include "cli/trial/junit.h"

#define LINES_SHOWN 3
#define TEXT_COLUMNS 96
#define LABEL_COLUMNS 10

const char *print_outcome(struct text *text, const struct score *score)
{
	text_add(text, "%s", verdict_name(score->verdict));
	if (score->verdict == VERDICT_EXITED)
		text_add(text, " %d", WEXITSTATUS(score->ending.status));
	return text->data;
}

const char *print_detail(struct text *text, const struct audit *audit, const struct score *score)
{
	if (score->verdict == VERDICT_SKIPPED)
		return text_add(text, "%s", score->cause);
	if (device_is_decoder(audit->device))
		return text_add(text, "%" PRIu64 " of %s", score->frames,
				print_count(&TEXT(32), audit->baseline.frames, "frame"));
	if (score->verdict != VERDICT_RECOVERED)
		return text->data;
	/* The trace has only runs of frames, and the trouble ended within one. */
	if (!score->recovery)
		return text_add(text, "at once");
	return text_add(text, "in %s", print_rounded(&TEXT(32), score->recovery));
}

size_t count_verdicts(const struct audit *audit, enum verdict verdict)
{
	size_t count = 0;

	for (size_t i = 0; i < audit->count; i++)
		count += audit->scores[i].verdict == verdict;
	return count;
}

size_t count_failures(const struct audit *audit)
{
	size_t count = 0;

	for (size_t i = 0; i < audit->count; i++)
		count += has_failed(audit, &audit->scores[i]);
	return count;
}

const char *print_totals(struct text *text, const struct audit *audit)
{
	size_t failures = count_failures(audit);
	const char *separator = ": ";

	text_add(text, "%s in %s",
		 failures ? print_count(&TEXT(32), failures, "failure") : "No failures",
		 print_count(&TEXT(32), audit->count, "scenario"));
	for (enum verdict verdict = 0; verdict < VERDICTS; verdict++) {
		size_t count = count_verdicts(audit, verdict);

		if (!count)
			continue;
		text_add(text, "%s%zu %s", separator, count, verdict_name(verdict));
		separator = ", ";
	}
	return text_add(text, ".%s", audit->pool.stopped_by ? " The audit was cut short." : "");
}

static void put_table(const struct audit *audit)
{
	int width = (int)strlen("SCENARIO");

	for (size_t i = 0; i < audit->count; i++)
		width = GREATER(width, (int)strlen(audit->scores[i].scenario->name));
	printf("%-*s  OUTCOME\n", width, "SCENARIO");
	for (size_t i = 0; i < audit->count; i++) {
		const struct score *score = &audit->scores[i];
		const char *detail = print_detail(&TEXT(SCENARIO_TEXT_MAX), audit, score);

		printf("%-*s  %-*s%s\n", width, score->scenario->name, *detail ? 12 : 0,
		       print_outcome(&TEXT(32), score), detail);
	}
}

/* After its label, and broken between words. */
static void put_paragraph(const char *label, const char *text)
{
	int column = printf("  %-*s", LABEL_COLUMNS - 3, label);

	while (*text) {
		int length = (int)strcspn(text, " ");

		if (column + 1 + length > TEXT_COLUMNS)
			column = printf("\n%*s", LABEL_COLUMNS - 1, "") - 1;
		column += printf(" %.*s", length, text);
		text += length + strspn(text + length, " ");
	}
	putchar('\n');
}

static void put_failure(const struct audit *audit, const struct score *score)
{
	char *line = score_command(audit, score);

	printf("\n%s: %s\n", score->scenario->name,
	       *score->scenario->description ? score->scenario->description
					     : score->scenario->path);
	/* It may hold a count, which would move the line breaks from one run to the next. */
	printf("  Cause:  %s\n", score->cause);
	put_paragraph("Remedy:", score->remedy);
	printf("  Repeat: %s\n", line);
	if (!has_hung(&score->ending))
		put_last_lines(stdout, score->ending.output, LINES_SHOWN);
	free(line);
}

void put_audit_text(const struct audit *audit)
{
	put_table(audit);
	for (size_t i = 0; i < audit->count; i++) {
		if (has_failed(audit, &audit->scores[i]))
			put_failure(audit, &audit->scores[i]);
	}
	printf("\n%s\n", print_totals(&TEXT(256), audit));
}

static void put_score_object(const struct audit *audit, const struct score *score)
{
	char *line = score_command(audit, score);

	printf("{\"name\":");
	put_json(stdout, score->scenario->name);
	put_string_member("description", score->scenario->description);
	put_string_member("outcome", verdict_name(score->verdict));
	printf(",\"failed\":%s,\"frames\":%" PRIu64, has_failed(audit, score) ? "true" : "false",
	       score->frames);
	if (score->verdict == VERDICT_RECOVERED && !device_is_decoder(audit->device))
		printf(",\"recovery_ns\":%" PRId64, score->recovery);
	if (*score->cause)
		put_string_member("cause", score->cause);
	if (score->remedy)
		put_string_member("remedy", score->remedy);
	put_string_member("command", line);
	if (score->ending.took && !score->is_pending)
		put_ending_members(&score->ending);
	putchar('}');
	free(line);
}

void put_audit_json(const struct audit *audit)
{
	printf("{\"cut_short\":%s", audit->pool.stopped_by ? "true" : "false");
	put_string_member("error", audit->error);
	put_string_member("device", audit->device ? audit->device->path : NULL);
	printf(",\"failures\":%zu,\"scenarios\":[", count_failures(audit));
	for (size_t i = 0; i < audit->count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_score_object(audit, &audit->scores[i]);
	}
	puts("]}");
}

static enum junit_result junit_result_of(const struct audit *audit, const struct score *score)
{
	if (!score->scenario)
		return audit->error ? JUNIT_ERROR : JUNIT_PASSED;
	if (score->verdict == VERDICT_SKIPPED)
		return JUNIT_SKIPPED;
	return has_failed(audit, score) ? JUNIT_FAILURE : JUNIT_PASSED;
}

static void put_case(FILE *out, const struct audit *audit, const struct score *score)
{
	char *line = score_command(audit, score);

	junit_put(out, &(struct junit_case){
			       .group = "audit",
			       .name = score->scenario ? score->scenario->name : "baseline",
			       .result = junit_result_of(audit, score),
			       .ending = &score->ending,
			       .message = score->scenario ? score->cause : audit->error,
			       .type = score->scenario ? verdict_name(score->verdict) : "baseline",
			       .command = line,
		       });
	free(line);
}

void put_audit_junit(FILE *out, const struct audit *audit)
{
	size_t counts[JUNIT_RESULTS] = { 0 };

	counts[junit_result_of(audit, &audit->baseline)]++;
	for (size_t i = 0; i < audit->count; i++)
		counts[junit_result_of(audit, &audit->scores[i])]++;
	junit_begin(out, "v4l2-evshim audit", counts);
	put_case(out, audit, &audit->baseline);
	for (size_t i = 0; i < audit->count; i++)
		put_case(out, audit, &audit->scores[i]);
	junit_end(out);
}
