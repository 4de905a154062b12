/*
 * Faults with type=frame, and `freeze`. A stall, a spurious wake-up and a freeze are applied here,
 * for every kind of device. The kind applies the rest of a verdict to its buffer.
 */
#pragma once

#include "hwsim/core/file.h"

struct frame_verdict {
	bool drop;    /* the program never gets it, and its sequence number is used up */
	bool lose;    /* the same, with no gap in the numbers */
	bool corrupt; /* it comes with V4L2_BUF_FLAG_ERROR */
	nanos delay;  /* it is ready this much later */
};

bool frame_faults_in_force(const struct device *device);
/* Call it once for each frame, when the frame is complete. */
struct frame_verdict frame_judge(const struct txn *txn, struct device *device);
void frame_faults_note_dequeue(const struct txn *txn, struct device *device);

/* When the stall ends, or NEVER; and that end. */
nanos frame_stall_deadline(const struct device *device);
void frame_stall_end(const struct txn *txn, struct device *device);

/* The poll bits that a stall or a freeze hides now. Watchers are told when that ends. */
unsigned int frames_hidden_bits(const struct device *device);
/* The poll bits of a wake-up that a `spurious` fault owes this file. */
unsigned int frames_spurious_bits(const struct open_file *file);
/* For a request that would take a hidden frame: ROUTE_WAIT or -EAGAIN. Else 0. */
int frames_withhold(const struct open_file *file, const struct request *request);
