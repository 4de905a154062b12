/*
 * The rig's list of handles and subscriptions, with their counts, for `status` and `wait`.
 * An entry stays after it ends until its place is needed; its counts then move to a total.
 */
#pragma once

#include "hwsim/rig/rig.h"

/* Lists a copy of `facts` as this member's. NULL if the table is full. */
struct rig_entry *stats_add(const struct rig_entry *facts);
void stats_end(struct rig_entry *entry);

enum entry_state {
	ENTRY_UNUSED,
	ENTRY_LIVE,
	ENTRY_ENDED,
	ENTRY_ORPHANED, /* its process exited, was killed, or called exec */
};

/* Copies an entry, with counts that add up. `index` is below rig.file->stats_size. */
enum entry_state stats_read(uint32_t index, struct rig_entry *copy);

void counts_add(struct counts *sum, const struct counts *more);
/* The counts that a device's reused entries left, type by type. Returns the type, or 0. */
uint32_t stats_total(uint32_t device, uint32_t index, struct counts *counts);
