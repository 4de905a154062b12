/*
 * Keeps each member's private copy of the rig's state in step with the others'.
 *
 * In a transaction a member changes its own copy, and then tries to append the changed bytes to the
 * rig's log. If another member got there first, it undoes the change, reads the other's and tries
 * again. So transactions have one order, each is whole or absent, and nobody waits for a lock.
 * A transaction can carry messages, which every member is given once, in that order.
 *
 * All of it needs the process's lock.
 */
#pragma once

#include "engine/event.h"

struct message;

/* `mine` is true in the member that sent it. It may not start a transaction. */
typedef void message_handler(const struct message *message, bool mine);
typedef bool message_matcher(const struct message *unread, const struct message *wanted);

/* An assignment within a transaction; see journal_touch. */
#define TXN_SET(place, ...)                             \
	do {                                            \
		journal_touch(&(place), sizeof(place)); \
		(place) = __VA_ARGS__;                  \
	} while (0)

/* `state` is rig.file->state_size bytes. */
void journal_open(void *state, message_handler *deliver);
/*
 * Names the one part of the state that changes outside transactions, because every member changes
 * it alike as it handles messages. The self-check for unjournalled changes then skips it.
 */
void journal_exempt(const void *start, size_t size);

/* The member that creates the rig publishes its state as the first snapshot. */
void journal_publish(void);
/* Replaces the state with the newest snapshot. */
void journal_load(void);

/* Applies all new records. False if this member fell too far behind, and must load again. */
bool journal_follow(void);
bool journal_has_news(void);
/*
 * Whether an unread record holds a matching message; also true if this member is too far behind to
 * tell. Not within a transaction or a message_handler.
 */
bool journal_has_message(message_matcher *matches, const struct message *wanted);
uint64_t journal_position(void);
/* Tells those who wait for this member that it has acted on all it has read. */
void journal_acknowledge(void);

void journal_begin(void);
/*
 * Call before changing these bytes. If they are in the state, the other members get the change.
 * Any other memory is only put back if the transaction is undone, so it must last until then.
 */
void journal_touch(void *start, size_t size);
void journal_add_message(const struct message *message, size_t size);
/* The bytes that the transaction can still publish. Each touch and message takes up to 15 more. */
size_t journal_room(void);
void journal_undo(void);

enum commit_result {
	COMMIT_LOST,	  /* another member came first; undone, to be tried again */
	COMMIT_DONE,	  /* with nothing to publish, it appends nothing and cannot lose */
	COMMIT_TOO_LARGE, /* it went beyond journal_room; undone, and the user has been warned */
};

enum commit_result journal_commit(void);
