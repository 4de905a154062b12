/* A virtual device's controls: their values, and the events that changing them raises. */
#pragma once

#include "hwsim/sim.h"

/* A value that has been fitted to its control. */
struct write {
	s64 number;
	const uint8_t *payload;
	uint32_t cause;	     /* the id of the file that wrote it, or 0 */
	bool by_hardware;    /* only hardware can move a volatile value */
	const s64 *governed; /* what the same call writes to the control that this one governs */
};

void controls_start(struct device *device, uint32_t *payload);
struct control *control_find(const struct device *device, uint32_t id);

/* Its `changes` are those of an initial event. */
struct event control_event(const struct control *control);

static inline bool has_payload(const struct control_def *def)
{
	return def->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD;
}

uint32_t payload_size(const struct control_def *def);
uint8_t *payload_of(const struct control *control);
void payload_reset(const struct control_def *def, uint8_t *payload);

/* Each moves a value to the nearest that the control can take, or fails with -ERANGE. */
int number_fit(const struct control_def *def, s64 *number);
int payload_fit(const struct control_def *def, uint8_t *payload);
/* -EACCES or -EBUSY if a program could not write it. */
int control_writable(const struct control_def *def);

/* Within a change: */
void control_write(struct device *device, struct control *control, const struct write *write);
int control_act(struct device *device, const struct action *action, struct text *why);
