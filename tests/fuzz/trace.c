/*
 * Fuzzes the trace reader: any bytes give records, an end, or a cause, and never a crash. What it
 * accepts then goes through the findings and the page.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/trace/diagnosis.h"
#include "cli/trace/frames.h"
#include "cli/trace/html.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each string that a record offers must end inside the line that it came from. */
static void check_record(const struct record *record)
{
	const char *const strings[] = { record->device, record->source,	 record->error,
					record->action, record->seed,	 record->variety,
					record->call,	record->fault,	 record->line,
					record->rule,	record->trigger, record->driver };

	for (size_t i = 0; i < COUNT_OF(strings); i++) {
		if (strlen(strings[i]) > TRACE_LINE_MAX)
			abort();
	}
	if (record->kind >= RECORD_UNKNOWN || strlen(record->control.name) >= CONF_NAME_MAX)
		abort();
}

/* The command's own comes with all of its option parsing. */
void *resize_or_exit(void *memory, size_t count, size_t size)
{
	memory = reallocarray(memory, count, size);
	if (!memory)
		abort();
	return memory;
}

static void analyse(const uint8_t *data, size_t size)
{
	struct report *report = calloc(1, sizeof(*report));
	int fd = memfd_create("trace", 0);
	FILE *page = fopen("/dev/null", "w");

	if (!report || !page || write(fd, data, size) != (ssize_t)size)
		abort();
	summary_load(&report->summary, text_add(&TEXT(32), "/proc/self/fd/%d", fd), &TEXT(1));
	report_find(report);
	if (!*diagnose(&report->summary, NULL).sentence)
		abort();
	frames_total(&report->summary, NULL);
	report->name = "fuzz";
	/* Drawing costs more than all the rest. */
	if (size % 8 == 0)
		html_report(page, report);
	report_free(report);
	fclose(page);
	close(fd);
	free(report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct trace_reader *reader = calloc(1, sizeof(*reader));
	struct text why = TEXT(CONF_WHY_MAX);
	enum read_result result;
	struct record record;

	if (!reader)
		abort();
	reader->name = "fuzz";
	reader->file = size ? fmemopen((void *)data, size, "r") : fopen("/dev/null", "r");
	if (!reader->file)
		abort();
	while ((result = trace_read(reader, &record, &why)) == READ_RECORD)
		check_record(&record);
	if ((result == READ_END) != (why.length == 0))
		abort();
	fclose(reader->file);
	free(reader);
	if (result != READ_BAD)
		analyse(data, size);
	return 0;
}
