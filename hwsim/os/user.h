/*
 * The program's memory, seen as the kernel sees it: a bad pointer is EFAULT, not a crash.
 * Memory on the calling thread's stack is known to be good, and costs no system call.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool user_can_read(const void *memory, size_t size);
bool user_can_write(const void *memory, size_t size);

/* Each returns 0 or -EFAULT. */
int copy_from_user(void *to, const void *from, size_t size);
int copy_to_user(void *to, const void *from, size_t size);
