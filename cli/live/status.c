/* `status`: a rig's devices, handles, subscriptions and faults, as a table or as JSON. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/live/live.h"

enum {
	OPTION_JSON = OPTION_LIVE_LAST
};

#define COUNTER(name)                                \
	{                                            \
#name, offsetof(struct counts, name) \
	}

static const struct {
	const char *name;
	size_t offset;
} counters[] = { COUNTER(raised), COUNTER(queued),     COUNTER(dequeued), COUNTER(pending),
		 COUNTER(held),	  COUNTER(overflowed), COUNTER(removed),  COUNTER(discarded) };

static uint64_t counter(const struct counts *counts, size_t index)
{
	uint64_t value;

	memcpy(&value, (const char *)counts + counters[index].offset, sizeof(value));
	return value;
}

static bool starts_handle(const struct census *census, size_t index)
{
	return !index ||
	       census->entries[index].facts.handle != census->entries[index - 1].facts.handle;
}

static const char *json_bool(bool value)
{
	return value ? "true" : "false";
}

static void json_string(const char *before, const char *string)
{
	printf("%s%s", before, text_json(&TEXT(6 * RIG_PATH_MAX + 3), string));
}

static void json_counts(const struct counts *counts)
{
	for (size_t i = 0; i < COUNT_OF(counters); i++)
		printf(",\"%s\":%" PRIu64, counters[i].name, counter(counts, i));
	putchar('}');
}

static void json_handles(const struct census *census)
{
	const char *comma = "";

	for (size_t i = 0; i < census->count; i++) {
		const struct census_entry *entry = &census->entries[i];

		if (starts_handle(census, i)) {
			printf("%s{\"id\":%u,\"pid\":%d,\"open\":%s,\"subscriptions\":[",
			       i ? "]}," : "", entry->facts.handle, entry->facts.pid,
			       json_bool(entry->is_live));
			comma = "";
		}
		if (!entry->facts.type)
			continue;
		printf("%s{\"type\":\"%s\",\"id\":%u,\"active\":%s", comma,
		       print_type(&TEXT(32), entry->facts.type), entry->facts.id,
		       json_bool(entry->is_live));
		json_counts(&entry->facts.counts);
		comma = ",";
	}
	if (census->count)
		printf("]}");
}

static void json_device(const struct device *device, const struct census *census)
{
	const struct device_state *state = device->state;

	json_string(device->index ? ",{\"path\":" : "{\"path\":", device->path);
	printf(",\"kind\":\"%s\",\"plugged\":%s,\"streaming\":%s,\"signal\":\"%s\",\"opens\":%u,\"faults\":[",
	       device_kind_name(device->kind), json_bool(!state->unplugged),
	       json_bool(census->is_streaming), print_signal(&TEXT(48), &state->signal),
	       state->opens);
	for (uint32_t i = 0; i < state->faults.count; i++)
		json_string(i ? "," : "", print_fault(&TEXT(256), &state->faults.faults[i]));
	printf("],\"handles\":[");
	json_handles(census);
	printf("],\"totals\":[");
	for (size_t i = 0; i < census->total_count; i++) {
		printf("%s{\"type\":\"%s\"", i ? "," : "",
		       print_type(&TEXT(32), census->totals[i].type));
		json_counts(&census->totals[i].counts);
	}
	printf("]}");
}

#define ROW_START "  %6s %7s %-6s %-14s %-9s"

static void table_counts(const struct counts *counts)
{
	for (size_t i = 0; i < COUNT_OF(counters); i++) {
		int width = (int)GREATER(strlen(counters[i].name), 6);

		if (counts)
			printf(" %*" PRIu64, width, counter(counts, i));
		else
			printf(" %*s", width, counters[i].name);
	}
	putchar('\n');
}

static void table_row(const struct census_entry *entry)
{
	const struct rig_entry *facts = &entry->facts;
	const char *handle = text_add(&TEXT(16), "%u", facts->handle),
		   *pid = text_add(&TEXT(16), "%d", facts->pid);

	if (!facts->type) {
		printf("  %6s %7s %-6s (no subscription)\n", handle, pid, "open");
		return;
	}
	printf(ROW_START, handle, pid, entry->is_live ? "active" : "ended",
	       print_type(&TEXT(32), facts->type),
	       facts->type == V4L2_EVENT_CTRL ? text_add(&TEXT(16), "%#x", facts->id)
					      : text_add(&TEXT(16), "%u", facts->id));
	table_counts(&facts->counts);
}

static void table_device(const struct device *device, const struct census *census)
{
	const struct device_state *state = device->state;

	printf("\n%s: %s, %s, signal %s, %u open handle%s\n", device->path,
	       device_kind_name(device->kind),
	       state->unplugged	      ? "unplugged"
	       : census->is_streaming ? "streaming"
				      : "not streaming",
	       print_signal(&TEXT(48), &state->signal), census->open_handles,
	       census->open_handles == 1 ? "" : "s");
	for (uint32_t i = 0; i < state->faults.count; i++)
		printf("  fault %s\n", print_fault(&TEXT(256), &state->faults.faults[i]));
	if (!census->open_handles && !census->total_count)
		return;
	printf(ROW_START, "handle", "pid", "state", "type", "id");
	table_counts(NULL);
	for (size_t i = 0; i < census->count; i++) {
		const struct census_entry *entry = &census->entries[i];
		bool is_bare = i + 1 == census->count || starts_handle(census, i + 1);

		if (entry->facts.type || (entry->is_live && is_bare))
			table_row(entry);
	}
	for (size_t i = 0; i < census->total_count; i++) {
		printf(ROW_START, "total", "", "", print_type(&TEXT(32), census->totals[i].type),
		       "");
		table_counts(&census->totals[i].counts);
	}
}

static int status_main(int argc, char **argv)
{
	struct text why = TEXT(CONF_WHY_MAX);
	const char *directory = NULL;
	bool as_json = false;

	for (int key; (key = next_option(argc, argv)) != -1;) {
		as_json |= key == OPTION_JSON;
		directory = key == OPTION_RIG ? optarg : directory;
	}
	if (optind != argc)
		usage_error("unexpected \"%s\"", argv[optind]);
	if (reach_rig(directory, &why))
		return fail("%s", why.data);

	if (as_json) {
		json_string("{\"version\":1,\"rig\":", rig.file->directory);
		printf(",\"seed\":\"%" PRIu64 "\",\"loaded\":%s,\"devices\":[", rig.file->seed,
		       json_bool(rig.file->head.loaded));
	} else {
		printf("rig %s, seed %" PRIu64 "\n",
		       rig.file->directory[0] ? rig.file->directory : "without a directory",
		       rig.file->seed);
	}
	for_each_device(device) {
		struct census census = census_take(device);

		(as_json ? json_device : table_device)(device, &census);
		census_free(&census);
	}
	if (as_json)
		puts("]}");
	return EXIT_OK;
}

const struct command status_command = {
	.name = "status",
	.summary = "Show a running rig's devices, subscriptions and counts",
	.details =
		"In each row, raised = dequeued + pending + held + overflowed + removed + discarded.",
	.options =
		(const struct cli_option[]){
			{ "json", OPTION_JSON, NULL, "print one JSON object" },
			RIG_OPTION,
			{ 0 },
		},
	.main = status_main,
};
