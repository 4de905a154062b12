/* Gathers frames into runs for the trace, and marks where a run is cut short. */
#pragma once

#include "hwsim/core/file.h"

void frame_run_add(const struct txn *txn, const struct open_file *file, struct frame_size size,
		   bool good);
/* From now on, only later frames show that the program has recovered. */
void frames_interrupted(const struct txn *txn, struct device *device);
/* Writes the run of frames that the trace does not have yet. */
void frames_flush(const struct txn *txn, struct device *device);
