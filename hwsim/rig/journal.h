/*
 * Keeps each member's private copy of the rig's state in step with the others'.
 *
 * A member changes its own copy, then tries to append what it changed to the rig's log with one
 * compare-and-swap. If another got there first, it undoes the change, reads the other's and tries
 * again. So changes have one order, each is whole or absent, and nobody waits for a lock.
 * A change can carry notices, which every member is given once, in that order.
 *
 * Guarded by the process's lock.
 */
#pragma once

#include "engine/event.h"

#define JOURNAL_RECORD_MAX (64 * 1024)

struct notice;

/* Sets part of the state, within a change. */
#define STORE(place, ...)                               \
	do {                                            \
		journal_touch(&(place), sizeof(place)); \
		(place) = __VA_ARGS__;                  \
	} while (0)

/* `state` is rig.file->state_size bytes. `deliver` may not start a change. */
void journal_open(void *state, void (*deliver)(const struct notice *notice, bool mine));

/* Replaces the state with the newest snapshot, or publishes it as the first. */
void journal_load(void);
void journal_publish(void);

/* Reads all that is new. False if this member fell too far behind, and must load again. */
bool journal_follow(void);
bool journal_has_news(void);
/* Whether the news holds such a notice, or is too old to tell. Not within a change or `deliver`. */
bool journal_has_notice(bool (*matches)(const struct notice *unread, const struct notice *wanted),
			const struct notice *wanted);
uint64_t journal_position(void);
/* Tells those who wait for this member that it has acted on all it has read. */
void journal_acknowledge(void);

void journal_begin(void);
/* Call before changing these bytes of the state. */
void journal_touch(void *start, size_t size);
void journal_post(const struct notice *notice, size_t size);
/* Bytes that the change can still take. Whoever makes a change of unbounded size asks first. */
size_t journal_room(void);
void journal_undo(void);
/* False if another member came first; the change is then undone. */
bool journal_commit(void);
