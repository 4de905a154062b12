#include "cli/trial/result_files.h"

#include <sys/stat.h>
#include <unistd.h>

#include "cli/files.h"

bool result_files_open(struct result_file *files, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (!claim_output(files[i].path, files[i].role))
			return false;
	}
	for (size_t i = 0; i < count; i++) {
		if (files[i].path && !(files[i].stream = open_output(files[i].path))) {
			result_files_close(files, i);
			return false;
		}
	}
	return true;
}

bool result_files_close(struct result_file *files, size_t count)
{
	bool is_written = true;

	for (size_t i = 0; i < count; i++) {
		if (files[i].stream)
			is_written &= end_output(files[i].stream, files[i].path);
	}
	return is_written;
}

bool stderr_is_stdout(void)
{
	struct stat out, error;

	return !fstat(STDOUT_FILENO, &out) && !fstat(STDERR_FILENO, &error) &&
	       out.st_dev == error.st_dev && out.st_ino == error.st_ino;
}
