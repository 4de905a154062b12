#include "cli/trial/junit.h"

#include "cli/trace/format.h"

static void put_attribute(FILE *out, const char *name, const char *value)
{
	fprintf(out, " %s=\"", name);
	put_markup(out, value);
	fputc('"', out);
}

void junit_begin(FILE *out, const char *suite, const size_t counts[JUNIT_RESULTS])
{
	size_t tests = 0;

	for (enum junit_result result = 0; result < JUNIT_RESULTS; result++)
		tests += counts[result];
	fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite", out);
	put_attribute(out, "name", suite);
	fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\">\n", tests,
		counts[JUNIT_FAILURE], counts[JUNIT_ERROR], counts[JUNIT_SKIPPED]);
}

static void put_problem(FILE *out, const char *tag, const struct junit_case *test)
{
	fprintf(out, "<%s", tag);
	put_attribute(out, "type", test->type);
	put_attribute(out, "message", test->message);
	fputc('>', out);
	put_markup(out, test->command);
	fprintf(out, "</%s><system-out>", tag);
	put_markup(out, test->ending->output);
	fputs("</system-out>", out);
}

void junit_put(FILE *out, const struct junit_case *test)
{
	fputs("<testcase", out);
	put_attribute(out, "classname", test->group);
	put_attribute(out, "name", test->name);
	fprintf(out, " time=\"%.3f\">", (double)test->ending->took / SECOND);
	if (test->result == JUNIT_SKIPPED) {
		fputs("<skipped", out);
		put_attribute(out, "message", test->message);
		fputs("/>", out);
	} else if (test->result != JUNIT_PASSED) {
		put_problem(out, test->result == JUNIT_ERROR ? "error" : "failure", test);
	}
	fputs("</testcase>\n", out);
}

void junit_end(FILE *out)
{
	fputs("</testsuite>\n</testsuites>\n", out);
}
