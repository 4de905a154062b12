/*
 * The rules of the kernel's stateful decoder interface: initialization, drain, seek and a change of
 * size. The machine touches no buffer and raises no event. It is told how the queues stand, and
 * answers with a step for its caller to carry out.
 */
#pragma once

#include "hwsim/virtual/decoder/bitstream.h"

enum phase {
	PHASE_DECODING,
	PHASE_OWES_LAST, /* a new size has been announced, and the LAST buffer is still to come */
	PHASE_CHANGED,	 /* stopped by a new size */
	PHASE_DRAINED,	 /* stopped by a drain */
};

/* To start one, zero it, set `quirks`, and call machine_reset. */
struct machine {
	uint32_t quirks; /* enum quirk */
	enum phase phase;
	struct geometry geometry; /* what the capture queue reports */
	bool has_header;	  /* `geometry` came from the stream, not from the program */
	bool must_announce;	  /* the next frame changes the size, even to the same one */

	/* A forced size stands in for the stream's own, until that changes. */
	struct geometry forced, replaced;

	bool is_draining;
	uint32_t packets_to_drain;

	/* The packet at the head of the output queue. */
	struct unit
		unit; /* a header or frame that has been read and awaits its turn, or UNIT_END */
	bool is_damaged;
	struct bitstream bitstream;
};

struct queue_facts {
	bool output_streams, capture_streams;
	uint32_t packets;	/* output buffers that wait */
	struct packet packet;	/* the first of them */
	uint32_t free_buffers;	/* capture buffers that wait */
	uint32_t unread_frames; /* capture buffers that are done and not yet dequeued */
};

/* A step is a set of these, to be carried out in this order. 0 is nothing to do. */
enum step {
	STEP_SOURCE_CHANGE = 1 << 0,
	STEP_FRAME = 1 << 1, /* fill a capture buffer */
	STEP_LAST = 1 << 2,  /* flag that buffer, or else an empty one */
	STEP_EOS = 1 << 3,
	STEP_PACKET_DONE = 1 << 4,
	STEP_PACKET_DAMAGED = 1 << 5, /* with STEP_PACKET_DONE */
};

/* The program has set the coded format: a new stream begins. */
void machine_reset(struct machine *machine, const struct coded_format *format,
		   struct geometry placeholder);

/*
 * Takes the next step. STEP_FRAME is only an offer, which stands until the caller calls
 * machine_take_frame and carries out what that returns, so a frame can be held back.
 */
enum step machine_step(struct machine *machine, const struct queue_facts *queues);
enum step machine_take_frame(struct machine *machine, const struct queue_facts *queues);

/* V4L2_DEC_CMD_STOP and _START. Each returns a step, or -EBUSY. */
int machine_stop(struct machine *machine, const struct queue_facts *queues);
int machine_start(struct machine *machine);

/* A queue that was streaming has stopped, or the reverse. */
void machine_output_stopped(struct machine *machine, bool capture_streams);
void machine_capture_stopped(struct machine *machine);
void machine_capture_started(struct machine *machine);

void machine_force_size(struct machine *machine, struct geometry geometry);

/* Whether it has given its LAST buffer, and waits for the program to restart it. */
bool machine_is_stopped(const struct machine *machine);
