/*
 * The library's memory. It never comes from malloc, because a program may call ioctl from a signal
 * handler that interrupted malloc. The caller serialises all calls.
 */
#pragma once

#include <stddef.h>

/* Zeroed memory, or NULL. */
void *pool_alloc(size_t size);
void pool_free(void *memory);

/* Whoever links the engine supplies the pages: zeroed, or NULL. */
void *pages_map(size_t size);
void pages_unmap(void *pages, size_t size);
