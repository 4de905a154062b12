#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

/* Only a hang should reach it, even under a sanitizer on a busy machine. */
#define TIMEOUT_SECONDS 120

static SRunner *runner;
static uint64_t random_state;

void random_seed(uint64_t seed)
{
	random_state = scramble(seed + 1);
}

uint64_t random_bits(void)
{
	return scramble(++random_state);
}

uint32_t random_below(uint32_t limit)
{
	return (uint32_t)(random_bits() % limit);
}

/* A file's constructors run one after another, so a new file starts a new suite. */
void unit_register(const char *file, const TTest *test, int rows)
{
	static char names[64][64];
	static size_t count;
	static const char *last_file = "";
	static TCase *tests;

	if (strcmp(file, last_file)) {
		const char *base = strrchr(file, '/') + 1;
		size_t length = strlen(base) - strlen("_test.c");
		Suite *suite;

		if (count == COUNT_OF(names) || length >= sizeof(names[0]))
			abort();
		suite = suite_create(memcpy(names[count], base, length));
		tests = tcase_create(names[count++]);
		tcase_set_timeout(tests, TIMEOUT_SECONDS);
		suite_add_tcase(suite, tests);
		if (runner)
			srunner_add_suite(runner, suite);
		else
			runner = srunner_create(suite);
		last_file = file;
	}
	tcase_add_loop_test(tests, test, 0, rows);
}

int main(void)
{
	bool passed;

	srunner_run_all(runner, CK_ENV);
	passed = srunner_ntests_run(runner) && !srunner_ntests_failed(runner);
	srunner_free(runner);
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
