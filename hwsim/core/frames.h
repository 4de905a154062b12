/*
 * What every kind of device tells the rig of its stream and its frames. Frames are counted in the
 * shared state, and reach the trace in runs, so a frame costs no system call.
 */
#pragma once

#include "hwsim/core/file.h"

struct frame {
	struct frame_size size;
	nanos captured; /* a frame from before a change of signal does not show a recovery */
	uint32_t sequence;
	bool good; /* it has data, and no V4L2_BUF_FLAG_ERROR */
};

/* These write the `streamon` and `streamoff` records, and reach the triggers. */
void stream_begin(const struct txn *txn, struct open_file *file, struct frame_size size,
		  enum stream_role role);
/* Call it only for a file that streams; it may be another process's, or closed. */
void stream_end(const struct txn *txn, struct device *device, uint32_t file_id);

/* The program has dequeued or read a frame, or the device has taken one that it wrote. */
void frame_dequeued(const struct txn *txn, struct open_file *file, const struct frame *frame);
