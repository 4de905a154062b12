/*
 * A call into a driver can take seconds, so it is made with the lock suspended. The file's turn
 * stands in for the lock meanwhile: one thread at a time has it, and until it ends, the file's
 * subscriptions stay and its descriptor is not closed. These need the lock, and may suspend it.
 */
#pragma once

struct open_file;

/* The caller keeps the file from being freed. A turn cannot be nested. */
void file_take_turn(struct open_file *file);
void file_end_turn(struct open_file *file);
/* Returns when no thread has the turn. */
void file_await_idle(const struct open_file *file);

/* Sleeps until any turn has ended or turn_announce is called; check your condition again. */
void turn_await(void);
void turn_announce(void);
