/*
 * What every suite uses. A test registers itself, in the suite named after its file, and runs in
 * a process of its own.
 */
#pragma once

#include <check.h>

#include "engine/event.h"

void unit_register(const char *file, const TTest *test, int rows);

/* Runs once for each `_i` below `rows`. */
#define TEST_EACH(name, rows)                                                  \
	static void name(int _i);                                              \
	__attribute__((constructor)) static void register_##name(void)         \
	{                                                                      \
		static const TTest test = { #name, name, __FILE__, __LINE__ }; \
		unit_register(__FILE__, &test, (int)(rows));                   \
	}                                                                      \
	static void name(int _i __attribute__((unused)))

#define TEST(name) TEST_EACH(name, 1)

/* For long loops: ck_assert writes to a file even when it passes. */
#define REQUIRE(condition)                              \
	do {                                            \
		if (!(condition))                       \
			ck_abort_msg("%s", #condition); \
	} while (0)

/* Seeded chance. */
void random_seed(uint64_t seed);
uint64_t random_bits(void);
uint32_t random_below(uint32_t limit);

/* memory.c */
extern struct memory_watch {
	unsigned int allocations; /* calls of pool_alloc */
	unsigned int live;	  /* blocks not yet freed */
	unsigned int refuse_at;	  /* the allocation that fails, from 1; 0 is none */
	size_t mapped;		  /* bytes */
	bool no_pages;
} memory;
