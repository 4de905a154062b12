/* Builds one record of the trace at a time, and appends it to the file. Guarded by the lock. */
#pragma once

#include "hwsim/core/file.h"

/* Empties the file; false if the rig has no trace, or it cannot be written. */
bool trace_file_create(void);
void trace_close(void);

/* Each is false if there is no trace. A `time` of 0 is now, and `device` may be NULL. */
bool record_begin(const char *record, const struct device *device, nanos time);
bool record_begin_for(const char *record, const struct open_file *file, nanos time);
void record_string(const char *name, const char *value);
void record_number(const char *name, int64_t value);
/* For fields of other forms. */
struct text *record_text(void);
void record_end(void);
