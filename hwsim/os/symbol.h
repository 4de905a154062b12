/*
 * Finds functions as dlsym does, at moments when glibc's dlsym would do harm: it takes a lock, can
 * allocate, and frees the message that the program's last dlerror returned. It also cannot see
 * functions such as __xstat that are kept only for old programs.
 */
#pragma once

typedef void any_function(void);

/* The definition that follows this library's, or NULL. */
any_function *symbol_next(const char *name);
/* libc's own, past any preload. */
any_function *symbol_in_libc(const char *name);
