/*
 * An instance of the decoder: the queues, formats and stream of one open file. It lies in the
 * process's own memory, and changes only within transactions. Guarded by the lock.
 */
#pragma once

#include "hwsim/core/frame_faults.h"
#include "hwsim/virtual/common.h"
#include "hwsim/virtual/decoder/machine.h"
#include "hwsim/virtual/memory.h"

/* What the instances of a device share, in the rig's state. */
struct decoder {
	nanos underrun_end;
	uint32_t sources;      /* how many `source` actions there have been */
	uint32_t stopped_file; /* the last to be stopped by a change of size, while it is; or 0 */
	uint32_t still;
	uint32_t unused;
};

struct port {
	struct queue queue;
	struct queue_memory memory;
};

/* The format may have changed by the time that a frame is dequeued, and drawn. */
struct decoded_frame {
	struct frame_format format;
	struct v4l2_rect visible;
	nanos time;
};

struct decoding {
	struct machine machine;
	struct frame_format coded, raw;
	uint32_t packet_sequence, frame_sequence;
	uint32_t sources_seen;
	uint32_t discarded; /* by the last VIDIOC_STREAMOFF: frames that were never dequeued */

	/* The frame that the machine offers. */
	bool is_judged;
	struct frame_verdict verdict;
	bool is_held; /* it is kept back until `ready` */
	nanos ready;
};

struct instance {
	struct decoding decoding; /* see instance_change */
	struct port output, capture;
	struct decoded_frame frames[BUFFERS_MAX]; /* by capture buffer */
};

static inline struct decoder *decoder_of(const struct device *device)
{
	return own_state_of(device);
}

struct instance *instance_of(const struct open_file *file);
/* Within a transaction: the part that the caller may then change freely. */
struct decoding *instance_change(const struct open_file *file);
/* How many decoded frames wait to be dequeued. */
uint32_t instance_unread_frames(const struct instance *instance);
/* The port with this buffer type, or NULL. */
struct port *instance_port(const struct open_file *file, uint32_t type);
