/* Adds a trace's records to a summary, for summary_load. */
#pragma once

#include "cli/trace/summary.h"

/* False if the record names one device too many. */
bool tally_record(struct summary *summary, const struct record *record);
void tally_finish(struct summary *summary);
