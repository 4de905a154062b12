/* The old contents of all the memory that the current transaction has changed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* False if there is no memory to save them in. */
bool undo_save(void *place, size_t size);
/* Puts back all that was saved, newest first, and forgets it. */
void undo_restore(void);
void undo_forget(void);
/* What undo_restore would put back in this byte, or NULL if it was not saved. */
const char *undo_find(const char *byte);
