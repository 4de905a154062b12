/* A camera's part of the rig's shared state. It holds no pointers. */
#pragma once

#include "hwsim/v4l2/edid.h"
#include "hwsim/virtual/ioctl.h"
#include "hwsim/virtual/queue.h"
#include "hwsim/virtual/state.h"

#define EDID_BLOCKS_MAX 8

/* A frame that has ended, on its way into a buffer. */
struct ended_frame {
	nanos timestamp, due;
	u64 tick;
	uint32_t sequence, flags;
};

/* It ticks once for each field. */
struct frame_clock {
	nanos start;
	u64 tick;	   /* the next one */
	u64 began;	   /* the tick at which the last frame began */
	uint32_t sequence; /* of the next frame */
	uint32_t millihertz;
	enum starvation halt; /* why it stands, apart from `freeze` */
	uint32_t in_frame;    /* a frame has begun and not ended */
	/* The part of `delayed` that is in use. A waiting buffer is kept for each frame there. */
	uint32_t first_delayed, delayed_count;
};

/* Streaming by read or write, which works the queue on the program's behalf. */
struct transfer {
	uint32_t active;
	uint32_t unused_buffers;  /* for write: those that have never been queued */
	uint32_t holding;	  /* a buffer is partly read or written */
	uint32_t index, position; /* that buffer, and its next byte */
};

struct colorimetry {
	uint32_t colorspace, ycbcr_enc, quantization, xfer_func;
};

struct camera {
	struct signal mode; /* what the program has set it to capture or to output */
	struct v4l2_dv_timings timings;
	uint32_t fourcc;
	struct colorimetry colorimetry; /* as a program has set it for output, or zeros */
	uint32_t bus_code;		/* an index among the pad's codes */
	uint32_t still;
	uint32_t owner; /* the id of the open file that has the queue, or 0 */
	uint32_t edid_blocks;
	nanos underrun_end;
	struct transfer transfer;
	struct frame_clock clock;
	struct queue queue;
	struct ended_frame delayed[BUFFERS_MAX];
	uint8_t edid[EDID_BLOCKS_MAX][EDID_BLOCK_SIZE];
};

/* What a camera keeps for each open file, at its `device_data`. */
struct camera_file {
	uint32_t tried_code; /* of the pad's TRY format, as an index */
};

static inline struct camera *camera_of(const struct device *device)
{
	return own_state_of(device);
}

static inline struct frame_size camera_size(const struct device *device)
{
	return (struct frame_size){ camera_of(device)->mode.width, camera_of(device)->mode.height };
}
