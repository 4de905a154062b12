/*
 * The memory behind buffers. A picture is drawn when its buffer is dequeued, by the thread that
 * dequeues it, so no other thread ever writes to memory that the program may have let go.
 * The memory is a memfd: it lasts as long as any mapping, and needs no room in /dev/shm.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "engine/pool.h"
#include "hwsim/os/user.h"
#include "hwsim/virtual/calls.h"

void frames_release(struct device *device)
{
	if (device->frames.map)
		pages_unmap(device->frames.map, device->frames.size);
	own_close(&device->frames.own);
	device->frames = (struct frame_memory){ 0 };
}

static int provide(struct device *device)
{
	const struct buffer_queue *queue = &device->state->camera.queue;
	struct frame_memory *memory = &device->frames;
	struct file_facts facts;
	long map;

	if (memory->allocation != queue->allocation)
		frames_release(device);
	if (memory->size == queue->allocated)
		return 0;
	memory->allocation = queue->allocation;
	if (!memory->own.fd && own_create(&memory->own, SYS_memfd_create,
					  (long)"v4l2-evshim frames", MFD_CLOEXEC, 0, 0))
		return -ENOMEM;
	if (sys_stat(memory->own.fd, "", &facts) ||
	    (facts.size < queue->allocated && sys_resize(memory->own.fd, queue->allocated)))
		return -ENOMEM;
	map = sys_map(NULL, queue->allocated, PROT_READ | PROT_WRITE, MAP_SHARED, memory->own.fd,
		      0);
	if (sys_failed(map))
		return -ENOMEM;
	if (memory->map)
		pages_unmap(memory->map, memory->size);
	memory->map = (uint8_t *)map;
	memory->size = queue->allocated;
	return 0;
}

static int find_buffer(const struct camera *camera, size_t size, int64_t offset)
{
	size_t page = getauxval(AT_PAGESZ);

	for (uint32_t i = 0; camera->queue.memory == V4L2_MEMORY_MMAP && i < camera->queue.count;
	     i++) {
		const struct buffer *buffer = &camera->buffers[i];

		if (buffer->address == (u64)offset && size &&
		    (size - 1) / page <= (buffer->size - 1) / page)
			return (int)i;
	}
	return -EINVAL;
}

bool frames_is_mapped(struct device *device, uint32_t index, bool look)
{
	void **address = &device->frames.mapped_at[index];

	if (look && *address && SYS(msync, *address, 1, MS_ASYNC) == -ENOMEM)
		*address = NULL;
	return *address && device->frames.allocation == device->state->camera.queue.allocation;
}

long frames_map(struct open_file *file, void *address, size_t size, int protection, int flags,
		int64_t offset)
{
	struct device *device = file->device;
	long access = file_access(file), map;
	int index;

	if (access == O_WRONLY ||
	    (access == O_RDONLY && flags & MAP_SHARED && protection & PROT_WRITE))
		return -EACCES;
	if (file->gone || device->kind == DEVICE_SUBDEV)
		return -ENODEV;
	if (!(flags & MAP_SHARED) || !(protection & PROT_READ))
		return -EINVAL;
	queue_reap(device);
	index = find_buffer(&device->state->camera, size, offset);
	map = index < 0 ? index : provide(device);
	if (!map)
		map = sys_map(address, size, protection, flags, device->frames.own.fd, offset);
	if (!sys_failed(map))
		device->frames.mapped_at[index] = (void *)map;
	return map;
}

void frames_draw(struct device *device, const struct buffer *buffer)
{
	struct v4l2_pix_format format = current_format(device);
	uint8_t *image = (uint8_t *)(uintptr_t)buffer->address;

	if (device->state->camera.queue.memory == V4L2_MEMORY_MMAP)
		image = provide(device) ? NULL : device->frames.map + buffer->address;
	else if (!user_can_write(image, format.sizeimage))
		image = NULL;
	if (image)
		pattern_draw(image, &format, buffer->sequence, buffer->tick);
}
