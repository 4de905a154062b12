/* The pages that engine/pool.h asks for. */
#include <sys/mman.h>

#include "engine/pool.h"
#include "hwsim/os/sys.h"

void *pages_map(size_t size)
{
	long pages = sys_map(NULL, size, PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (sys_failed(pages))
		return NULL;
	/* Most of a large block is never touched; a huge page would make all of it resident. */
	SYS(madvise, pages, size, MADV_NOHUGEPAGE);
	return (void *)pages;
}

void pages_unmap(void *pages, size_t size)
{
	SYS(munmap, pages, size);
}
