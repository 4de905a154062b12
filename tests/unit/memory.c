/* The engine's memory, counted, and refused on request. */
#include <sys/mman.h>

#include "engine/pool.h"
#include "tests/unit/unit.h"

struct memory_watch memory;

/* The linker's --wrap gives these their meaning. */
void *__real_pool_alloc(size_t size);
void __real_pool_free(void *block);
void *__wrap_pool_alloc(size_t size);
void __wrap_pool_free(void *block);

void *__wrap_pool_alloc(size_t size)
{
	void *block = ++memory.allocations == memory.refuse_at ? NULL : __real_pool_alloc(size);

	memory.live += block != NULL;
	return block;
}

void __wrap_pool_free(void *block)
{
	memory.live -= block != NULL;
	__real_pool_free(block);
}

void *pages_map(size_t size)
{
	void *pages;

	if (memory.no_pages)
		return NULL;
	pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (pages == MAP_FAILED)
		return NULL;
	memory.mapped += size;
	return pages;
}

void pages_unmap(void *pages, size_t size)
{
	REQUIRE(munmap(pages, size) == 0);
	memory.mapped -= size;
}
