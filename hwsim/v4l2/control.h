/* A control with its value, and the event that describes it. */
#pragma once

#include "conf/config.h"

struct control {
	struct control_def def;
	s64 value;
	uint32_t payload; /* a virtual string's or array's offset in the shared state */
	uint32_t unused;
};

/* Its `changes` are those of an initial event. */
struct event control_event(const struct control *control);
