/*
 * The rig's log: one sequence of records, which any member can append to and all members read.
 * It takes no lock, so a member can be killed or stopped anywhere without harming the others.
 * A position counts records from 0. What a record means is the journal's business.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LOG_RECORD_MAX (64 * 1024)

struct record {
	uint32_t size; /* of the body; a multiple of 8 */
	uint32_t unused;
	_Alignas(8) char body[LOG_RECORD_MAX - 8];
};

enum log_result {
	LOG_RECORD,    /* a whole record was copied */
	LOG_END,       /* nobody has written this position yet */
	LOG_OVERTAKEN, /* its space has been reused; go on from a snapshot */
};

bool log_has(uint64_t position);
enum log_result log_read(uint64_t position, struct record *record);
/* Tells those who wait for this member that it has acted on all records before `position`. */
void log_acknowledge(uint64_t position);

/* Call before each log_append. `state` is the result of the records before `position`. */
void log_make_room(uint64_t position, const void *state);
/* False if another member has written this position first. */
bool log_append(uint64_t position, const struct record *record);

/* A snapshot is the whole state at some position. New members start from it, as do slow ones. */
void log_save_snapshot(uint64_t position, const void *state);
/* Copies the newest, and returns its position. */
uint64_t log_load_snapshot(void *state);
