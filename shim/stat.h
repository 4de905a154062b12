/* statx, for libc's wrapper and for syscall(). It fails as libc does, with -1 and errno. */
#pragma once

#include "hwsim/hwsim.h"

typedef int statx_function(int directory, const char *path, int flags, unsigned int mask,
			   struct extended_stat *out);

int statx_route(statx_function *next, int directory, const char *path, int flags, unsigned int mask,
		struct extended_stat *out);
