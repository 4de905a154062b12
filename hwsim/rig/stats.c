#include "hwsim/rig/stats.h"

#include <string.h>

#include "hwsim/rig/member.h"

#define COUNTERS (sizeof(struct counts) / sizeof(u64))
#define SEARCH_MAX 256 /* entries to try before the table is made larger */

static uint32_t owner_word(uint32_t member)
{
	return member_generation(member) << 8 | member;
}

/* False once the entry has ended, or its owner's seat has gone to another process. */
static bool is_current(uint32_t owner)
{
	return owner && owner == owner_word(owner % RIG_MEMBERS_MAX);
}

/* Events that were still waiting will never be dequeued. */
static void discard_rest(struct counts *counts)
{
	counts->discarded += counts->pending + counts->held;
	counts->pending = counts->held = 0;
}

/* Adds the counts of an entry to its type's total, claiming a free total if it has none. */
static void retire(const struct rig_entry *entry)
{
	struct counts counts = entry->counts;
	u64 values[COUNTERS];

	discard_rest(&counts);
	memcpy(values, &counts, sizeof(values));
	for (uint32_t i = 0; i < RIG_TOTALS_MAX; i++) {
		struct rig_total *total = &rig.file->totals[entry->device][i];
		uint32_t type = 0;

		if (!atomic_compare_exchange_strong(&total->type, &type, entry->type) &&
		    type != entry->type)
			continue;
		for (size_t k = 0; k < COUNTERS; k++)
			total->counts[k] += values[k];
		return;
	}
}

static bool grow(uint32_t size)
{
	if (size == RIG_STATS_MAX ||
	    rig_reserve(&rig.file->stats[size], size * sizeof(struct rig_entry)))
		return false;
	/* If the swap fails, another member has just done the same. */
	if (atomic_compare_exchange_strong(&rig.file->stats_size, &size, size * 2))
		rig.file->stats_cursor = size;
	return true;
}

/* Takes the next entry that has no current owner. Going round keeps ended ones the longest. */
static struct rig_entry *claim(void)
{
	uint32_t size;

	do {
		size = rig.file->stats_size;
		for (uint32_t tries = 0; tries < SEARCH_MAX; tries++) {
			struct rig_entry *entry = &rig.file->stats[rig.file->stats_cursor++ % size];
			uint32_t owner = entry->owner;

			if (!is_current(owner) &&
			    atomic_compare_exchange_strong(&entry->owner, &owner,
							   owner_word(member_index())))
				return entry;
		}
	} while (grow(size));
	return NULL;
}

struct rig_entry *stats_add(const struct rig_entry *facts)
{
	struct rig_entry *entry = claim();
	const size_t skipped = offsetof(struct rig_entry, device);

	if (!entry)
		return NULL;
	/* Readers skip the entry while its handle is 0, so that is cleared first and set last. */
	if (atomic_exchange(&entry->handle, 0) && entry->type)
		retire(entry);
	memcpy((char *)entry + skipped, (const char *)facts + skipped, sizeof(*entry) - skipped);
	entry->pid = rig.me->pid;
	entry->handle = facts->handle;
	return entry;
}

void stats_end(struct rig_entry *entry)
{
	if (entry)
		entry->owner = 0;
}

static u64 accounted(const struct counts *c)
{
	return c->dequeued + c->pending + c->held + c->overflowed + c->removed + c->discarded;
}

enum entry_state stats_read(uint32_t index, struct rig_entry *copy)
{
	const struct rig_entry *entry = &rig.file->stats[index];

	if (!entry->handle)
		return ENTRY_UNUSED;
	/* The owner may be counting an event, or may have stopped or died halfway through one. */
	for (int tries = 0; tries < 1000; tries++) {
		memcpy(copy, entry, sizeof(*copy));
		atomic_thread_fence(memory_order_acquire);
		if (copy->counts.raised == accounted(&copy->counts))
			break;
	}
	copy->counts.raised = accounted(&copy->counts);

	/* The entry may have been reused during the copy. */
	if (!copy->handle || copy->handle != entry->handle)
		return ENTRY_UNUSED;
	if (!copy->owner)
		return ENTRY_ENDED;
	if (is_current(copy->owner) && member_is_alive(copy->owner % RIG_MEMBERS_MAX))
		return ENTRY_LIVE;
	discard_rest(&copy->counts);
	return ENTRY_ORPHANED;
}

void counts_add(struct counts *sum, const struct counts *more)
{
	u64 values[COUNTERS], added[COUNTERS];

	memcpy(values, sum, sizeof(values));
	memcpy(added, more, sizeof(added));
	for (size_t k = 0; k < COUNTERS; k++)
		values[k] += added[k];
	memcpy(sum, values, sizeof(values));
}

uint32_t stats_total(uint32_t device, uint32_t index, struct counts *counts)
{
	const struct rig_total *total = &rig.file->totals[device][index];
	u64 values[COUNTERS];

	for (size_t k = 0; k < COUNTERS; k++)
		values[k] = total->counts[k];
	memcpy(counts, values, sizeof(values));
	counts->raised = accounted(counts);
	return total->type;
}
