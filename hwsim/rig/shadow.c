#include "hwsim/rig/shadow.h"

#include <string.h>

/* Its callers decide whether to check, so this file always does. */
#undef SELF_CHECKS
#define SELF_CHECKS 1

#include "engine/pool.h"
#include "hwsim/os/self_check.h"
#include "hwsim/rig/undo.h"

/* The copies are compared very often, and a sanitizer would make that many times slower. */
#define UNINSTRUMENTED __attribute__((no_sanitize("address", "thread", "undefined")))

typedef uint64_t word __attribute__((may_alias, aligned(1)));

static const char *state;
static char *shadow;
static size_t state_size, exempt_start, exempt_end;

void shadow_open(const char *memory, size_t size)
{
	if (shadow)
		pages_unmap(shadow, state_size);
	state = memory;
	state_size = size;
	exempt_start = exempt_end = 0;
	shadow = pages_map(size);
}

void shadow_exempt(size_t offset, size_t size)
{
	exempt_start = offset;
	exempt_end = offset + size;
}

void shadow_accept(size_t offset, size_t size)
{
	if (shadow)
		memcpy(shadow + offset, state + offset, size);
}

/* The first byte from `at` up in which the copies differ, or `end`. */
UNINSTRUMENTED static size_t first_difference(size_t at, size_t end)
{
	while (at + sizeof(word) <= end &&
	       *(const word *)(state + at) == *(const word *)(shadow + at))
		at += sizeof(word);
	while (at < end && state[at] == shadow[at])
		at++;
	return at;
}

static void verify_range(size_t at, size_t end)
{
	for (; (at = first_difference(at, end)) < end; at++) {
		const char *old = undo_find(state + at);

		self_check(old && *old == shadow[at],
			   "byte %zu of the state was changed %s journal_touch", at,
			   old ? "before" : "without");
	}
}

void shadow_verify(void)
{
	if (!shadow)
		return;
	verify_range(0, exempt_start);
	verify_range(exempt_end, state_size);
}
