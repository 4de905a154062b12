/* Words for the trace and for messages. */
#pragma once

#include "conf/conf.h"
#include "hwsim/core/frame_facts.h"

/* A name for an enum device_call or an enum other_call, and for what it failed with. */
const char *call_name(uint32_t call);
const char *print_failure_cause(struct text *text, uint32_t call, uint32_t error);
/* Appends "FILE:LINE". */
const char *print_place(struct text *text, struct place place);
const char *role_name(enum stream_role role);
