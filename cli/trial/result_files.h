/* The files that a command's options name for its results. Each function prints its own message. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct result_file {
	const char *path; /* NULL if it is not wanted */
	const char *role; /* as for claim_output */
	FILE *stream;
};

/* Before any run, so that a wrong path costs no time. It opens none unless all are safe to write.
 */
bool result_files_open(struct result_file *files, size_t count);
/* False if any output was lost. */
bool result_files_close(struct result_file *files, size_t count);

bool stderr_is_stdout(void);
