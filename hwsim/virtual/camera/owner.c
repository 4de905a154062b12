#include "hwsim/virtual/camera/owner.h"

#include <errno.h>

#include "hwsim/core/frames.h"
#include "hwsim/virtual/camera/model.h"
#include "hwsim/virtual/node.h"

void follow_receiver(struct device *device)
{
	struct camera *camera = camera_of(device);

	if (device->config->has_input && model_of(device)->sizing == SIZED_BY_TIMINGS &&
	    !camera->queue.count)
		TXN_SET(camera->mode, camera_of(receiver_of(device))->mode);
}

void owner_evict(const struct txn *txn, struct device *device)
{
	struct camera *camera = camera_of(device);

	if (camera->queue.streaming && !device->state->unplugged)
		stream_end(txn, device, camera->owner);
	queue_free(&camera->queue);
	TXN_SET(camera->owner, 0);
	TXN_SET(camera->transfer, (struct transfer){ 0 });
	TXN_SET(camera->clock.halt, STARVED_NOT);
	follow_receiver(device);
}

void owner_reap(const struct txn *txn, struct device *device)
{
	uint32_t owner = camera_of(device)->owner;

	if (!owner || node_is_open(device, owner))
		return;
	owner_evict(txn, device);
	message_post(txn, device, MESSAGE_QUEUE);
}

int owner_check(const struct txn *txn, const struct open_file *file)
{
	const struct camera *camera = camera_of(file->device);

	if (camera->owner == file->id)
		return 0;
	owner_reap(txn, file->device);
	return camera->owner ? -EBUSY : 0;
}
