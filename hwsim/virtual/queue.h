/*
 * A buffer queue, with the rules of the kernel's videobuf2. It knows no device: its user says who
 * may call, tells the waiters of a change, and decides when a buffer is done.
 *
 * It holds no pointers, so it can lie in the rig's state or in an open file's private data.
 * Whatever takes a queue that is not const must be called within a transaction.
 */
#pragma once

#include "engine/event.h"
#include "hwsim/v4l2/formats.h"

#define BUFFERS_MAX VIDEO_MAX_FRAME

struct queue_memory;

enum buffer_state {
	BUFFER_DEQUEUED,
	BUFFER_PREPARED,
	BUFFER_QUEUED,
	BUFFER_DONE,
};

struct buffer_plane {
	u64 address;	 /* the user pointer, or the offset for mmap */
	uint32_t size;	 /* as allocated */
	uint32_t length; /* as the program sees it */
	uint32_t bytesused, data_offset;
};

struct buffer {
	struct buffer_plane planes[PLANES_MAX];
	nanos timestamp;
	u64 tick; /* for the queue's user: which picture the buffer is to get */
	struct v4l2_timecode timecode;
	enum buffer_state state;
	uint32_t flags; /* ERROR, LAST, KEYFRAME, TIMECODE and so on; not those of the state */
	uint32_t sequence, field;
};

/* What a driver says of its queue. */
struct queue_setup {
	enum v4l2_buf_type type;
	uint32_t min_buffers;
	/* One of a pair: timestamps are copied, and capture offsets start at 1 << 30. */
	uint32_t is_m2m;
};

/* The buffers that the device has, in order: first `done` finished ones, then those waiting. */
struct buffer_line {
	uint8_t indexes[BUFFERS_MAX];
	uint32_t first, length, done;
};

struct queue {
	struct queue_setup setup;
	enum v4l2_memory memory;
	uint32_t count, plane_count;
	uint32_t allocation; /* changes when the buffers are freed */
	uint32_t allocated;  /* the span of the offsets for mmap */
	uint32_t streaming;
	uint32_t primed; /* a buffer has been queued since the last stop */
	uint32_t ended;	 /* the LAST buffer has been dequeued; clear it with TXN_SET to go on */
	struct buffer_line line;
	struct buffer buffers[BUFFERS_MAX];
};

/* A queue starts as (struct queue){ .setup = ... }. */

static inline bool queue_is_output(const struct queue *queue)
{
	return V4L2_TYPE_IS_OUTPUT(queue->setup.type);
}

/*
 * The program's side. Each is the ioctl of its name, on our copy of the argument, and returns 0 or
 * a negative errno. `format` is the queue's current format.
 */
int queue_reqbufs(struct queue *queue, const struct frame_format *format,
		  struct v4l2_requestbuffers *request);
int queue_create_bufs(struct queue *queue, const struct frame_format *format,
		      struct v4l2_create_buffers *create);
int queue_querybuf(const struct queue *queue, struct queue_memory *memory,
		   struct v4l2_buffer *v4l2);
int queue_prepare_buf(struct queue *queue, const struct queue_memory *memory,
		      const struct frame_format *format, struct v4l2_buffer *v4l2);
int queue_qbuf(struct queue *queue, const struct queue_memory *memory,
	       const struct frame_format *format, struct v4l2_buffer *v4l2);
/* -EAGAIN if none is done, whether or not the file blocks; -EPIPE after the LAST buffer. */
int queue_dqbuf(struct queue *queue, const struct queue_memory *memory, struct v4l2_buffer *v4l2);
/* Each succeeds if the queue is in that state already. */
int queue_streamon(struct queue *queue, uint32_t type);
int queue_streamoff(struct queue *queue, uint32_t type);
/* What poll reports for a queue that is not one of a pair. */
unsigned int queue_poll(const struct queue *queue, unsigned int wanted);

/* The device's side. */

/* How many buffers wait for the device; and the one that has waited longest, or NULL. */
uint32_t queue_waiting(const struct queue *queue);
const struct buffer *queue_next(const struct queue *queue);
/*
 * Marks that buffer as done and returns it, already journalled, for the caller to fill in. A
 * capture buffer comes with no bytes used, no flags and no timestamp.
 */
struct buffer *queue_finish(struct queue *queue);
/* The finished buffer that is `nth` in line to be dequeued, or NULL. */
const struct buffer *queue_done(const struct queue *queue, uint32_t nth);
/* Stops the queue and frees its buffers. */
void queue_free(struct queue *queue);
