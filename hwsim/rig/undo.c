#include "hwsim/rig/undo.h"

#include <stdint.h>
#include <string.h>

#include "engine/pool.h"

/* Each entry follows the bytes that it saved, so that the stack can be read from its top. */
struct undo_entry {
	char *place;
	size_t size;
};

/* Enough for nearly every transaction; a larger one moves the stack to mapped pages. */
static _Alignas(8) char first_stack[64 * 1024];
static char *stack = first_stack;
static size_t capacity = sizeof(first_stack), used;

static size_t padded(size_t size)
{
	return (size + 7) & ~(size_t)7;
}

static bool grow(size_t needed)
{
	char *larger = pages_map(2 * needed);

	if (!larger)
		return false;
	memcpy(larger, stack, used);
	if (stack != first_stack)
		pages_unmap(stack, capacity);
	stack = larger;
	capacity = 2 * needed;
	return true;
}

bool undo_save(void *place, size_t size)
{
	struct undo_entry entry = { place, size };
	size_t needed = used + padded(size) + sizeof(entry);

	if (needed > capacity && !grow(needed))
		return false;
	memcpy(stack + used, place, size);
	memcpy(stack + used + padded(size), &entry, sizeof(entry));
	used = needed;
	return true;
}

/* Reads the entry below `top`, and lowers `top` to the start of its bytes. */
static struct undo_entry pop(size_t *top)
{
	struct undo_entry entry;

	memcpy(&entry, stack + *top - sizeof(entry), sizeof(entry));
	*top -= sizeof(entry) + padded(entry.size);
	return entry;
}

void undo_restore(void)
{
	while (used) {
		struct undo_entry entry = pop(&used);

		memcpy(entry.place, stack + used, entry.size);
	}
}

void undo_forget(void)
{
	used = 0;
}

const char *undo_find(const char *byte)
{
	const char *oldest = NULL;

	for (size_t top = used; top;) {
		struct undo_entry entry = pop(&top);
		uintptr_t offset = (uintptr_t)byte - (uintptr_t)entry.place;

		if (offset < entry.size)
			oldest = stack + top + offset;
	}
	return oldest;
}
