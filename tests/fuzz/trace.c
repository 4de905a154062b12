/* Fuzzes the trace reader: any bytes give records, an end, or a cause, and never a crash. */
#include <stdlib.h>
#include <string.h>

#include "cli/trace/read.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each string that a record offers must end inside the line that it came from. */
static void check_record(const struct record *record)
{
	const char *const strings[] = { record->device, record->source, record->error,
					record->action, record->seed,	record->variety };

	for (size_t i = 0; i < COUNT_OF(strings); i++) {
		if (strlen(strings[i]) > TRACE_LINE_MAX)
			abort();
	}
	if (record->kind >= RECORD_UNKNOWN || strlen(record->control.name) >= CONF_NAME_MAX)
		abort();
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
	return 0;
}
