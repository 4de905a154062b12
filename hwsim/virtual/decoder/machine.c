#include "hwsim/virtual/decoder/machine.h"

#include <errno.h>
#include <string.h>

#include "conf/config.h"

static bool has_quirks(const struct machine *machine, uint32_t quirks)
{
	return (machine->quirks & quirks) == quirks;
}

static bool is_same(const struct geometry *a, const struct geometry *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static bool is_changing(const struct machine *machine)
{
	return machine->phase == PHASE_OWES_LAST || machine->phase == PHASE_CHANGED;
}

static bool can_fill(const struct queue_facts *queues)
{
	return queues->capture_streams && queues->free_buffers;
}

static enum step eos(const struct machine *machine)
{
	return has_quirks(machine, QUIRK_NO_EOS) ? 0 : STEP_EOS;
}

void machine_reset(struct machine *machine, const struct coded_format *format,
		   struct geometry placeholder)
{
	*machine = (struct machine){ .quirks = machine->quirks,
				     .geometry = placeholder,
				     .forced = machine->forced,
				     .replaced = machine->replaced,
				     .bitstream.format = format };
}

void machine_force_size(struct machine *machine, struct geometry geometry)
{
	machine->forced = geometry;
	machine->replaced = (struct geometry){ 0 };
	machine->must_announce = true;
}

bool machine_is_stopped(const struct machine *machine)
{
	return machine->phase == PHASE_CHANGED || machine->phase == PHASE_DRAINED;
}

/* Reads on to the next unit that needs a step. False at the end of the packet. */
static bool read_unit(struct machine *machine, const struct queue_facts *queues)
{
	for (;;) {
		machine->unit = bitstream_next(&machine->bitstream, queues->packet);
		switch (machine->unit.kind) {
		case UNIT_END:
			return false;
		case UNIT_FRAME:
			return true;
		case UNIT_HEADER:
			/* A later header may go unused, so it counts only with its frame. */
			if (!machine->has_header)
				return true;
			break;
		case UNIT_END_OF_STREAM:
			if (queues->capture_streams && !machine->is_draining) {
				machine->is_draining = true;
				machine->packets_to_drain = 1;
			}
			break;
		default:
			machine->is_damaged = true;
		}
	}
}

static enum step finish_packet(struct machine *machine)
{
	enum step step = STEP_PACKET_DONE | (machine->is_damaged ? STEP_PACKET_DAMAGED : 0);

	machine->is_damaged = false;
	if (machine->is_draining)
		machine->packets_to_drain--;
	return step;
}

static enum step finish_drain(struct machine *machine)
{
	machine->is_draining = false;
	machine->phase = PHASE_DRAINED;
	return STEP_LAST | eos(machine);
}

/* The size to give the waiting unit. */
static const struct geometry *wanted_geometry(struct machine *machine)
{
	const struct geometry *own = &machine->unit.geometry;

	if (machine->forced.width && !machine->replaced.width)
		machine->replaced = *own;
	if (!is_same(&machine->replaced, own))
		machine->forced.width = 0;
	return machine->forced.width ? &machine->forced : own;
}

static enum step announce(struct machine *machine, const struct queue_facts *queues,
			  const struct geometry *geometry)
{
	machine->geometry = *geometry;
	machine->has_header = true;
	machine->must_announce = false;
	machine->phase = queues->capture_streams ? PHASE_OWES_LAST : PHASE_CHANGED;
	return STEP_SOURCE_CHANGE;
}

static enum step take_first_header(struct machine *machine, const struct queue_facts *queues,
				   const struct geometry *geometry)
{
	bool was_right = geometry->width == machine->geometry.width &&
			 geometry->height == machine->geometry.height;
	enum step step = announce(machine, queues, geometry);

	if (!was_right || !has_quirks(machine, QUIRK_NO_INITIAL_CHANGE))
		return step;
	machine->phase = PHASE_DECODING;
	return machine_step(machine, queues);
}

/* Clients throw away unread frames when they see the event, so it waits until there are none. */
static enum step change_size(struct machine *machine, const struct queue_facts *queues,
			     const struct geometry *geometry)
{
	if (queues->capture_streams &&
	    (!queues->free_buffers ||
	     (queues->unread_frames && !has_quirks(machine, QUIRK_EARLY_CHANGE))))
		return 0;
	return announce(machine, queues, geometry) |
	       (has_quirks(machine, QUIRK_EOS_AT_CHANGE) ? eos(machine) : 0);
}

enum step machine_step(struct machine *machine, const struct queue_facts *queues)
{
	const struct geometry *geometry;

	if (machine->phase == PHASE_OWES_LAST && can_fill(queues)) {
		machine->phase = PHASE_CHANGED;
		return STEP_LAST;
	}
	if (machine->phase != PHASE_DECODING || !queues->output_streams)
		return 0;
	if (machine->is_draining && !machine->packets_to_drain)
		return can_fill(queues) ? finish_drain(machine) : 0;
	if (!queues->packets)
		return 0;

	if (machine->unit.kind == UNIT_HEADER && machine->has_header)
		machine->unit.kind = UNIT_END;
	if (machine->unit.kind == UNIT_END && !read_unit(machine, queues))
		return finish_packet(machine);
	geometry = wanted_geometry(machine);
	if (!machine->has_header)
		return take_first_header(machine, queues, geometry);
	if (machine->must_announce || !is_same(geometry, &machine->geometry))
		return change_size(machine, queues, geometry);
	return can_fill(queues) ? STEP_FRAME : 0;
}

enum step machine_take_frame(struct machine *machine, const struct queue_facts *queues)
{
	enum step step = STEP_FRAME;

	if (read_unit(machine, queues))
		return step;
	step |= finish_packet(machine);
	if (machine->is_draining && !machine->packets_to_drain &&
	    has_quirks(machine, QUIRK_LAST_ON_FRAME))
		step |= finish_drain(machine);
	return step;
}

int machine_stop(struct machine *machine, const struct queue_facts *queues)
{
	if (machine->is_draining)
		return -EBUSY;
	if (!queues->output_streams || !queues->capture_streams)
		return 0;
	if (machine->phase == PHASE_DRAINED)
		return eos(machine);
	machine->is_draining = true;
	machine->packets_to_drain = queues->packets;
	return 0;
}

int machine_start(struct machine *machine)
{
	/* After a change of size within a drain, this is how the program lets the drain go on. */
	if (machine->is_draining && !is_changing(machine))
		return -EBUSY;
	if (!has_quirks(machine, QUIRK_START_IGNORED))
		machine->phase = PHASE_DECODING;
	return 0;
}

void machine_output_stopped(struct machine *machine, bool capture_streams)
{
	/* A seek aborts a change of size. The capture buffers are the old ones, so repeat it. */
	if (is_changing(machine) && capture_streams)
		machine->must_announce = true;
	machine->phase = PHASE_DECODING;
	machine->is_draining = machine->is_damaged = false;
	machine->unit.kind = UNIT_END;
	bitstream_seek(&machine->bitstream);
}

/*
 * This aborts a drain, unless it is the restart that a change of size asks for. vicodec forgets the
 * drain even then, and so does a decoder with both the quirks that make it answer as vicodec does.
 */
void machine_capture_stopped(struct machine *machine)
{
	if (!is_changing(machine) || has_quirks(machine, QUIRK_EARLY_CHANGE | QUIRK_LAST_ON_FRAME))
		machine->is_draining = false;
	if (machine->phase == PHASE_OWES_LAST)
		machine->phase = PHASE_CHANGED;
}

void machine_capture_started(struct machine *machine)
{
	machine->phase = PHASE_DECODING;
}
