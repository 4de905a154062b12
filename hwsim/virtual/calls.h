/* A virtual device's ioctls, and what their files share. A handler returns 0, an error or a route.
 */
#pragma once

#include "hwsim/virtual/virtual.h"

#include <linux/v4l2-subdev.h>

struct call {
	struct open_file *file;
	struct device *device;
	struct camera *camera;
	const struct request *request;
	uint32_t number; /* in this build's spelling */
	/* A copy of the argument. */
	union argument {
		uint32_t word;
		struct v4l2_capability capability;
		struct v4l2_input input;
		struct v4l2_dv_timings timings;
		struct v4l2_enum_dv_timings listed_timings;
		struct v4l2_dv_timings_cap timings_range;
		struct v4l2_fmtdesc listed_format;
		struct v4l2_format format;
		struct v4l2_frmsizeenum size;
		struct v4l2_frmivalenum interval;
		struct v4l2_streamparm parameters;
		struct v4l2_requestbuffers request;
		struct v4l2_create_buffers create;
		struct v4l2_buffer buffer;
		struct v4l2_queryctrl query;
		struct v4l2_query_ext_ctrl query_ext;
		struct v4l2_querymenu menu;
		struct v4l2_control control;
		struct v4l2_ext_controls controls;
		struct v4l2_subdev_capability subdev_capability;
		struct v4l2_subdev_format pad_format;
		struct v4l2_subdev_mbus_code_enum pad_code;
		struct v4l2_subdev_frame_size_enum pad_size;
	} arg;
};

typedef int call_handler(struct call *call);

/* identity.c */
call_handler query_capability, query_subdev_capability;

/* node.c */
call_handler get_priority, set_priority;
int check_priority(const struct call *call);
bool node_is_at(const struct open_file *file, int fd);
/* Whether any process has the file open. */
bool node_is_open(const struct device *device, uint32_t id);

/* input.c */
call_handler list_inputs, get_input, set_input;
call_handler list_timings, get_timings_range, query_timings, get_timings, set_timings;
/* Within a change: capture this signal from now on. */
void input_tune(struct device *device, const struct signal *signal);

/* format.c */
call_handler list_formats, get_format, try_format, set_format;
call_handler list_sizes, list_intervals, get_parameters, set_parameters;
struct v4l2_pix_format current_format(const struct device *device);

/* pad.c */
call_handler list_pad_codes, list_pad_sizes, get_pad_format, set_pad_format;

/* control_calls.c */
call_handler query_control, query_ext_control, query_menu, get_control, set_control;
call_handler get_controls, set_controls; /* the second tries them too */

/* queue.c */
call_handler request_buffers, create_buffers, query_buffer, prepare_buffer, queue_buffer,
	dequeue_buffer, stream_on, stream_off;
/* Within a change: */
void queue_free(struct device *device);
void queue_free_if_abandoned(struct device *device);
unsigned int queue_poll(const struct open_file *file, unsigned int wanted);

/* clock.c */
nanos clock_deadline(const struct device *device);
/* Within a change: */
void clock_start(struct device *device);
void clock_tick(struct device *device);

/* frames.c */
/* munmap is not interposed, so only a `look`, which costs a system call, notices it. */
bool frames_is_mapped(struct device *device, uint32_t index, bool look);
/* Fills a buffer that has just been dequeued. */
void frames_draw(struct device *device, const struct buffer *buffer);

/* pattern.c */
void pattern_draw(uint8_t *image, const struct v4l2_pix_format *format, uint32_t number,
		  uint64_t tick);
