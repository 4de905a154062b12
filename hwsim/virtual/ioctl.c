#include "hwsim/virtual/ioctl.h"

#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "hwsim/core/sync.h"
#include "hwsim/os/abi.h"
#include "hwsim/os/user.h"
#include "hwsim/v4l2/edid.h"
#include "hwsim/virtual/node.h"

#define EDID_BLOCKS_LIMIT 256

/* An array that an ioctl's argument points to. */
struct array {
	void *field; /* the pointer, within our copy of the argument */
	void *user;
	size_t size;
};

static union {
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
	struct v4l2_ext_control controls[V4L2_CID_MAX_CTRLS];
	uint8_t edid[EDID_BLOCKS_LIMIT][EDID_BLOCK_SIZE];
} array_copy;

static int set_array(struct array *array, void *field, uint32_t count, size_t each, size_t room)
{
	if (count > room / each)
		return -EINVAL;
	*array = (struct array){ .field = field, .size = count * each };
	return 0;
}

#define SET_ARRAY(array, pointer, count, copy) \
	set_array(array, &(pointer), count, sizeof((copy)[0]), sizeof(copy))

static int find_array(struct call *call, struct array *array)
{
	union argument *arg = &call->arg;

	switch (call->number) {
	case VIDIOC_QUERYBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF:
		if (!V4L2_TYPE_IS_MULTIPLANAR(arg->buffer.type))
			return 0;
		return SET_ARRAY(array, arg->buffer.m.planes, arg->buffer.length,
				 array_copy.planes);
	case VIDIOC_G_EDID:
	case VIDIOC_S_EDID:
		return SET_ARRAY(array, arg->edid.edid, arg->edid.blocks, array_copy.edid);
	case VIDIOC_G_EXT_CTRLS:
	case VIDIOC_S_EXT_CTRLS:
	case VIDIOC_TRY_EXT_CTRLS:
		return SET_ARRAY(array, arg->controls.controls, arg->controls.count,
				 array_copy.controls);
	default:
		return 0;
	}
}

static int copy_in(struct call *call, struct array *array)
{
	void *copy = &array_copy;
	int error;

	*array = (struct array){ 0 };
	if (!(_IOC_DIR(call->number) & _IOC_WRITE)) {
		memset(&call->arg, 0, _IOC_SIZE(call->number));
		return 0;
	}
	error = abi_copy_in(call->request->number, &call->arg, call->request->argument);
	if (!error)
		error = find_array(call, array);
	if (error || !array->size)
		return error;
	memcpy(&array->user, array->field, sizeof(array->user));
	memcpy(array->field, &copy, sizeof(copy));
	return copy_from_user(copy, array->user, array->size);
}

static int copy_out(struct call *call, const struct array *array)
{
	if (!(_IOC_DIR(call->number) & _IOC_READ))
		return 0;
	if (array->size) {
		memcpy(array->field, &array->user, sizeof(array->user));
		if (copy_to_user(array->user, &array_copy, array->size))
			return -EFAULT;
	}
	return abi_copy_out(call->request->number, call->request->argument, &call->arg);
}

static bool has(const struct ioctl_entry *entry, enum ioctl_trait trait)
{
	return (entry->traits & trait) == trait;
}

static int attempt(const struct ioctl_entry *entry, struct call *call, struct array *array)
{
	int error = copy_in(call, array);

	if (!error && has(entry, PRIORITY) && node_is_outranked(call->file))
		error = -EBUSY;
	return error ? error : entry->handle(call);
}

static int attempt_in_transaction(const struct ioctl_entry *entry, struct call *call,
				  struct array *array)
{
	struct txn txn;
	int result;

	call->txn = &txn;
	do {
		txn = txn_begin(ORIGIN_VIRTUAL);
		result = call->file->gone ? -ENODEV : attempt(entry, call, array);
	} while (txn_retry(result));
	call->txn = NULL;
	return result;
}

static const struct ioctl_entry *find_entry(const struct ioctl_entry *const tables[],
					    uint32_t number)
{
	for (; *tables; tables++) {
		for (const struct ioctl_entry *entry = *tables; entry->number; entry++) {
			if (entry->number == number)
				return entry;
		}
	}
	return NULL;
}

int ioctl_serve(const struct ioctl_entry *const tables[], struct open_file *file,
		const struct request *request)
{
	const struct ioctl_entry *entry = find_entry(tables, abi_native(request->number));
	struct array array = { 0 };
	struct call call; /* not zeroed: the argument is large, and copy_in sets what is used */
	int result;

	if (!entry)
		return -ENOTTY;
	call.file = file;
	call.device = file->device;
	call.request = request;
	call.txn = NULL;
	call.number = entry->number;

	result = has(entry, CHANGES) ? attempt_in_transaction(entry, &call, &array)
				     : attempt(entry, &call, &array);
	if (result == -EAGAIN && has(entry, WAITS) && request_may_wait(request))
		return ROUTE_WAIT;
	if (!result && entry->committed)
		entry->committed(&call);
	if (result && (!has(entry, ALWAYS_ANSWERS) || result == -EFAULT || result == -ENODEV))
		return result;
	return copy_out(&call, &array) ? -EFAULT : result;
}
