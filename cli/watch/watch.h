/* What the two halves of `watch` share. */
#pragma once

#include "cli/cli.h"

#define CHOICES_MAX 64

/* One --type. */
struct choice {
	uint32_t type, id;
	bool has_id;
	const char *control; /* a control's name, in place of an id */
};

struct watch {
	const char *path;
	int fd;
	bool json, timestamps, has_count;
	bool is_gadget; /* private+0 to private+5 are those of the USB camera gadget */
	nanos timeout;	/* NEVER if there is none */
	uint32_t flags; /* of each subscription */
	uint64_t count; /* events left to print */
	uint32_t next_sequence;
	int refusal; /* the errno of the last refused subscription */
	struct choice choices[CHOICES_MAX];
	size_t choice_count;
	struct v4l2_query_ext_ctrl *controls;
	size_t control_count;
};

/* One line, after another for any gap in the sequence. */
void print_event(struct watch *watch, const struct v4l2_event *got);
