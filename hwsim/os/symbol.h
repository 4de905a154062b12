/*
 * Finds functions as dlsym does, at moments when glibc's dlsym would do harm: it takes a lock, can
 * allocate, and frees the message that the program's last dlerror returned. It also cannot see
 * functions such as __xstat that are kept only for old programs.
 */
#pragma once

#include <stdbool.h>

typedef void any_function(void);

/* The definition that follows this library's, or NULL. */
any_function *symbol_next(const char *name);
/* libc's own, past any preload. */
any_function *symbol_in_libc(const char *name);

/* Sanitizers intercept strcmp, and this can run before they are ready. */
static inline bool same_name(const char *a, const char *b)
{
	while (*a && *a == *b) {
		a++;
		b++;
	}
	return *a == *b;
}
