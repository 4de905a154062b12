/* The library's life in its host: loading, entering from a wrapper, and fork. */
#pragma once

#include "hwsim/environment.h"
#include "hwsim/file.h"
#include "hwsim/os/lock.h"

/* Keeps a function, and its stack frame, off the path that other files take. */
#define RARE __attribute__((noinline, cold))

extern _Atomic bool process_loaded;

void process_load(void);

/* Whether any device is configured. Another library's constructor may get here before ours. */
static inline bool process_is_configured(void)
{
	if (!process_loaded)
		process_load();
	return process_loaded && environment.names.count;
}

/* The one kind of bad pointer that can be told at no cost, and left to the kernel. */
static inline bool is_null(const void *pointer)
{
	return (uintptr_t)pointer < 4096;
}

/* Takes the lock. False if this thread has it: the call then comes from another preload, made
 * on the library's behalf, and must pass through. */
bool shim_enter(void);
void shim_leave(void);

/* Joins the rig if need be, and catches up with it. Returns 0 or a negative errno. */
int shim_join(void);
/* Readies the process for having a device open. */
void shim_prepare(void);

/* Has the library told when the calling thread ends. */
void shim_watch_thread(void);

/* After vfork the memory is the parent's, and the descriptors are not. It costs a system call. */
bool shim_is_borrowed(void);

/* signal.c */

/* From now on, handlers wait while their thread has the lock. */
void signals_guard(void);
/* How many handlers have run on this thread, and how many of those had no SA_RESTART. */
extern THREAD_LOCAL volatile unsigned int signals_handled, signals_interrupting;
