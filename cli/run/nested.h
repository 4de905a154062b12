/*
 * How `sweep` reaches the rigs that its test makes, as a bats script does with every evshim_start.
 * Each `run` that makes a rig reads these variables.
 */
#pragma once

#include <stdio.h>

#include "conf/config.h"

#define NESTED_FAULT "V4L2_EVSHIM_FAULT" /* the words after `fault`, to add to the rig */
#define NESTED_FAULT_DEVICE "V4L2_EVSHIM_FAULT_DEVICE" /* the path of the one device to get it */
#define NESTED_TRACES "V4L2_EVSHIM_TRACES"	       /* a folder that gets each rig's trace */
#define NESTED_TRACE_PREFIX "rig-"		       /* the names sort by time */

/* Before the rig is made: gives a config that has no trace one in that folder. */
void nested_choose_trace(struct config *config);
/* For the maker of the rig: before its program starts, and after the trace's last record. */
void nested_begin(void);
void nested_end(void);

/* False if the file cannot be read. */
bool put_file(FILE *out, const char *path);
