/* A virtual device's controls: their values, and the events that changing them raises. */
#pragma once

#include "hwsim/core/file.h"
#include "hwsim/virtual/state.h"

/* A value that has been fitted to its control. */
struct write {
	s64 number;
	const uint8_t *payload;
	uint32_t cause;	     /* the id of the file that wrote it, or 0 */
	bool by_hardware;    /* only hardware can move a volatile value */
	const s64 *governed; /* what the same call writes to the control that this one governs */
};

/* The bytes of shared state that a device's controls and their payloads take. */
size_t controls_size(const struct config *config, uint32_t index);
void controls_start(struct device *device);
struct control *control_find(const struct device *device, uint32_t id);

/* These two are device_ops. */
int control_describe(struct device *device, const struct control_ref *ref, struct event *event,
		     struct text *why);
bool control_as_seen(const struct open_file *file, uint32_t id, struct control *control);

static inline bool has_payload(const struct control_def *def)
{
	return def->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD;
}

uint32_t payload_size(const struct control_def *def);
uint8_t *payload_of(const struct control *control);
void payload_reset(const struct control_def *def, uint8_t *payload);

/*
 * Each moves a value to the nearest that the control can take. Where a driver would not, it fails
 * with -ERANGE, or with -EINVAL for a gap in a menu.
 */
int control_fit(const struct device *device, const struct control_def *def, s64 *number);
int payload_fit(const struct control_def *def, uint8_t *payload);
/* -EACCES or -EBUSY if a program could not write it. */
int control_writable(const struct control_def *def);

void control_write(const struct txn *txn, struct device *device, struct control *control,
		   const struct write *write);
int control_act(const struct txn *txn, struct device *device, const struct action *action,
		struct text *why);
