/*
 * A rig with a small state, whose members run in a fixed order. The test's own process is one
 * member. Each peer is a process that runs one function at a time, when it is told to.
 */
#pragma once

#include <sys/mman.h>

#include "hwsim/rig/journal.h"
#include "hwsim/rig/rig.h"
#include "tests/unit/unit.h"

#define BLOCK_SIZE (32 * 1024) /* so that a few records fill an arena */
#define HEARD_MAX 8192

/* This member's copy. */
extern struct test_state {
	uint32_t count, other, exempt, unused;
	uint8_t block[BLOCK_SIZE];
	uint8_t large[96 * 1024]; /* more than a record holds */
} state;

/* The messages that this member has been given. Each is one number. */
extern struct heard {
	uint32_t count, mine;
	uint32_t numbers[HEARD_MAX];
} heard;

struct peer {
	pid_t pid;
	int socket;
	uint32_t seat;
};

void make_rig(void);
/* The peer has joined, and has loaded the newest snapshot. */
struct peer peer_start(void);
void peer_run(const struct peer *peer, void (*job)(void));
/* For a job that ends in `die`. */
void peer_run_to_death(const struct peer *peer, void (*job)(void));
void die(void);

void send_number(uint32_t number);
/* Follows the log, and loads a snapshot if it must. */
void catch_up_with_log(void);

/*
 * Runs `action` in the middle of the code under test: when this process first uses the page of
 * `address` in a way that `protection` forbids. The access then goes ahead.
 */
void interrupt_at(const void *address, int protection, void (*action)(void));
extern volatile unsigned int interruptions;
