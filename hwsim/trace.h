/* Writes the records of docs/trace.md, if the rig has a trace. Guarded by the lock. */
#pragma once

#include "hwsim/file.h"

/* Empties the file, and writes the records that describe the rig. */
void trace_start(void);
void trace_close(void);

void trace_open(const struct open_file *file, bool inherited);
/* `close`, `streamon` or `streamoff`. */
void trace_step(const struct open_file *file, const char *record);
void trace_subscribe(const struct feed *feed);
void trace_refusal(const struct open_file *file, const struct v4l2_event_subscription *asked,
		   int error);
void trace_unsubscribe(const struct feed *feed);
void trace_action(const struct device *device, const struct action *action, enum origin origin,
		  nanos time);
/* `file` is NULL if the event is for all handles. */
void trace_raise(const struct device *device, const struct open_file *file,
		 const struct event *event, nanos time, enum origin origin);
void trace_dequeue(const struct open_file *file, const struct delivery *delivery);
void trace_empty(struct open_file *file);

/* The engine's hooks. */
void trace_queued(const struct subscription *sub, const struct delivery *delivery);
void trace_overflowed(const struct subscription *sub, uint32_t count);
void trace_faulted(const struct handle *handle, const struct fault *fault, uint32_t type,
		   uint32_t id);

/* Set while a subscription's initial event is raised. */
extern const struct feed *trace_initial;
