/* An audit's results as one HTML page: the scorecard, and each failure with its timeline. */
#include <stdlib.h>

#include "cli/audit/audit.h"
#include "cli/trace/format.h"
#include "cli/trace/html.h"
#include "cli/trial/lookout.h"

static const char *class_of(const struct audit *audit, const struct score *score)
{
	if (has_failed(audit, score))
		return "bad";
	return score->verdict == VERDICT_RECOVERED ? "good" : "faint";
}

static void put_row(FILE *out, const struct audit *audit, size_t index)
{
	const struct score *score = &audit->scores[index];

	fputs("<tr><td>", out);
	if (has_failed(audit, score))
		fprintf(out, "<a href=\"#failure-%zu\">", index);
	put_markup(out, score->scenario->name);
	fprintf(out, "%s</td><td class=\"%s\">%s</td>", has_failed(audit, score) ? "</a>" : "",
		class_of(audit, score), print_outcome(&TEXT(32), score));
	html_element(out, "td", print_detail(&TEXT(SCENARIO_TEXT_MAX), audit, score));
	fputs("<td style=\"white-space:normal\">", out);
	put_markup(out, score->scenario->description);
	fputs("</td></tr>\n", out);
}

static void put_labelled(FILE *out, const char *label, const char *text)
{
	fprintf(out, "<p><b>%s:</b> ", label);
	put_markup(out, text);
	fputs("</p>\n", out);
}

static void put_output(FILE *out, const struct ending *ending)
{
	if (!*ending->output)
		return;
	fputs("<details><summary>The end of its output</summary>", out);
	html_element(out, "pre", ending->output);
	fputs("</details>\n", out);
}

static void put_failure(FILE *out, const struct audit *audit, size_t index)
{
	const char *folder = print_trial_folder(&TEXT(FOLDER_MAX), &audit->pool, index);
	const struct score *score = &audit->scores[index];
	char *line = score_command(audit, score);
	struct summary summary = { 0 };

	fprintf(out, "<h2 id=\"failure-%zu\">", index);
	put_markup(out, score->scenario->name);
	fprintf(out, ": <span class=\"bad\">%s</span></h2>\n", print_outcome(&TEXT(32), score));
	html_element(out, "p", score->scenario->description);
	put_labelled(out, "Cause", score->cause);
	put_labelled(out, "Remedy", score->remedy);
	html_element(out, "pre", line);
	if (summary_load(&summary, print_trace_path(&TEXT(FOLDER_MAX), folder), &TEXT(1)) !=
	    READ_BAD)
		html_timeline(out, &summary, (unsigned int)index);
	put_output(out, &score->ending);
	summary_free(&summary);
	free(line);
}

void put_audit_page(FILE *out, const struct audit *audit)
{
	struct words program = { 0 };
	char *line;

	html_begin(out, text_add(&TEXT(256), "Audit of %s", audit->subject.program[0]));
	words_add_all(&program, audit->subject.program);
	line = words_into_line(program);
	html_element(out, "pre", line);
	free(line);
	if (audit->error)
		put_labelled(out, "Error", audit->error);
	if (audit->count) {
		html_element(out, "p", print_totals(&TEXT(256), audit));
		fputs("<table>\n<tr><th>Scenario</th><th>Outcome</th><th></th><th>Trouble</th></tr>\n",
		      out);
		for (size_t i = 0; i < audit->count; i++)
			put_row(out, audit, i);
		fputs("</table>\n", out);
	} else {
		put_output(out, &audit->baseline.ending);
	}
	for (size_t i = 0; i < audit->count; i++) {
		if (has_failed(audit, &audit->scores[i]))
			put_failure(out, audit, i);
	}
	html_end(out);
}
