/*
 * open, for libc's wrappers and for syscall():
 *
 *	open_call_start(&opening, directory, path, flags);
 *	while (!opening.is_done)
 *		open_call_finish(&opening, NEXT(openat)(directory, opening.lookup.path, ...));
 *	return opening.fd;
 */
#pragma once

#include "shim/path.h"

struct open_call {
	bool is_done;
	bool is_served; /* the library made the descriptor, or refused to */
	int fd;		/* as libc gives it */
	int flags;
	unsigned int adoptions;
	struct lookup lookup;
};

void open_call_start(struct open_call *opening, int directory, const char *path, int flags);
void open_call_finish(struct open_call *opening, int fd);
