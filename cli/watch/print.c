/* An event as a line of text or of JSON. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/watch/watch.h"

static const char *print_name(struct text *text, const struct watch *watch, uint32_t id)
{
	for (size_t i = 0; i < watch->control_count; i++) {
		if (watch->controls[i].id == id)
			return print_control_name(text, watch->controls[i].name);
	}
	return text_add(text, "0x%08x", id);
}

static void print_control_change(const struct v4l2_event_ctrl *ctrl)
{
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_VALUE)
		printf(" value=%" PRId64, ctrl->type == V4L2_CTRL_TYPE_INTEGER64
						  ? (int64_t)ctrl->value64
						  : ctrl->value);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_FLAGS)
		printf(" flags=0x%x", ctrl->flags);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_RANGE)
		printf(" min=%d max=%d step=%d default=%d", ctrl->minimum, ctrl->maximum,
		       ctrl->step, ctrl->default_value);
	if (ctrl->changes & V4L2_EVENT_CTRL_CH_DIMENSIONS)
		printf(" resized");
}

static void print_data(const struct event *event)
{
	size_t size = sizeof(event->u.data);

	while (size && !event->u.data[size - 1])
		size--;
	for (size_t i = 0; i < size; i++)
		printf("%s%02x", i ? "" : " data=", event->u.data[i]);
}

static void print_payload(const struct event *event)
{
	static const char *const fields[] = { "any", "none", "top", "bottom" };

	switch (event->type) {
	case V4L2_EVENT_VSYNC:
		if (event->u.vsync.field < COUNT_OF(fields))
			printf(" field=%s", fields[event->u.vsync.field]);
		else
			printf(" field=%u", event->u.vsync.field);
		break;
	case V4L2_EVENT_CTRL:
		print_control_change(&event->u.ctrl);
		break;
	case V4L2_EVENT_FRAME_SYNC:
		printf(" frame=%u", event->u.frame_sync.frame_sequence);
		break;
	case V4L2_EVENT_SOURCE_CHANGE:
		if (event->u.src_change.changes == V4L2_EVENT_SRC_CH_RESOLUTION)
			printf(" changes=resolution");
		else
			printf(" changes=0x%x", event->u.src_change.changes);
		break;
	case V4L2_EVENT_MOTION_DET:
		printf(" regions=0x%x", event->u.motion_det.region_mask);
		if (event->u.motion_det.flags & V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ)
			printf(" frame=%u", event->u.motion_det.frame_sequence);
		break;
	default:
		print_data(event);
	}
}

/* Any driver may use the gadget's numbers for events of its own. */
static const char *known_name(const struct watch *watch, uint32_t type)
{
	return watch->is_gadget || type == LOOPBACK_CLIENT_USAGE ? private_type_name(type) : NULL;
}

void print_event(struct watch *watch, const struct v4l2_event *got)
{
	struct event event = { .type = got->type, .id = got->id };
	nanos time = got->timestamp.tv_sec * SECOND + got->timestamp.tv_nsec;
	uint32_t missed = got->sequence - watch->next_sequence;
	const char *type_name = known_name(watch, event.type);
	bool is_control = event.type == V4L2_EVENT_CTRL;

	memcpy(event.u.data, got->u.data, sizeof(event.u.data));
	watch->next_sequence = got->sequence + 1;
	if (watch->json) {
		printf("{\"sequence\":%u,\"missed\":%u,\"pending\":%u,\"t\":%" PRId64 ",%s",
		       got->sequence, missed, got->pending, time,
		       print_event_json(&TEXT(1024), &event));
		if (is_control)
			printf(",\"name\":%s",
			       text_json(&TEXT(256), print_name(&TEXT(64), watch, event.id)));
		if (type_name)
			printf(",\"type_name\":\"%s\"", type_name);
		puts("}");
		return;
	}
	if (missed)
		printf("missed %u event%s\n", missed, missed == 1 ? "" : "s");
	if (watch->timestamps)
		printf("[%" PRId64 ".%06d] ", time / SECOND, (int)(time % SECOND / MICROSECOND));
	printf("%u %s", got->sequence, print_type(&TEXT(32), event.type));
	if (type_name)
		printf(" %s", type_name);
	if (is_control)
		printf(" %s", print_name(&TEXT(64), watch, event.id));
	else if (event.id || event.type == V4L2_EVENT_SOURCE_CHANGE)
		printf(" id=%u", event.id);
	print_payload(&event);
	putchar('\n');
}
