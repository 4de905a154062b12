/* The event sources that the rig itself simulates. Their events travel in the journal. */
#pragma once

#include "hwsim/core/source.h"

extern const struct event_source device_source, script_source;
