#include "engine/pool.h"

#include <string.h>

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define SMALL_MAX 0 /* a mapping for each block, so that any use after pool_free faults */
#else
#define SMALL_MAX 16384
#endif

#define SMALLEST 64
#define CHUNK 65536

struct block {
	_Alignas(16) size_t size; /* with this header */
	struct block *next;	  /* while free */
};

static struct block *free_blocks[16]; /* by size: SMALLEST, twice that, ... */
static char *chunk;
static size_t chunk_left;

static struct block **free_list(size_t size)
{
	return &free_blocks[__builtin_ctzl(size / SMALLEST)];
}

static struct block *small_block(size_t size)
{
	struct block **list = free_list(size), *block = *list;

	if (block) {
		*list = block->next;
		return memset(block, 0, size);
	}
	if (chunk_left < size) {
		char *fresh = pages_map(CHUNK);

		if (!fresh)
			return NULL;
		chunk = fresh;
		chunk_left = CHUNK;
	}
	chunk_left -= size;
	return (struct block *)(void *)(chunk + chunk_left);
}

void *pool_alloc(size_t size)
{
	size_t needed = size + sizeof(struct block), rounded = SMALLEST;
	struct block *block;

	if (needed < size)
		return NULL;
	if (needed > SMALL_MAX) {
		rounded = needed;
		block = pages_map(needed);
	} else {
		while (rounded < needed)
			rounded *= 2;
		block = small_block(rounded);
	}
	if (!block)
		return NULL;
	block->size = rounded;
	return block + 1;
}

void pool_free(void *memory)
{
	struct block *block;

	if (!memory)
		return;
	block = (struct block *)memory - 1;
	if (block->size > SMALL_MAX) {
		pages_unmap(block, block->size);
		return;
	}
	block->next = *free_list(block->size);
	*free_list(block->size) = block;
}
