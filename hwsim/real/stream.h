/* A real device's stream: its start and end, and the frames that the program takes. */
#pragma once

#include "hwsim/real/link.h"

/* When it was captured, if the driver says; else now. */
nanos buffer_time(const struct v4l2_buffer *buffer);

/* These follow a call that the driver has answered, and need the file's turn. */
void stream_switch(struct open_file *file, bool is_on, enum v4l2_buf_type type);
void stream_read_format(struct open_file *file);

/* These take the turn if they need it. `buffer` is NULL for the EPIPE after the last one. */
void stream_count_buffer(struct open_file *file, const struct v4l2_buffer *buffer);
void stream_count_bytes(struct open_file *file, const struct request *request, size_t bytes);

/* The file is being closed, or its process is exiting. */
void stream_closing(struct open_file *file);
