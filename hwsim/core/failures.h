/*
 * Counts the calls that a program repeats in vain, for the trace and the commands. A count is
 * traced at each power of two, so a spinning program cannot flood the file. Needs the lock.
 */
#pragma once

#include "hwsim/core/file.h"

/* Whether its failure is news. Programs probe with the other calls, and expect refusals. */
bool call_is_watched(const struct request *request);
/* `result` is 0 or a negative errno. */
void failures_note_result(struct open_file *file, const struct request *request, int result);
/* A wait call has returned these bits for the file. */
void failures_note_wake_up(struct open_file *file, unsigned int ready);
void failures_note_open(struct device *device, int result);
/* Traces the final counts. */
void failures_end(struct open_file *file);
