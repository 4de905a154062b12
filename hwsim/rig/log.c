/*
 * Each member writes its records into its own arena, and then points a slot of the shared ring at
 * the record with one compare-and-swap. So a writer that stops halfway has published nothing, and
 * when it goes on it cannot damage another member's record.
 *
 * The ring and the arenas are reused. A writer first saves a snapshot, and gives slow readers a
 * moment, but it never waits long. A reader therefore copies first, and checks afterwards that the
 * writer had not begun to reuse the space, as with a seqlock.
 */
#include "hwsim/rig/log.h"

#include <string.h>

#include "hwsim/rig/member.h"
#include "hwsim/rig/rig.h"

#define HALF_ARENA (RIG_ARENA_SIZE / 2)
#define SNAPSHOT_INTERVAL (RIG_LOG_SIZE / 4) /* records */
#define BUSY (8 * 1024)			     /* bytes of records */
#define PATIENCE (250 * MILLISECOND)	     /* with slow readers */

/*
 * A slot of the ring, and the rig's `snapshot`, are one word each, so that they change atomically:
 * 40 bits of stamp, 8 of member and 16 of place. The stamp is the position plus 1, so 0 is empty.
 * The place is a record's offset in the arena, divided by 8, or which of two snapshots it is.
 */
static uint64_t make_word(uint64_t position, uint32_t place)
{
	return (position + 1) << 24 | (uint64_t)member_index() << 16 | place;
}

static uint64_t stamp_of(uint64_t word)
{
	return word >> 24;
}

static uint32_t member_of(uint64_t word)
{
	return (uint32_t)(word >> 16) % RIG_MEMBERS_MAX;
}

static uint32_t place_of(uint64_t word)
{
	return (uint32_t)word & 0xffff;
}

static shared64 *slot_for(uint64_t position)
{
	return &rig.file->log[position % RIG_LOG_SIZE];
}

static char *snapshot_at(uint32_t member, uint32_t side)
{
	return rig_area(member) + RIG_ARENA_SIZE + side * (rig_area_size() - RIG_ARENA_SIZE) / 2;
}

uint64_t log_load_snapshot(void *state)
{
	for (;;) {
		uint64_t word = rig.file->snapshot;
		uint32_t member = member_of(word), side = place_of(word) & 1;

		memcpy(state, snapshot_at(member, side), rig.file->state_size);
		/* If the stamp is still there after the copy, no write began during it. */
		atomic_thread_fence(memory_order_acquire);
		if (rig.file->members[member].snapshots[side] == stamp_of(word))
			return stamp_of(word) - 1;
	}
}

void log_save_snapshot(uint64_t position, const void *state)
{
	uint64_t newest = rig.file->snapshot;
	/* Never the side that is published: it must stay whole if this process dies here. */
	uint32_t side = member_of(newest) == member_index() && place_of(newest) == 0;

	if (stamp_of(newest) > position)
		return;
	rig.me->snapshots[side] = 0;
	atomic_thread_fence(memory_order_release);
	memcpy(snapshot_at(member_index(), side), state, rig.file->state_size);
	rig.me->snapshots[side] = position + 1;
	/* Another member may have published meanwhile; the later position wins. */
	while (stamp_of(newest) <= position &&
	       !atomic_compare_exchange_weak(&rig.file->snapshot, &newest,
					     make_word(position, side)))
		;
}

bool log_has(uint64_t position)
{
	return stamp_of(*slot_for(position)) > position;
}

enum log_result log_read(uint64_t position, struct record *record)
{
	uint64_t word = *slot_for(position);
	size_t offset = (size_t)place_of(word) * 8, size;
	const struct record *source;

	if (stamp_of(word) <= position)
		return LOG_END;
	if (stamp_of(word) != position + 1)
		return LOG_OVERTAKEN; /* the ring has come round */

	/* If the arena is being reused, the size can be any number. */
	source = (const void *)(rig_area(member_of(word)) + offset);
	size = *(const volatile uint32_t *)&source->size;
	if (size > sizeof(record->body) ||
	    offset + offsetof(struct record, body) + size > RIG_ARENA_SIZE)
		return LOG_OVERTAKEN;
	record->size = (uint32_t)size;
	memcpy(record->body, source->body, size);
	/* Pairs with the fence in switch_half: whoever saw new bytes also sees `reclaimed`. */
	atomic_thread_fence(memory_order_acquire);
	return position < rig.file->members[member_of(word)].reclaimed ? LOG_OVERTAKEN : LOG_RECORD;
}

void log_acknowledge(uint64_t position)
{
	atomic_store_explicit(&rig.me->applied, position, memory_order_release);
	atomic_store_explicit(&rig.me->lagging, false, memory_order_relaxed);
}

/*
 * Waits until the other members have read up to `target`. One that is stopped or too slow is marked
 * as lagging, and nobody waits for it again until it has read on.
 */
static void await_readers(uint64_t position, uint64_t target)
{
	nanos deadline = sys_now() + PATIENCE;

	log_acknowledge(position);
	for (uint32_t i = 0; i < rig.file->member_count; i++) {
		struct rig_member *reader = &rig.file->members[i];

		while (reader->applied < target && !reader->lagging && member_is_attached(i)) {
			uint32_t ticket = progress_ticket();

			if (sys_now() >= deadline || member_is_stopped(i))
				reader->lagging = true;
			else if (reader->applied < target)
				progress_wait(ticket, deadline);
		}
	}
}

/* Gives up the records in the other half of this member's arena, and goes on writing there. */
static void switch_half(uint64_t position, const void *state)
{
	struct rig_member *me = rig.me;

	await_readers(position, me->half_start);
	log_save_snapshot(position, state);
	me->reclaimed = me->half_start;
	atomic_thread_fence(memory_order_release);
	/* In this order: after a death in between, the seat's next owner just switches again. */
	me->half_start = position;
	atomic_signal_fence(memory_order_seq_cst);
	me->cursor = me->cursor < HALF_ARENA ? HALF_ARENA : 0;
}

/*
 * The first write to each page is a fault, which delays the event that is being raised. So a member
 * that has proved busy, by filling a few pages, maps all that it will write in one go.
 */
static void prefault_if_busy(void)
{
	static const struct rig_member *done_for;
	const char *arena;

	if (done_for == rig.me || rig.me->cursor < BUSY)
		return;
	done_for = rig.me;
	arena = rig_area(member_index());
	sys_prefault(arena, HALF_ARENA - LOG_RECORD_MAX);
	sys_prefault(arena + HALF_ARENA, HALF_ARENA - LOG_RECORD_MAX);
	sys_prefault(rig.file->log, sizeof(rig.file->log));
}

void log_make_room(uint64_t position, const void *state)
{
	prefault_if_busy();
	if (rig.me->cursor % HALF_ARENA + LOG_RECORD_MAX >= HALF_ARENA)
		switch_half(position, state);
	/* The records after the newest snapshot must all still be in the ring. */
	if (position >= stamp_of(rig.file->snapshot) + SNAPSHOT_INTERVAL) {
		await_readers(position, position - SNAPSHOT_INTERVAL);
		log_save_snapshot(position, state);
	}
}

/*
 * A writer can be killed or stopped after the swap and before it wakes the readers. So it also
 * wakes them before, and a reader that finds it `committing` sleeps only briefly.
 */
static bool swap_and_wake(shared64 *slot, uint64_t old, uint64_t word)
{
	bool is_first;

	rig.me->committing = true;
	members_wake();
	is_first = atomic_compare_exchange_strong(slot, &old, word);
	members_wake();
	atomic_store_explicit(&rig.me->committing, false, memory_order_release);
	return is_first;
}

bool log_append(uint64_t position, const struct record *record)
{
	uint32_t offset = rig.me->cursor, size = offsetof(struct record, body) + record->size;
	uint64_t old = *slot_for(position);

	if (stamp_of(old) > position)
		return false;
	memcpy(rig_area(member_index()) + offset, record, size);
	/* Before the swap: if this process then dies, the seat's next owner keeps the record. */
	rig.me->cursor = offset + size;
	if (swap_and_wake(slot_for(position), old, make_word(position, offset / 8)))
		return true;
	rig.me->cursor = offset;
	return false;
}
