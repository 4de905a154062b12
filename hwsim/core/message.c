#include "hwsim/core/message.h"

#include <string.h>

void message_add(const struct message *message)
{
	size_t size = offsetof(struct message, event);

	if (message->kind >= MESSAGE_FRAMES)
		size = sizeof(*message);
	else if (message->kind >= MESSAGE_EVENT)
		size += sizeof(message->event);
	journal_add_message(message, size);
}

static void keep_payload(const struct device *source, const struct event *event)
{
	for_each_device(device) {
		const struct offer *offer =
			device_carries(device, source) ? device_offer(device, event->type) : NULL;
		uint8_t *payload;

		if (!offer || !offer->initial)
			continue;
		payload = device->state->last_payloads[offer - device->config->offers];
		journal_touch(payload, sizeof(event->u.data));
		memcpy(payload, event->u.data, sizeof(event->u.data));
	}
}

void message_send(const struct txn *txn, const struct device *device, struct message *message)
{
	message->device = device->index;
	message->origin = txn->origin;
	message->time = txn->now;
	message->rule = txn->rule ? (uint32_t)(txn->rule - rig.config->rules) + 1 : 0;
	if (message->kind == MESSAGE_EVENT || message->kind == MESSAGE_ON_INPUT)
		keep_payload(device, &message->event);
	if (txn->origin != ORIGIN_START)
		message_add(message);
}

void message_post(const struct txn *txn, const struct device *device, enum message_kind kind)
{
	message_send(txn, device, &(struct message){ .kind = kind });
}

void message_post_event(const struct txn *txn, const struct device *device,
			const struct event *event, uint32_t cause)
{
	message_send(txn, device,
		     &(struct message){
			     .kind = MESSAGE_EVENT, .file = cause, .repeat = 1, .event = *event });
}
