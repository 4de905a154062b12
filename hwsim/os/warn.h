/* What the library tells the user, with no stdio, locale or allocation. */
#pragma once

#include "conf/text.h"

/* One line on stderr; `debug` only with V4L2_EVSHIM_DEBUG=1. */
PRINTF_LIKE(1, 2) void warn_user(const char *format, ...);
extern bool debugging;
#define debug(...) (debugging ? warn_user(__VA_ARGS__) : (void)0)

/* strerror for a negative errno. */
const char *error_text(long error);
/* Appends a cause to `why` and returns `error`. */
PRINTF_LIKE(3, 4) int explain(struct text *why, int error, const char *format, ...);
