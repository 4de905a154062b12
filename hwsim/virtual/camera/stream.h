/* A camera's stream: the steps that the buffer ioctls share with read and write. */
#pragma once

#include "hwsim/virtual/camera/state.h"
#include "hwsim/virtual/memory.h"

extern const struct ioctl_entry stream_ioctls[];

/* What this process has of the memory behind the camera's buffers. */
struct queue_memory *camera_memory(const struct device *device);

/* Each is the ioctl of its name, for a file that may use the queue. */
int camera_reqbufs(const struct txn *txn, struct open_file *file,
		   struct v4l2_requestbuffers *request);
int camera_qbuf(const struct txn *txn, struct open_file *file, struct v4l2_buffer *buffer);
int camera_streamon(const struct txn *txn, struct open_file *file, uint32_t type);

/* Tells the rig of the frame in a buffer that has just been dequeued. */
void camera_count_frame(const struct txn *txn, struct open_file *file, uint32_t index);
/*
 * Follows a dequeue once that has committed. A picture is drawn by the thread that dequeues its
 * buffer, so no other thread ever writes to memory that the program may have let go.
 */
void camera_dequeued(struct open_file *file, uint32_t index);
