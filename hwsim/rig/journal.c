#include "hwsim/rig/journal.h"

#include <string.h>

#include "hwsim/os/lock.h"
#include "hwsim/rig/log.h"
#include "hwsim/rig/rig.h"
#include "hwsim/rig/shadow.h"
#include "hwsim/rig/undo.h"

#define MESSAGE UINT32_MAX

/* The body of a record is a run of these: the new bytes of a part of the state, or a message. */
struct item {
	uint32_t offset; /* in the state, or MESSAGE */
	uint32_t size;
	char bytes[]; /* padded to a multiple of 8 */
};

static char *state;
static message_handler *deliver;
static uint64_t position; /* of the next record to read or write */

/* The record that is being read, or the one that the transaction is making. */
static struct record draft;
static bool is_too_large;

static size_t item_span(size_t size)
{
	return sizeof(struct item) + ((size + 7) & ~(size_t)7);
}

static struct item *item_at(size_t offset)
{
	return (struct item *)(void *)(draft.body + offset);
}

/* The draft's first item if `item` is NULL, and NULL after its last. */
static struct item *next_item(const struct item *item)
{
	size_t offset =
		item ? (size_t)((const char *)item - draft.body) + item_span(item->size) : 0;

	return offset < draft.size ? item_at(offset) : NULL;
}

static const struct message *message_in(const struct item *item)
{
	return item->offset == MESSAGE ? (const void *)item->bytes : NULL;
}

void journal_open(void *memory, message_handler *handler)
{
	state = memory;
	deliver = handler;
	position = 0;
	if (SELF_CHECKS)
		shadow_open(state, rig.file->state_size);
}

void journal_exempt(const void *start, size_t size)
{
	if (SELF_CHECKS)
		shadow_exempt((size_t)((const char *)start - state), size);
}

void journal_publish(void)
{
	lock_assert_held();
	log_save_snapshot(position, state);
	if (SELF_CHECKS)
		shadow_accept(0, rig.file->state_size);
}

void journal_load(void)
{
	lock_assert_held();
	position = log_load_snapshot(state);
	if (SELF_CHECKS)
		shadow_accept(0, rig.file->state_size);
}

/* The draft is in the log and in the state. All of its changes are seen before any message. */
static void finish_record(bool mine)
{
	position++;
	for (const struct item *item = NULL; SELF_CHECKS && (item = next_item(item));) {
		if (!message_in(item))
			shadow_accept(item->offset, item->size);
	}
	for (const struct item *item = NULL; (item = next_item(item));) {
		if (message_in(item))
			deliver(message_in(item), mine);
	}
}

bool journal_follow(void)
{
	enum log_result result;

	lock_assert_held();
	while ((result = log_read(position, &draft)) == LOG_RECORD) {
		for (const struct item *item = NULL; (item = next_item(item));) {
			if (!message_in(item))
				memcpy(state + item->offset, item->bytes, item->size);
		}
		finish_record(false);
	}
	return result == LOG_END;
}

bool journal_has_news(void)
{
	return log_has(position);
}

bool journal_has_message(message_matcher *matches, const struct message *wanted)
{
	enum log_result result;

	lock_assert_held();
	for (uint64_t next = position; (result = log_read(next, &draft)) == LOG_RECORD; next++) {
		for (const struct item *item = NULL; (item = next_item(item));) {
			if (message_in(item) && matches(message_in(item), wanted))
				return true;
		}
	}
	return result == LOG_OVERTAKEN;
}

uint64_t journal_position(void)
{
	return position;
}

void journal_acknowledge(void)
{
	lock_assert_held();
	if (SELF_CHECKS)
		shadow_verify();
	log_acknowledge(position);
}

void journal_begin(void)
{
	lock_assert_held();
	log_make_room(position, state);
	draft.size = 0;
	is_too_large = false;
	undo_forget();
}

size_t journal_room(void)
{
	return sizeof(draft.body) - draft.size;
}

/* NULL if it does not fit; the commit then fails. */
static struct item *add_item(uint32_t offset, size_t size)
{
	struct item *item = item_at(draft.size);

	if (item_span(size) > journal_room()) {
		is_too_large = true;
		return NULL;
	}
	item->offset = offset;
	item->size = (uint32_t)size;
	draft.size += (uint32_t)item_span(size);
	return item;
}

void journal_touch(void *start, size_t size)
{
	uintptr_t offset = (uintptr_t)start - (uintptr_t)state;

	lock_assert_held();
	if (!size)
		return;
	if (!undo_save(start, size))
		is_too_large = true;
	/* The commit fills in the new bytes. */
	if (offset < rig.file->state_size)
		add_item((uint32_t)offset, size);
}

void journal_add_message(const struct message *message, size_t size)
{
	struct item *item;

	lock_assert_held();
	item = add_item(MESSAGE, size);
	if (item)
		memcpy(item->bytes, message, size);
}

void journal_undo(void)
{
	lock_assert_held();
	undo_restore();
	if (SELF_CHECKS)
		shadow_verify();
}

enum commit_result journal_commit(void)
{
	lock_assert_held();
	if (is_too_large) {
		journal_undo();
		warn_user("a change to the devices is too large for the rig, and was not made");
		return COMMIT_TOO_LARGE;
	}
	if (SELF_CHECKS)
		shadow_verify();
	for (struct item *item = NULL; (item = next_item(item));) {
		if (!message_in(item))
			memcpy(item->bytes, state + item->offset, item->size);
	}
	if (draft.size && !log_append(position, &draft)) {
		journal_undo();
		return COMMIT_LOST;
	}
	undo_forget();
	if (draft.size)
		finish_record(true);
	return COMMIT_DONE;
}
