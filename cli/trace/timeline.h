/* Draws one device's frames, actions and events against time, for html.h. */
#pragma once

#include "cli/trace/summary.h"

extern const char timeline_style[];

/* The caller gives it an element of its own, and a `serial` that is unique in the page. */
void timeline_put(FILE *out, const struct summary *summary, const struct traced_device *device,
		  unsigned int serial);
