#include "hwsim/core/subscription.h"

#include <errno.h>
#include <string.h>

#include "hwsim/core/trace.h"
#include "hwsim/core/turn.h"
#include "hwsim/rig/stats.h"

void subscription_register(struct file_subscription *sub)
{
	const struct open_file *file = FILE_OF(sub->sub.handle);

	trace_subscribe(sub);
	sub->entry = stats_add(&(struct rig_entry){ .handle = file->number,
						    .device = file->device->index,
						    .file = file->id,
						    .type = sub->sub.type,
						    .id = sub->sub.id,
						    .flags = sub->sub.flags,
						    .counts = *sub->sub.counts });
	if (sub->entry)
		sub->sub.counts = &sub->entry->counts;
}

/* Every source that can will feed it. */
static int add_subscription(struct subscription *engine_sub)
{
	struct file_subscription *sub = SUBSCRIPTION_OF(engine_sub);
	char *data = (char *)sub + PADDED(sizeof(*sub));
	bool is_fed = false;

	for (enum source_id id = 0; id < SOURCES; id++) {
		int error;

		sub->source_data[id] = data;
		data += PADDED(sim.sources[id]->subscription_size);
		error = sim.sources[id]->subscribe(sub);
		if (error && error != -EINVAL)
			return error;
		is_fed |= !error;
	}
	if (!is_fed)
		return -EINVAL;
	subscription_register(sub);
	return 0;
}

static void delete_subscription(struct subscription *engine_sub)
{
	struct file_subscription *sub = SUBSCRIPTION_OF(engine_sub);

	trace_unsubscribe(sub);
	CALL_SOURCES(release, sub);
	/* One that ends with its file lives on in any process that has inherited the file. */
	if (sub->entry)
		sub->entry->unsubscribed = FILE_OF(engine_sub->handle)->references != 0;
	stats_end(sub->entry);
}

int subscription_add(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags)
{
	static const struct subscription_ops ops = { add_subscription, delete_subscription,
						     event_replace, event_merge };
	const struct offer *offer = device_offer(file->device, type);
	struct subscription_spec spec = { .type = type,
					  .id = id,
					  .flags = flags,
					  .depth = offer && offer->depth
							   ? offer->depth
							   : file->device->ops->event_depth,
					  .ops = &ops,
					  .size = PADDED(sizeof(struct file_subscription)) };

	if (offer && offer->off)
		return -EINVAL;
	for_each_source(source)
		spec.size += PADDED(source->subscription_size);
	return handle_subscribe(&file->handle, &spec);
}

int file_subscribe(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags)
{
	int error;

	file_take_turn(file);
	error = subscription_add(file, type, id, flags);
	file_end_turn(file);
	return error;
}

/* For `event TYPE initial`, unless a driver has sent one of its own. */
static void repeat_last_payload(struct file_subscription *sub, const struct offer *offer)
{
	struct open_file *file = FILE_OF(sub->sub.handle);
	struct event event = { .type = sub->sub.type, .id = sub->sub.id };

	if (!sub->awaits_initial)
		return;
	memcpy(event.u.data,
	       file->device->state->last_payloads[offer - file->device->config->offers],
	       sizeof(event.u.data));
	file_raise(file, &event, sys_now(), ORIGIN_VIRTUAL, 0);
}

void subscription_send_initial(struct file_subscription *sub)
{
	struct open_file *file = FILE_OF(sub->sub.handle);
	const struct offer *offer = device_offer(file->device, sub->sub.type);

	if (sub->sub.type == V4L2_EVENT_CTRL) {
		sub->awaits_initial = true;
		for_each_source(source) {
			if (source->initial && source->initial(sub))
				break;
		}
		/* A driver's initial event is still to come: it waits in the driver's ring. */
		sub->awaits_initial &= sub->feed == FEED_NATIVE;
	} else if (offer && offer->initial) {
		sub->awaits_initial = true;
		file_drain(file, DRAIN_ALL);
		repeat_last_payload(sub, offer);
	}
}
