#include "hwsim/rig/ledger.h"

#include <string.h>

#define COUNTERS (sizeof(struct counts) / sizeof(u64))
#define SEARCH_MAX 256 /* entries to try before the ledger grows instead */

static uint32_t owner_word(uint32_t member)
{
	return rig.file->members[member].presence >> 1 << 8 | member;
}

static bool is_current(uint32_t owner)
{
	return owner && owner == owner_word(owner % RIG_MEMBERS_MAX);
}

static void discard_rest(struct counts *counts)
{
	counts->discarded += counts->pending + counts->held;
	counts->pending = counts->held = 0;
}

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
	if (size == RIG_LEDGER_MAX ||
	    rig_reserve(&rig.file->ledger[size], size * sizeof(struct rig_entry)))
		return false;
	if (atomic_compare_exchange_strong(&rig.file->ledger_size, &size, size * 2))
		rig.file->ledger_cursor = size;
	return true;
}

static struct rig_entry *claim(void)
{
	uint32_t size;

	do {
		size = rig.file->ledger_size;
		for (uint32_t tries = 0; tries < SEARCH_MAX; tries++) {
			struct rig_entry *entry =
				&rig.file->ledger[rig.file->ledger_cursor++ % size];
			uint32_t owner = entry->owner;

			if (!is_current(owner) &&
			    atomic_compare_exchange_strong(&entry->owner, &owner,
							   owner_word(member_index())))
				return entry;
		}
	} while (grow(size));
	return NULL;
}

struct rig_entry *ledger_add(const struct rig_entry *facts)
{
	struct rig_entry *entry = claim();
	const size_t skipped = offsetof(struct rig_entry, device);

	if (!entry)
		return NULL;
	if (atomic_exchange(&entry->handle, 0) && entry->type)
		retire(entry);
	memcpy((char *)entry + skipped, (const char *)facts + skipped, sizeof(*entry) - skipped);
	entry->pid = rig.me->pid;
	entry->handle = facts->handle;
	return entry;
}

void ledger_end(struct rig_entry *entry)
{
	if (entry)
		entry->owner = 0;
}

static u64 accounted(const struct counts *c)
{
	return c->dequeued + c->pending + c->held + c->overflowed + c->removed + c->discarded;
}

enum entry_state ledger_read(uint32_t index, struct rig_entry *copy)
{
	const struct rig_entry *entry = &rig.file->ledger[index];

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

uint32_t ledger_total(uint32_t device, uint32_t index, struct counts *counts)
{
	const struct rig_total *total = &rig.file->totals[device][index];
	u64 values[COUNTERS];

	for (size_t k = 0; k < COUNTERS; k++)
		values[k] = total->counts[k];
	memcpy(counts, values, sizeof(values));
	counts->raised = accounted(counts);
	return total->type;
}
