/*
 * The rig's list of handles and subscriptions, with their counts, for `status` and `wait`.
 * An entry stays after it ends until its place is needed; its counts then move to a total.
 */
#pragma once

#include "hwsim/rig/rig.h"

/* Lists a copy of `facts` as this member's. NULL if the ledger is full. */
struct rig_entry *ledger_add(const struct rig_entry *facts);
void ledger_end(struct rig_entry *entry);

enum entry_state {
	ENTRY_UNUSED,
	ENTRY_LIVE,
	ENTRY_ENDED,
	ENTRY_ORPHANED, /* its process exited, was killed, or called exec */
};

/* Copies an entry, with counts that add up. `index` is below rig.file->ledger_size. */
enum entry_state ledger_read(uint32_t index, struct rig_entry *copy);

void counts_add(struct counts *sum, const struct counts *more);
/* The counts that a device's recycled entries left, type by type. Returns the type, or 0. */
uint32_t ledger_total(uint32_t device, uint32_t index, struct counts *counts);
