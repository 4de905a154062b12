/*
 * The memory behind a queue's buffers, as far as this process has it. It is made on first use and
 * is no part of a transaction. Each plane is a memfd of its own, so that it can be exported, and
 * lasts as long as any mapping or exported descriptor. Guarded by the lock.
 */
#pragma once

#include "hwsim/core/request.h"
#include "hwsim/os/private_fd.h"
#include "hwsim/virtual/queue.h"

struct plane_memory {
	struct private_fd private;
	uint8_t *map;
	size_t size;
	void *mapped_at; /* where the program last mapped it */
};

/* All zeros is empty. It must not move while it holds anything. */
struct queue_memory {
	uint32_t allocation; /* the queue's, when this was made */
	struct plane_memory planes[BUFFERS_MAX][PLANES_MAX];
};

/* mmap: an address, unless sys_failed. -EINVAL if no plane of this queue has the offset. */
long memory_map(struct queue_memory *memory, const struct queue *queue,
		const struct mapping *mapping);
/* VIDIOC_EXPBUF. It makes a descriptor, so it must not be called within a transaction. */
int memory_export(struct queue_memory *memory, const struct queue *queue,
		  struct v4l2_exportbuffer *request);
/*
 * The start of each plane of a buffer, to read if the queue is for output and to write if it is
 * for capture; false if there is no memory, or the program has unmapped its own.
 */
bool memory_planes(struct queue_memory *memory, const struct queue *queue,
		   const struct buffer *buffer, uint8_t *planes[PLANES_MAX]);
/* munmap is not interposed, so only memory_check_mapped, with a system call, notices it. */
bool memory_is_mapped(const struct queue_memory *memory, const struct queue *queue, uint32_t index);
void memory_check_mapped(struct queue_memory *memory, uint32_t index);
/* Lets go of it all: after VIDIOC_REQBUFS has committed, and when the last file closes. */
void memory_release(struct queue_memory *memory);
