#include "hwsim/os/abi.h"

#include <string.h>
#include <sys/ioctl.h>

#include "engine/event.h"
#include "hwsim/os/user.h"

/* Both structs are some words, a pair of times, and some more words. */
struct layout {
	size_t size, time_offset, time_size;
};

struct shape {
	size_t head, tail;
	struct layout layouts[2]; /* with 32-bit and 64-bit times */
};

#define MIRROR(name, time_type, head_fields, tail_words) \
	struct name {                                    \
		head_fields;                             \
		time_type times[2];                      \
		uint32_t tail[tail_words];               \
	}
#define EVENT_HEAD          \
	uint32_t type;      \
	int64_t payload[8]; \
	uint32_t numbers[2]
#define LAYOUT(name, time_size)                                              \
	{                                                                    \
		sizeof(struct name), offsetof(struct name, times), time_size \
	}

MIRROR(event32, int32_t, EVENT_HEAD, 9);
MIRROR(event64, int64_t, EVENT_HEAD, 9);
MIRROR(buffer32, int32_t, uint32_t head[5], 10);
MIRROR(buffer64, int64_t, uint32_t head[5], 10);

static const struct shape event_shape = { offsetof(struct event32, times),
					  9 * sizeof(uint32_t),
					  { LAYOUT(event32, 4), LAYOUT(event64, 8) } };
static const struct shape buffer_shape = { offsetof(struct buffer32, times),
					   10 * sizeof(uint32_t),
					   { LAYOUT(buffer32, 4), LAYOUT(buffer64, 8) } };

enum {
	NATIVE = sizeof(time_t) == 8,
	FOREIGN = !NATIVE
};

static const struct shape *shape_of(uint32_t request)
{
	return _IOC_NR(request) == _IOC_NR(VIDIOC_DQEVENT) ? &event_shape : &buffer_shape;
}

uint32_t abi_native(uint32_t request)
{
	static const uint32_t timed[] = { VIDIOC_DQEVENT, VIDIOC_QUERYBUF, VIDIOC_QBUF,
					  VIDIOC_DQBUF, VIDIOC_PREPARE_BUF };

	if (sizeof(long) == 8 || _IOC_SIZE(request) != shape_of(request)->layouts[FOREIGN].size)
		return request;
	for (size_t i = 0; i < COUNT_OF(timed); i++) {
		if (!((request ^ timed[i]) & ~(uint32_t)IOCSIZE_MASK))
			return timed[i];
	}
	return request;
}

static void convert(const struct shape *shape, char *to, int to_layout, const char *from)
{
	const struct layout *out = &shape->layouts[to_layout], *in = &shape->layouts[!to_layout];
	int32_t narrow[2];
	int64_t wide[2];

	memset(to, 0, out->size);
	memcpy(to, from, shape->head);
	memcpy(to + out->time_offset + 2 * out->time_size,
	       from + in->time_offset + 2 * in->time_size, shape->tail);
	if (out->time_size == sizeof(wide[0])) {
		memcpy(narrow, from + in->time_offset, sizeof(narrow));
		memcpy(to + out->time_offset, (int64_t[]){ narrow[0], narrow[1] }, sizeof(wide));
	} else {
		memcpy(wide, from + in->time_offset, sizeof(wide));
		memcpy(to + out->time_offset, (int32_t[]){ (int32_t)wide[0], (int32_t)wide[1] },
		       sizeof(narrow));
	}
}

int abi_copy_in(uint32_t request, void *native, const void *user)
{
	char foreign[sizeof(struct event64)];
	int error;

	if (abi_native(request) == request)
		return copy_from_user(native, user, _IOC_SIZE(request));
	error = copy_from_user(foreign, user, _IOC_SIZE(request));
	if (!error)
		convert(shape_of(request), native, NATIVE, foreign);
	return error;
}

int abi_copy_out(uint32_t request, void *user, const void *native)
{
	char foreign[sizeof(struct event64)];

	if (abi_native(request) == request)
		return copy_to_user(user, native, _IOC_SIZE(request));
	convert(shape_of(request), foreign, FOREIGN, native);
	return copy_to_user(user, foreign, _IOC_SIZE(request));
}
