/* Writes the records of docs/trace.md, if the rig has a trace. Guarded by the lock. */
#pragma once

#include "hwsim/core/trace_file.h"

/* Empties the file, and writes the records that describe the rig. */
void trace_start(void);

void trace_open(const struct open_file *file, bool inherited, nanos time);
void trace_streamon(const struct open_file *file, nanos time);
/* `close` or `streamoff`. */
void trace_step(const struct open_file *file, const char *record);
void trace_subscribe(const struct file_subscription *sub);
void trace_refusal(const struct open_file *file, const struct v4l2_event_subscription *asked,
		   int error);
void trace_unsubscribe(const struct file_subscription *sub);
/* The record, if any, that a message other than an event stands for. */
void trace_message(const struct device *device, const struct message *message);
/* An event for all handles, and one for a single file. */
void trace_raise(const struct device *device, const struct event *event,
		 const struct message *message, enum origin origin);
void trace_raise_on(const struct open_file *file, const struct event *event, nanos time,
		    enum origin origin, bool is_initial);
void trace_dequeue(const struct open_file *file, const struct delivery *delivery);
void trace_empty(struct open_file *file);

/* The engine's hooks. */
void trace_queued(const struct subscription *sub, const struct delivery *delivery);
void trace_overflowed(const struct subscription *sub, uint32_t count);

/* A `handle` of 0 is none. `subject` has the type and id of the event that the fault hit. */
void trace_fault(const struct device *device, uint32_t handle, const struct fault *fault,
		 const struct event *subject, nanos time);
void trace_failure(const struct device *device, uint32_t handle, const struct failure *failure);
/* A blocking VIDIOC_DQEVENT is about to sleep. */
void trace_blocked(const struct open_file *file);
/* A decoder has thrown away this many frames that the program never dequeued. */
void trace_undelivered(const struct open_file *file, uint32_t count);
void trace_unused(const struct rule *rule);
