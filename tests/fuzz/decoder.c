/*
 * Fuzzes the decoder's header readers under its state machine. The first byte picks the format and
 * the quirks. Then come packets, each after a byte of flags and a byte of length.
 */
#include <stdlib.h>
#include <string.h>

#include "hwsim/virtual/decoder/machine.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum flag {
	SEEK_BEFORE = 1 << 0,
	DRAIN_AFTER = 1 << 1,
	FORCE_SIZE = 1 << 2,
};

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void check_geometry(const struct geometry *geometry)
{
	const struct v4l2_rect *visible = &geometry->visible;

	require(geometry->width <= CODED_SIZE_MAX && geometry->height <= CODED_SIZE_MAX);
	require(geometry->width % CODED_ALIGNMENT == 0 && geometry->height % CODED_ALIGNMENT == 0);
	require(visible->left >= 0 && visible->top >= 0 && visible->width && visible->height);
	require((uint64_t)visible->left + visible->width <= geometry->width);
	require((uint64_t)visible->top + visible->height <= geometry->height);
}

/* Plays a client that always has a free buffer. The packet must come back, in few steps. */
static void decode(struct machine *machine, struct packet packet, enum flag flags)
{
	const struct queue_facts queues = { true, true, 1, packet, 1, 0 };
	enum step step = 0;

	if (flags & SEEK_BEFORE)
		machine_output_stopped(machine, true);
	if (flags & DRAIN_AFTER)
		machine_stop(machine, &queues);
	if (flags & FORCE_SIZE)
		machine_force_size(machine, geometry_of(100, 50, 8));
	for (size_t steps = 0; !(step & STEP_PACKET_DONE); steps++) {
		if (machine_is_stopped(machine))
			machine_capture_started(machine);
		step = machine_step(machine, &queues);
		if (step == STEP_FRAME)
			step = machine_take_frame(machine, &queues);
		require(step && steps < 3 * packet.size + 8);
		check_geometry(&machine->geometry);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct machine machine = { 0 };

	if (!size)
		return 0;
	machine.quirks = data[0] >> 2;
	machine_reset(&machine, &coded_formats[(data[0] & 3) % CODED_FORMATS],
		      geometry_of(64, 48, 8));
	for (size_t at = 1; at + 2 < size;) {
		size_t length = LESSER(data[at + 1] + 1U, size - at - 2);
		/* A block of its own, so that a read past either end is caught. */
		uint8_t *copy = malloc(length);

		if (!copy)
			abort();
		decode(&machine, (struct packet){ memcpy(copy, data + at + 2, length), length },
		       data[at]);
		free(copy);
		at += 2 + length;
	}
	return 0;
}
