/* How a virtual device serves an ioctl: it lists handlers in tables, and ioctl_serve does the rest.
 */
#pragma once

#include "hwsim/core/file.h"

#include <linux/v4l2-subdev.h>

struct call {
	struct open_file *file;
	struct device *device;
	const struct request *request;
	const struct txn *txn; /* NULL unless the entry says CHANGES */
	uint32_t number;       /* in this build's spelling */
	/* A copy of the argument. Its pointer to planes, EDID or controls leads to a copy too. */
	union argument {
		uint32_t word;
		struct v4l2_capability capability;
		struct v4l2_input input;
		struct v4l2_output output;
		struct v4l2_edid edid;
		struct v4l2_dv_timings timings;
		struct v4l2_enum_dv_timings listed_timings;
		struct v4l2_dv_timings_cap timings_range;
		struct v4l2_fmtdesc listed_format;
		struct v4l2_format format;
		struct v4l2_frmsizeenum size;
		struct v4l2_frmivalenum interval;
		struct v4l2_streamparm parameters;
		struct v4l2_selection selection;
		struct v4l2_cropcap cropcap;
		struct v4l2_crop crop;
		struct v4l2_requestbuffers request;
		struct v4l2_create_buffers create;
		struct v4l2_buffer buffer;
		struct v4l2_exportbuffer export;
		struct v4l2_decoder_cmd decoder_command;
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

enum ioctl_trait {
	CHANGES = 1 << 0,	     /* runs within a transaction, so perhaps more than once */
	PRIORITY = 1 << 1 | CHANGES, /* refused while another file has a higher priority */
	ALWAYS_ANSWERS = 1 << 2,     /* the argument is copied back after a failure too */
	WAITS = 1 << 3,		     /* -EAGAIN puts a blocking file to sleep until it changes */
};

struct ioctl_entry {
	uint32_t number; /* 0 ends a table */
	enum ioctl_trait traits;
	/* Returns 0 or a negative errno, which undoes the transaction. */
	int (*handle)(struct call *call);
	/* Optional: what cannot be undone, such as drawing. It runs once, after a success. */
	void (*committed)(struct call *call);
};

/* For a kind's device_ops.request. `tables` ends with NULL, and the first entry that matches
 * serves. */
int ioctl_serve(const struct ioctl_entry *const tables[], struct open_file *file,
		const struct request *request);
