#include "hwsim/virtual/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "engine/pool.h"
#include "hwsim/os/user.h"

static void release_plane(struct plane_memory *plane)
{
	if (plane->map)
		pages_unmap(plane->map, plane->size);
	private_fd_close(&plane->private);
	*plane = (struct plane_memory){ 0 };
}

void memory_release(struct queue_memory *memory)
{
	for (uint32_t index = 0; index < BUFFERS_MAX; index++) {
		for (uint32_t plane = 0; plane < PLANES_MAX; plane++)
			release_plane(&memory->planes[index][plane]);
	}
}

static size_t whole_pages(size_t size)
{
	size_t page = getauxval(AT_PAGESZ);

	return (size + page - 1) / page * page;
}

/* Sealed, so that whoever gets an exported descriptor cannot shrink it under our mapping. */
static bool create(struct plane_memory *plane, size_t size)
{
	long map;

	if (private_fd_create(&plane->private, SYS_memfd_create, (long)"v4l2-evshim frames",
			      MFD_CLOEXEC | MFD_ALLOW_SEALING, 0, 0) ||
	    sys_resize(plane->private.fd, (int64_t)size))
		return false;
	SYS(fcntl64, plane->private.fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL);
	map = sys_map(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, plane->private.fd, 0);
	if (sys_failed(map))
		return false;
	plane->map = (uint8_t *)map;
	plane->size = size;
	return true;
}

static void create_missing(struct queue_memory *memory, const struct queue *queue)
{
	for (uint32_t index = 0; index < queue->count; index++) {
		for (uint32_t number = 0; number < queue->plane_count; number++) {
			struct plane_memory *plane = &memory->planes[index][number];
			size_t size = whole_pages(queue->buffers[index].planes[number].size);

			if (!plane->map && !create(plane, size))
				release_plane(plane);
		}
	}
}

/*
 * NULL if there is no memory. All planes are made at the first use of any, so that a process that
 * is forked after that shares them all.
 */
static struct plane_memory *provide(struct queue_memory *memory, const struct queue *queue,
				    uint32_t index, uint32_t number)
{
	struct plane_memory *plane = &memory->planes[index][number];

	if (memory->allocation != queue->allocation)
		memory_release(memory);
	memory->allocation = queue->allocation;
	if (!plane->map)
		create_missing(memory, queue);
	return plane->map ? plane : NULL;
}

/* Sets the buffer and the plane that mmap means by an offset. */
static bool find_plane(const struct queue *queue, int64_t offset, uint32_t *index, uint32_t *number)
{
	for (*index = 0; queue->memory == V4L2_MEMORY_MMAP && *index < queue->count; ++*index) {
		for (*number = 0; *number < queue->plane_count; ++*number) {
			if (queue->buffers[*index].planes[*number].address == (u64)offset)
				return true;
		}
	}
	return false;
}

long memory_map(struct queue_memory *memory, const struct queue *queue,
		const struct mapping *mapping)
{
	struct plane_memory *plane;
	uint32_t index, number;
	long map;

	if (!(mapping->flags & MAP_SHARED) ||
	    !(mapping->protection & (queue_is_output(queue) ? PROT_WRITE : PROT_READ)) ||
	    !find_plane(queue, mapping->offset, &index, &number) ||
	    mapping->size > whole_pages(queue->buffers[index].planes[number].size))
		return -EINVAL;
	plane = provide(memory, queue, index, number);
	if (!plane)
		return -ENOMEM;
	map = sys_map(mapping->address, mapping->size, mapping->protection, mapping->flags,
		      plane->private.fd, 0);
	if (!sys_failed(map))
		plane->mapped_at = (void *)map;
	return map;
}

int memory_export(struct queue_memory *memory, const struct queue *queue,
		  struct v4l2_exportbuffer *request)
{
	const struct plane_memory *plane;
	int fd;

	if (queue->memory != V4L2_MEMORY_MMAP || request->type != queue->setup.type ||
	    request->flags & ~(uint32_t)(O_CLOEXEC | O_ACCMODE) || request->index >= queue->count ||
	    request->plane >= queue->plane_count)
		return -EINVAL;
	plane = provide(memory, queue, request->index, request->plane);
	if (!plane)
		return -ENOMEM;
	/* Opened anew, to have the access mode that was asked for. */
	fd = sys_open(FD_PATH(plane->private.fd), (int)request->flags);
	if (fd < 0)
		return fd;
	*request = (struct v4l2_exportbuffer){ .type = request->type,
					       .index = request->index,
					       .plane = request->plane,
					       .flags = request->flags,
					       .fd = fd };
	return 0;
}

static uint8_t *users_plane(const struct queue *queue, const struct buffer_plane *plane)
{
	uint8_t *start = (uint8_t *)(uintptr_t)plane->address;

	if (queue_is_output(queue))
		return user_can_read(start, plane->length) ? start : NULL;
	return user_can_write(start, plane->length) ? start : NULL;
}

bool memory_planes(struct queue_memory *memory, const struct queue *queue,
		   const struct buffer *buffer, uint8_t *planes[PLANES_MAX])
{
	for (uint32_t i = 0; i < queue->plane_count; i++) {
		if (queue->memory == V4L2_MEMORY_MMAP) {
			const struct plane_memory *plane =
				provide(memory, queue, (uint32_t)(buffer - queue->buffers), i);

			planes[i] = plane ? plane->map : NULL;
		} else {
			planes[i] = users_plane(queue, &buffer->planes[i]);
		}
		if (!planes[i])
			return false;
	}
	return true;
}

bool memory_is_mapped(const struct queue_memory *memory, const struct queue *queue, uint32_t index)
{
	for (uint32_t i = 0; memory->allocation == queue->allocation && i < PLANES_MAX; i++) {
		if (memory->planes[index][i].mapped_at)
			return true;
	}
	return false;
}

void memory_check_mapped(struct queue_memory *memory, uint32_t index)
{
	for (uint32_t i = 0; i < PLANES_MAX; i++) {
		void **address = &memory->planes[index][i].mapped_at;

		if (*address && SYS(msync, *address, 1, MS_ASYNC) == -ENOMEM)
			*address = NULL;
	}
}
