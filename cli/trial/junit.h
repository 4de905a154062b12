/* Writes JUnit XML: junit_begin with the totals, junit_put for each case, then junit_end. */
#pragma once

#include "cli/trial/ending.h"

enum junit_result {
	JUNIT_PASSED,
	JUNIT_FAILURE,
	JUNIT_ERROR,
	JUNIT_SKIPPED,
	JUNIT_RESULTS,
};

struct junit_case {
	const char *group, *name;
	enum junit_result result;
	const struct ending *ending;
	const char *message;	    /* unless it passed */
	const char *type, *command; /* of a failure or an error */
};

void junit_begin(FILE *out, const char *suite, const size_t counts[JUNIT_RESULTS]);
void junit_put(FILE *out, const struct junit_case *test);
void junit_end(FILE *out);
