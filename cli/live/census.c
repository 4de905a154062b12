/* Reads one device's part of the rig's stats. */
#include <stdlib.h>

#include "cli/live/live.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_entries(const void *left, const void *right)
{
	const struct rig_entry *a = left, *b = right;

	if (a->handle != b->handle)
		return ORDER(a->handle, b->handle);
	if (a->type != b->type)
		return ORDER(a->type, b->type);
	return a->id != b->id ? ORDER(a->id, b->id) : ORDER(a->owner, b->owner);
}

static int compare_totals(const void *left, const void *right)
{
	return ORDER(((const struct type_total *)left)->type,
		     ((const struct type_total *)right)->type);
}

static void add_to_total(struct census *census, uint32_t type, const struct counts *counts)
{
	size_t i = 0;

	while (i < census->total_count && census->totals[i].type != type)
		i++;
	if (i == census->total_count) {
		census->totals = resize_or_exit(census->totals, ++census->total_count,
						sizeof(*census->totals));
		census->totals[i] = (struct type_total){ .type = type };
	}
	counts_add(&census->totals[i].counts, counts);
}

struct census census_take(uint32_t device)
{
	uint32_t size = rig.file->stats_size, type;
	struct census census = { .path = rig.config->names.devices[device].path,
				 .state = live_status(device),
				 .entries = resize_or_exit(NULL, size, sizeof(*census.entries)) };
	struct counts counts;

	/* These first: an entry that is recycled meanwhile is then missed once, not counted twice.
	 */
	for (uint32_t i = 0; i < RIG_TOTALS_MAX && (type = stats_total(device, i, &counts)); i++)
		add_to_total(&census, type, &counts);
	for (uint32_t i = 0; i < size; i++) {
		struct census_entry *entry = &census.entries[census.count];
		enum entry_state state = stats_read(i, &entry->facts);

		if (state == ENTRY_UNUSED || entry->facts.device != device)
			continue;
		entry->is_live = state == ENTRY_LIVE;
		census.count++;
		if (entry->facts.type)
			add_to_total(&census, entry->facts.type, &entry->facts.counts);
		else if (entry->is_live && entry->facts.file > census.state.last_lost_file)
			census.open_handles++;
		census.is_streaming |=
			entry->is_live && entry->facts.file == census.state.streaming_file;
	}
	qsort(census.entries, census.count, sizeof(*census.entries), compare_entries);
	if (census.totals)
		qsort(census.totals, census.total_count, sizeof(*census.totals), compare_totals);
	return census;
}

void census_free(struct census *census)
{
	free(census->entries);
	free(census->totals);
}

bool census_starvation(const struct census *census, struct text *why)
{
	const struct device_status *state = &census->state;
	const char *source = print_signal(&TEXT(48), &state->input);

	switch (census->is_streaming ? state->starvation : STARVED_NOT) {
	case STARVED_FROZEN:
		return text_add(why, "it is frozen until the stream is restarted");
	case STARVED_NOT_RESTARTED:
		return text_add(why, "the source changed to %s, and the stream was not restarted",
				source);
	case STARVED_WRONG_SIZE:
		return text_add(why, "it was started at %ux%u, but the source is %s",
				state->frames.size.width, state->frames.size.height, source);
	default:
		return false;
	}
}
