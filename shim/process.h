/* The library's start and end in its host. */
#pragma once

#include "shim/entry.h"

extern _Atomic bool process_loaded;

void process_load(void);

/* Whether any device is configured. Another library's constructor may get here before ours. */
static inline bool process_is_configured(void)
{
	if (!process_loaded)
		process_load();
	return process_loaded && environment.names.count;
}
