/* The directory that names a rig, and holds its file. A failure is a negative errno. */
#pragma once

#include "hwsim/rig/rig.h"

/* How the names of `run`'s own directories start. If one is gone, the library does not remake it.
 */
#define TEMPORARY_PREFIX "v4l2-evshim-rig."

/* Where those go: in memory if possible, since the file is written all the time. */
const char *temporary_home(void);
/* A hash of that path. */
uint64_t home_mark(void);

/* Creates the directory if need be. `made` tells whether it did. */
int directory_make(const char *directory, bool *made, struct text *why);

/*
 * Opens the rig's file and reads its head. -ENOENT, with nothing in `why`, if there is none.
 * Refuses a directory that is someone else's, or that others can write.
 */
int directory_open(const char *directory, struct rig_head *head, struct text *why);

/* Creates the file under a temporary name, so that nobody joins it half made, in rig.private. */
int directory_draft(const char *directory);
/* Gives it the rig's name if `keep`, or else removes it. -EEXIST if another process came first. */
int directory_settle(const char *directory, bool keep);

/* Removes the rig's file if nobody uses it, or in any case if `force`. */
bool directory_clear(const char *directory, bool force);

/* A number that differs after each boot. */
uint64_t this_boot(void);
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
