/*
 * The self-check that every change to the state goes through the journal. The shadow is a second
 * copy, which gets only what the log holds. Only builds with SELF_CHECKS call it.
 */
#pragma once

#include <stddef.h>

void shadow_open(const char *state, size_t size);
void shadow_exempt(size_t offset, size_t size);
/* These bytes of the state have come from the log, or gone into it. */
void shadow_accept(size_t offset, size_t size);
/* Kills the process unless undoing the current transaction would give the shadow. */
void shadow_verify(void);
