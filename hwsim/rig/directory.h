/* The directory that names a rig, and holds its file. A failure is a negative errno. */
#pragma once

#include "hwsim/rig/rig.h"

/* `run` names its rigs' directories so. One that is gone is never made again. */
#define TEMPORARY_PREFIX "v4l2-evshim-rig."

/* Where those go: in memory if possible, since the file is written all the time. */
const char *temporary_home(void);
uint64_t home_mark(void);

/* Creates the directory if need be. `made` tells whether it did. */
int directory_make(const char *directory, bool *made, struct text *why);

/*
 * Opens the rig's file and reads its head. -ENOENT, with nothing in `why`, if there is none.
 * Refuses a directory that is someone else's, or that others can write.
 */
int directory_open(const char *directory, struct rig_head *head, struct text *why);

/* Creates a file in rig.own that has no name in the directory yet. */
int directory_draft(const char *directory);
/* Names the draft as the rig, if `keep`; -EEXIST if another process came first. */
int directory_settle(const char *directory, bool keep);

/* Removes the rig's file if nobody uses it, or in any case if `force`. */
bool directory_clear(const char *directory, bool force);

uint64_t this_boot(void);
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
