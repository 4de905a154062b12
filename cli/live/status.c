/* `status`: a rig's devices, handles, subscriptions and faults, as a table or as JSON. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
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

static const char *print_id(struct text *text, const struct rig_entry *subscription)
{
	if (subscription->type != V4L2_EVENT_CTRL)
		return text_add(text, "%u", subscription->id);
	return print_control_id(text, rig.config, subscription->device, subscription->id);
}

static const char *print_capture(struct text *text, const struct census *census)
{
	const struct frame_size *size = &census->state.frames.size;

	return census->is_streaming && size->width
		       ? text_add(text, "%ux%u", size->width, size->height)
		       : "";
}

/* Empty for a virtual device that has none, such as a decoder. */
static const char *print_device_signal(struct text *text, uint32_t device,
				       const struct device_status *state)
{
	if (state->input.state == SIGNAL_REAL &&
	    rig.config->names.devices[device].kind != DEVICE_REAL)
		return "";
	return print_signal(text, &state->input);
}

static const struct rule *nth_trigger(uint32_t device, uint32_t index)
{
	const struct span *repeating = &rig.config->devices[device].repeating;

	return index < repeating->count ? &rig.config->rules[repeating->first + index] : NULL;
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
		if (entry->facts.type == V4L2_EVENT_CTRL)
			json_string(",\"name\":", print_id(&TEXT(64), &entry->facts));
		json_counts(&entry->facts.counts);
		comma = ",";
	}
	if (census->count)
		printf("]}");
}

static void json_frames(const struct census *census)
{
	struct text why = TEXT(256);

	printf(",\"frames\":%" PRIu64 ",\"capture\":\"%s\",\"starved\":%s",
	       census->state.frames.good, print_capture(&TEXT(32), census),
	       json_bool(census_starvation(census, &why)));
	json_string(",\"starved_reason\":", why.data);
}

static void json_triggers(uint32_t device)
{
	const struct rule *rule;

	printf(",\"triggers\":[");
	for (uint32_t i = 0; (rule = nth_trigger(device, i)); i++) {
		json_string(i ? ",{\"rule\":" : "{\"rule\":",
			    print_rule(&TEXT(CONF_PRINTED_MAX), rule));
		printf(",\"fired\":%s}", json_bool(live_has_fired(rule)));
	}
	putchar(']');
}

static void json_device(uint32_t device, const struct census *census)
{
	const struct device_status *state = &census->state;

	json_string(device ? ",{\"path\":" : "{\"path\":", census->path);
	printf(",\"kind\":\"%s\",\"plugged\":%s,\"streaming\":%s,\"signal\":\"%s\",\"opens\":%u,\"faults\":[",
	       device_kind_name(rig.config->names.devices[device].kind),
	       json_bool(!state->unplugged), json_bool(census->is_streaming),
	       print_device_signal(&TEXT(48), device, state), state->opens);
	for (uint32_t i = 0; i < state->faults->count; i++)
		json_string(i ? "," : "", print_fault(&TEXT(256), &state->faults->faults[i]));
	printf("],\"skipped\":%" PRIu64, state->skipped);
	json_frames(census);
	json_triggers(device);
	printf(",\"handles\":[");
	json_handles(census);
	printf("],\"totals\":[");
	for (size_t i = 0; i < census->total_count; i++) {
		printf("%s{\"type\":\"%s\"", i ? "," : "",
		       print_type(&TEXT(32), census->totals[i].type));
		json_counts(&census->totals[i].counts);
	}
	printf("]}");
}

/* The gadget's types keep their numbers, which any driver may use for events of its own. */
static const char *print_table_type(struct text *text, uint32_t type)
{
	return type == LOOPBACK_CLIENT_USAGE ? text_add(text, "%s", private_type_name(type))
					     : print_type(text, type);
}

/* Prints a config line, with names in place of the numbers that JSON has. */
static void table_line(uint32_t device, const char *line)
{
	const char *usage = print_type(&TEXT(32), LOOPBACK_CLIENT_USAGE);

	while (*line) {
		if (after_prefix(line, " id=0x")) {
			uint32_t id = (uint32_t)strtoul(line + strlen(" id="), NULL, 16);

			line = strchrnul(line + 1, ' ');
			printf(" id=%s", print_control_id(&TEXT(64), rig.config, device, id));
		} else if (after_prefix(line, usage)) {
			line = strchrnul(line, ' ');
			printf("%s", private_type_name(LOOPBACK_CLIENT_USAGE));
		} else {
			putchar(*line++);
		}
	}
}

#define ROW_START "  %6s %7s %-6s %-14s %-*s"

static int id_width(const struct census *census)
{
	size_t width = 14;

	for (size_t i = 0; i < census->count; i++)
		width = GREATER(width, strlen(print_id(&TEXT(64), &census->entries[i].facts)));
	return (int)width;
}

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

static void table_row(const struct census_entry *entry, int width)
{
	const struct rig_entry *facts = &entry->facts;
	const char *handle = text_add(&TEXT(16), "%u", facts->handle),
		   *pid = text_add(&TEXT(16), "%d", facts->pid);

	if (!facts->type) {
		printf("  %6s %7s %-6s (no subscription)\n", handle, pid, "open");
		return;
	}
	printf(ROW_START, handle, pid, entry->is_live ? "active" : "ended",
	       print_table_type(&TEXT(32), facts->type), width, print_id(&TEXT(64), facts));
	table_counts(&facts->counts);
}

static void table_frames(const struct census *census)
{
	const char *capture = print_capture(&TEXT(32), census);
	struct text why = TEXT(256);

	if (census->state.streams)
		printf("  %" PRIu64 " good frame%s%s%s\n", census->state.frames.good,
		       census->state.frames.good == 1 ? "" : "s", *capture ? ", now at " : "",
		       capture);
	if (census_starvation(census, &why))
		printf("  starved: %s\n", why.data);
}

static void table_triggers(uint32_t device, const struct census *census)
{
	const struct rule *rule;

	for (uint32_t i = 0; (rule = nth_trigger(device, i)); i++) {
		printf("  ");
		table_line(device, print_rule(&TEXT(CONF_PRINTED_MAX), rule));
		printf(" (%s)\n", live_has_fired(rule) ? "has fired" : "not fired yet");
	}
	if (census->state.skipped)
		printf("  %" PRIu64 " firings were skipped\n", census->state.skipped);
}

static void table_device(uint32_t device, const struct census *census)
{
	const struct device_status *state = &census->state;
	const char *signal = print_device_signal(&TEXT(48), device, state);
	int width = id_width(census);

	printf("\n%s: %s, %s%s%s, %u open handle%s\n", census->path,
	       device_kind_name(rig.config->names.devices[device].kind),
	       state->unplugged	      ? "unplugged"
	       : census->is_streaming ? "streaming"
				      : "not streaming",
	       *signal ? ", signal " : "", signal, census->open_handles,
	       census->open_handles == 1 ? "" : "s");
	table_frames(census);
	for (uint32_t i = 0; i < state->faults->count; i++) {
		printf("  fault ");
		table_line(device, print_fault(&TEXT(256), &state->faults->faults[i]));
		putchar('\n');
	}
	table_triggers(device, census);
	if (!census->open_handles && !census->total_count)
		return;
	printf(ROW_START, "handle", "pid", "state", "type", width, "id");
	table_counts(NULL);
	for (size_t i = 0; i < census->count; i++) {
		const struct census_entry *entry = &census->entries[i];
		bool is_bare = i + 1 == census->count || starts_handle(census, i + 1);

		if (entry->facts.type || (entry->is_live && is_bare))
			table_row(entry, width);
	}
	for (size_t i = 0; i < census->total_count; i++) {
		printf(ROW_START, "total", "", "",
		       print_table_type(&TEXT(32), census->totals[i].type), width, "");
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
	for (uint32_t device = 0; device < rig.config->names.count; device++) {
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
