/* The TRACE operand of `report` and `replay`. */
#pragma once

#include "cli/trace/summary.h"

/*
 * Loads a zeroed summary from the command's only operand, and prints any warning or error. It
 * claims the trace as an input, and refuses a standard output that is the same file.
 */
bool summary_load_operand(struct summary *summary, int argc, char **argv);
