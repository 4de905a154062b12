/*
 * A record lies in its writer's arena, and a word of the log points to it, so a writer that is
 * stopped halfway can never scribble on another's. Before a writer reuses log or arena, it saves a
 * snapshot for newcomers and gives slow readers a moment to catch up.
 */
#include "hwsim/rig/journal.h"

#include <string.h>

#include "hwsim/rig/rig.h"

#define HALF (RIG_ARENA_SIZE / 2)
#define PATIENCE (250 * MILLISECOND)
#define NOTICE UINT32_MAX

/* A record is a run of these, each followed by its bytes. The first holds the record's size. */
struct item {
	uint32_t offset; /* in the state, or NOTICE */
	uint32_t size;
};

/* A word of the log, or the snapshot word: position + 1, member, and where in its area. */
#define WORD(position, member, where) (((position) + 1) << 24 | (uint64_t)(member) << 16 | (where))
#define WORD_END(word) ((word) >> 24)
#define WORD_MEMBER(word) ((uint32_t)((word) >> 16) % RIG_MEMBERS_MAX)
#define WORD_WHERE(word) ((uint32_t)(word)&0xffff)

static char *state;
static void (*deliver)(const struct notice *notice, bool mine);
static uint64_t position;

/* The record being read; or the one being made, whose items hold the bytes from before. */
static _Alignas(8) char draft[JOURNAL_RECORD_MAX];
static size_t draft_size;
static uint16_t touched[JOURNAL_RECORD_MAX / 16];
static size_t touched_count;

static struct item *item_at(char *record, size_t offset)
{
	return (struct item *)(void *)(record + offset);
}

static size_t span_of(const struct item *item)
{
	return sizeof(*item) + ((item->size + 7) & ~(size_t)7);
}

void journal_open(void *memory, void (*on_notice)(const struct notice *notice, bool mine))
{
	state = memory;
	deliver = on_notice;
	position = 0;
}

static char *snapshot_at(uint32_t member, uint32_t side)
{
	return rig_area(member) + RIG_ARENA_SIZE + side * (rig_area_size() - RIG_ARENA_SIZE) / 2;
}

void journal_load(void)
{
	uint64_t word;

	do {
		word = rig.file->snapshot;
		memcpy(state, snapshot_at(WORD_MEMBER(word), word & 1), rig.file->state_size);
		atomic_thread_fence(memory_order_acquire);
	} while (rig.file->members[WORD_MEMBER(word)].snapshots[word & 1] != WORD_END(word));
	position = WORD_END(word) - 1;
}

void journal_publish(void)
{
	uint64_t word = rig.file->snapshot;
	uint32_t me = member_index(), side = WORD_MEMBER(word) == me && !(word & 1);

	if (WORD_END(word) > position)
		return;
	rig.me->snapshots[side] = 0;
	atomic_thread_fence(memory_order_release);
	memcpy(snapshot_at(me, side), state, rig.file->state_size);
	rig.me->snapshots[side] = position + 1;
	while (WORD_END(word) <= position &&
	       !atomic_compare_exchange_weak(&rig.file->snapshot, &word, WORD(position, me, side)))
		;
}

static void deliver_notices(bool mine)
{
	for (size_t at = sizeof(struct item); at < draft_size; at += span_of(item_at(draft, at))) {
		if (item_at(draft, at)->offset == NOTICE)
			deliver((const struct notice *)(item_at(draft, at) + 1), mine);
	}
}

static bool fetch(uint64_t word, uint64_t from)
{
	size_t where = WORD_WHERE(word) * 8;
	char *record = rig_area(WORD_MEMBER(word)) + where;

	draft_size = item_at(record, 0)->size;
	if (draft_size > sizeof(draft) || where + draft_size > RIG_ARENA_SIZE)
		return false;
	memcpy(draft, record, draft_size);
	atomic_thread_fence(memory_order_acquire);
	return rig.file->members[WORD_MEMBER(word)].reclaimed <= from;
}

bool journal_follow(void)
{
	for (;;) {
		uint64_t word = rig.file->log[position % RIG_LOG_SIZE];

		if (WORD_END(word) <= position)
			return true;
		if (WORD_END(word) != position + 1 || !fetch(word, position))
			return false;
		for (size_t at = sizeof(struct item); at < draft_size;) {
			const struct item *item = item_at(draft, at);

			if (item->offset != NOTICE)
				memcpy(state + item->offset, item + 1, item->size);
			at += span_of(item);
		}
		position++;
		deliver_notices(false);
	}
}

bool journal_has_news(void)
{
	return WORD_END(rig.file->log[position % RIG_LOG_SIZE]) > position;
}

bool journal_has_notice(bool (*matches)(const struct notice *unread, const struct notice *wanted),
			const struct notice *wanted)
{
	for (uint64_t next = position;; next++) {
		uint64_t word = rig.file->log[next % RIG_LOG_SIZE];

		if (WORD_END(word) <= next)
			return false;
		if (WORD_END(word) != next + 1 || !fetch(word, next))
			return true;
		for (size_t at = sizeof(struct item); at < draft_size;) {
			const struct item *item = item_at(draft, at);

			if (item->offset == NOTICE &&
			    matches((const struct notice *)(item + 1), wanted))
				return true;
			at += span_of(item);
		}
	}
}

uint64_t journal_position(void)
{
	return position;
}

void journal_acknowledge(void)
{
	atomic_store_explicit(&rig.me->applied, position, memory_order_release);
	atomic_store_explicit(&rig.me->lagging, false, memory_order_relaxed);
}

static void await_readers(uint64_t target)
{
	nanos deadline = sys_now() + PATIENCE;

	journal_acknowledge();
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

static void make_room(void)
{
	struct rig_member *me = rig.me;

	if (me->cursor % HALF + JOURNAL_RECORD_MAX >= HALF) {
		await_readers(me->turned);
		journal_publish();
		me->reclaimed = me->turned;
		atomic_thread_fence(memory_order_release);
		me->turned = position;
		atomic_signal_fence(memory_order_seq_cst);
		me->cursor = me->cursor < HALF ? HALF : 0;
	}
	if (position >= WORD_END(rig.file->snapshot) + RIG_LOG_SIZE / 4) {
		await_readers(position - RIG_LOG_SIZE / 4);
		journal_publish();
	}
}

void journal_begin(void)
{
	make_room();
	draft_size = sizeof(struct item);
	touched_count = 0;
}

static void add_item(uint32_t offset, const void *bytes, size_t size)
{
	struct item *item = item_at(draft, draft_size);

	*item = (struct item){ offset, (uint32_t)size };
	memcpy(item + 1, bytes, size);
	draft_size += span_of(item);
}

void journal_touch(void *start, size_t size)
{
	if (!size)
		return;
	touched[touched_count++] = (uint16_t)draft_size;
	add_item((uint32_t)((char *)start - state), start, size);
}

void journal_post(const struct notice *notice, size_t size)
{
	add_item(NOTICE, notice, size);
}

size_t journal_room(void)
{
	return sizeof(draft) - draft_size;
}

void journal_undo(void)
{
	while (touched_count) {
		const struct item *item = item_at(draft, touched[--touched_count]);

		memcpy(state + item->offset, item + 1, item->size);
	}
}

/*
 * A writer can be killed or stopped between appending and ringing. So it also rings before, and a
 * member that finds it still at work sleeps only briefly.
 */
static bool append(shared64 *slot, uint64_t old, uint64_t word)
{
	bool is_first;

	rig.me->committing = true;
	members_wake();
	is_first = atomic_compare_exchange_strong(slot, &old, word);
	members_wake();
	atomic_store_explicit(&rig.me->committing, false, memory_order_release);
	return is_first;
}

bool journal_commit(void)
{
	shared64 *slot = &rig.file->log[position % RIG_LOG_SIZE];
	uint32_t me = member_index(), where = rig.me->cursor;
	char *record = rig_area(me) + where;
	uint64_t word = *slot;

	if (draft_size == sizeof(struct item))
		return true;
	if (WORD_END(word) > position) {
		journal_undo();
		return false;
	}

	item_at(draft, 0)->size = (uint32_t)draft_size;
	memcpy(record, draft, draft_size);
	for (size_t i = 0; i < touched_count; i++) {
		struct item *item = item_at(record, touched[i]);

		memcpy(item + 1, state + item->offset, item->size);
	}
	/* First, or the next member in this seat could overwrite a record that is in the log. */
	rig.me->cursor += (uint32_t)draft_size;
	if (!append(slot, word, WORD(position, me, where / 8))) {
		rig.me->cursor = where;
		journal_undo();
		return false;
	}
	position++;
	deliver_notices(true);
	return true;
}
