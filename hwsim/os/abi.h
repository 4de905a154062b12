/*
 * A 32-bit program may have either size of time_t, whichever the library was built with. That
 * changes struct v4l2_event and struct v4l2_buffer, and the numbers of the ioctls that take them.
 */
#pragma once

#include <stdint.h>

/* The same request as this build spells it. */
uint32_t abi_native(uint32_t request);

/* Copy the argument of the program's `request` from or to this build's layout; 0 or -EFAULT. */
int abi_copy_in(uint32_t request, void *native, const void *user);
int abi_copy_out(uint32_t request, void *user, const void *native);
