#include "hwsim/os/listing.h"

#include <fcntl.h>
#include <string.h>

#include "hwsim/os/sys.h"

bool listing_open(struct listing *listing, const char *path)
{
	listing->used = listing->size = 0;
	listing->fd = sys_open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return listing->fd >= 0;
}

const char *listing_next(struct listing *listing)
{
	/* The kernel's linux_dirent64. */
	const struct {
		uint64_t inode, offset;
		uint16_t size;
		uint8_t type;
		char name[];
	} * entry;

	do {
		if (listing->used >= listing->size) {
			listing->used = 0;
			listing->size = SYS(getdents64, listing->fd, listing->buffer,
					    sizeof(listing->buffer));
			if (listing->size <= 0)
				return NULL;
		}
		entry = (const void *)(listing->buffer + listing->used);
		listing->used += entry->size;
	} while (!strcmp(entry->name, ".") || !strcmp(entry->name, ".."));
	return entry->name;
}

void listing_close(struct listing *listing)
{
	SYS(close, listing->fd);
}
