#include "hwsim/core/simulated.h"

#include <errno.h>

#include "hwsim/core/file.h"

static bool raises_by_nature(const struct device *device, const struct subscription *sub)
{
	return device->ops->offers && device->ops->offers(device, sub->type, sub->id);
}

/* Naming ctrl in a config does not make a control exist. */
static bool is_named(const struct device *device, uint32_t type)
{
	const struct offer *offer = device_offer(device, type);

	return offer && !offer->off && type != V4L2_EVENT_CTRL;
}

static void raise_control(struct file_subscription *sub, struct device *owner, enum origin origin)
{
	struct event event;

	if (!owner->ops->describe(owner, &(struct control_ref){ .id = sub->sub.id }, &event,
				  &TEXT(1)) &&
	    event.u.ctrl.type != V4L2_CTRL_TYPE_CTRL_CLASS)
		file_raise(FILE_OF(sub->sub.handle), &event, sys_now(), origin, 0);
}

static int device_subscribe(struct file_subscription *sub)
{
	if (!raises_by_nature(FILE_OF(sub->sub.handle)->device, &sub->sub))
		return -EINVAL;
	sub->feed = FEED_VIRTUAL;
	return 0;
}

static bool device_initial(struct file_subscription *sub)
{
	if (sub->feed == FEED_VIRTUAL)
		raise_control(sub, FILE_OF(sub->sub.handle)->device, ORIGIN_VIRTUAL);
	return sub->feed == FEED_VIRTUAL;
}

const struct event_source device_source = { .subscribe = device_subscribe,
					    .initial = device_initial };

/* The configured device, the file's own or one that it relays, on which the event can arise. */
static struct device *scripted_on(const struct file_subscription *sub)
{
	for_each_device(source) {
		if (device_carries(FILE_OF(sub->sub.handle)->device, source) &&
		    (raises_by_nature(source, &sub->sub) || is_named(source, sub->sub.type)))
			return source;
	}
	return NULL;
}

static int script_subscribe(struct file_subscription *sub)
{
	return scripted_on(sub) ? 0 : -EINVAL;
}

static bool script_initial(struct file_subscription *sub)
{
	struct device *source = scripted_on(sub);

	if (source)
		raise_control(sub, source, ORIGIN_RELAYED);
	return source != NULL;
}

const struct event_source script_source = { .subscribe = script_subscribe,
					    .initial = script_initial };
