/*
 * The plain types that every layer shares. They also lie in a rig's mapped file, so each has one
 * layout in 32-bit and 64-bit processes: no pointers, no longs, 64-bit members aligned to 8.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/time.h>
#include <time.h>

#include <linux/videodev2.h>

#ifndef V4L2_EVENT_CTRL_CH_DIMENSIONS
#define V4L2_EVENT_CTRL_CH_DIMENSIONS (1 << 3)
#endif

typedef uint64_t u64 __attribute__((aligned(8)));
typedef int64_t s64 __attribute__((aligned(8)));

/* A duration, or a time on CLOCK_MONOTONIC. */
typedef s64 nanos;

#define MICROSECOND ((nanos)1000)
#define MILLISECOND ((nanos)1000000)
#define SECOND ((nanos)1000000000)
#define NEVER INT64_MAX

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

/* All that a source says of an event. Unused payload bytes are zero. */
struct event {
	uint32_t type;
	uint32_t id;
	union {
		uint8_t data[64];
		struct v4l2_event_vsync vsync;
		struct v4l2_event_ctrl ctrl;
		struct v4l2_event_frame_sync frame_sync;
		struct v4l2_event_src_change src_change;
		struct v4l2_event_motion_det motion_det;
		u64 alignment;
	} u;
};

/* Spreads the bits of a number; the hash behind both tables and seeded chance. */
static inline uint64_t scramble(uint64_t x)
{
	x = (x ^ (x >> 32)) * 0x9e3779b97f4a7c15U;
	x = (x ^ (x >> 29)) * 0xbf58476d1ce4e5b9U;
	return x ^ (x >> 32);
}
