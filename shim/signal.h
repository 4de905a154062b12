/* Signal handlers wait while their thread is inside the library, as during a system call. */
#pragma once

#include "shim/entry.h"

/* Call before the first device is open. */
void signals_guard(void);
/* How many handlers have run on this thread, and how many of those had no SA_RESTART. */
extern THREAD_LOCAL volatile unsigned int signals_handled, signals_interrupting;
