/* `watch`: an ordinary V4L2 client, which knows nothing of the shim and works without it. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/cli.h"

#include <linux/v4l2-subdev.h>

#define CHOICES_MAX 64
#define SOURCES_MAX 64 /* inputs or pads */

/* One --type. */
struct choice {
	uint32_t type, id;
	bool has_id;
	const char *control; /* a control's name, in place of an id */
};

struct watch {
	const char *path;
	int fd;
	bool json, timestamps;
	uint32_t flags; /* of each subscription */
	uint64_t count; /* events left to print */
	uint32_t next_sequence;
	int refusal; /* the errno of the last refused subscription */
	struct choice choices[CHOICES_MAX];
	size_t choice_count;
	struct v4l2_query_ext_ctrl *controls;
	size_t control_count;
};

/* Private types cannot be listed, so try where the documented classes and known drivers are. */
static const struct {
	uint32_t first, count;
} private_ranges[] = {
	{ 0, 33 }, { 0x100, 5 }, { 0x200, 5 }, { 1000, 9 }, { 2000, 9 }, { 3000, 9 }, { 4000, 9 },
};

/* source_change is last, so that a script can wait for it and know that all are in place. */
static const uint32_t standard_types[] = {
	V4L2_EVENT_VSYNC,      V4L2_EVENT_EOS,		 V4L2_EVENT_FRAME_SYNC,
	V4L2_EVENT_MOTION_DET, V4L2_EVENT_SOURCE_CHANGE,
};

/* libcs disagree on whether a request is signed. */
static bool ask(const struct watch *watch, uint32_t request, void *argument)
{
	return !ioctl(watch->fd, request, argument);
}

static void list_controls(struct watch *watch)
{
	const uint32_t next = V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND;
	struct v4l2_query_ext_ctrl query = { .id = next };

	for (; ask(watch, VIDIOC_QUERY_EXT_CTRL, &query); query.id |= next) {
		if (query.type == V4L2_CTRL_TYPE_CTRL_CLASS)
			continue;
		watch->controls =
			resize_or_exit(watch->controls, watch->control_count + 1, sizeof(query));
		watch->controls[watch->control_count++] = query;
	}
}

static bool subscribe(struct watch *watch, uint32_t type, uint32_t id)
{
	struct v4l2_event_subscription request = { .type = type, .id = id, .flags = watch->flags };

	if (ask(watch, VIDIOC_SUBSCRIBE_EVENT, &request))
		return true;
	watch->refusal = errno;
	return false;
}

static bool subscribe_controls(struct watch *watch, const char *name)
{
	bool any = false;

	watch->refusal = EINVAL;
	for (size_t i = 0; i < watch->control_count; i++) {
		if (!name || control_is_named(watch->controls[i].name, name))
			any |= subscribe(watch, V4L2_EVENT_CTRL, watch->controls[i].id);
	}
	return any;
}

static bool has_source(const struct watch *watch, uint32_t index)
{
	struct v4l2_input input = { .index = index };
	struct v4l2_subdev_format pad = { .which = V4L2_SUBDEV_FORMAT_ACTIVE, .pad = index };

	return ask(watch, VIDIOC_ENUMINPUT, &input) || ask(watch, VIDIOC_SUBDEV_G_FMT, &pad);
}

/* The input in use comes first: its events are the ones that a waiting script is about to cause. */
static bool subscribe_sources(struct watch *watch)
{
	uint32_t current = 0;
	bool any;

	ask(watch, VIDIOC_G_INPUT, &current);
	any = subscribe(watch, V4L2_EVENT_SOURCE_CHANGE, current);
	for (uint32_t id = 0; id < SOURCES_MAX && (!id || has_source(watch, id)); id++) {
		if (id != current)
			any |= subscribe(watch, V4L2_EVENT_SOURCE_CHANGE, id);
	}
	return any;
}

static bool subscribe_choice(struct watch *watch, const struct choice *choice)
{
	if (!choice->has_id && choice->type == V4L2_EVENT_CTRL)
		return subscribe_controls(watch, choice->control);
	if (!choice->has_id && choice->type == V4L2_EVENT_SOURCE_CHANGE)
		return subscribe_sources(watch);
	return subscribe(watch, choice->type, choice->id);
}

static int subscribe_chosen(struct watch *watch)
{
	for (size_t i = 0; i < watch->choice_count; i++) {
		const struct choice *choice = &watch->choices[i];

		if (subscribe_choice(watch, choice))
			continue;
		if (choice->control && watch->refusal == EINVAL)
			return fail("%s offers no events for a control named \"%s\"", watch->path,
				    choice->control);
		return fail("%s refuses %s events: %s", watch->path,
			    print_type(&TEXT(32), choice->type), strerror(watch->refusal));
	}
	return EXIT_OK;
}

static int subscribe_all(struct watch *watch)
{
	bool any = subscribe_controls(watch, NULL);

	for (size_t i = 0; i < COUNT_OF(private_ranges); i++) {
		uint32_t first = V4L2_EVENT_PRIVATE_START + private_ranges[i].first;

		for (uint32_t n = 0; n < private_ranges[i].count; n++)
			any |= subscribe(watch, first + n, 0);
	}
	for (size_t i = 0; i < COUNT_OF(standard_types); i++)
		any |= subscribe_choice(watch, &(struct choice){ .type = standard_types[i] });
	if (!any)
		return fail("%s offers no events: %s", watch->path, strerror(watch->refusal));
	return EXIT_OK;
}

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

static void print_event(struct watch *watch, const struct v4l2_event *got)
{
	struct event event = { .type = got->type, .id = got->id };
	nanos time = got->timestamp.tv_sec * SECOND + got->timestamp.tv_nsec;
	uint32_t missed = got->sequence - watch->next_sequence;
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
		puts("}");
		return;
	}
	if (missed)
		printf("missed %u event%s\n", missed, missed == 1 ? "" : "s");
	if (watch->timestamps)
		printf("[%" PRId64 ".%06d] ", time / SECOND, (int)(time % SECOND / MICROSECOND));
	printf("%u %s", got->sequence, print_type(&TEXT(32), event.type));
	if (is_control)
		printf(" %s", print_name(&TEXT(64), watch, event.id));
	else if (event.id || event.type == V4L2_EVENT_SOURCE_CHANGE)
		printf(" id=%u", event.id);
	print_payload(&event);
	putchar('\n');
}

static int print_events(struct watch *watch)
{
	while (watch->count) {
		struct pollfd waiter = { .fd = watch->fd, .events = POLLPRI };
		struct v4l2_event event;

		if (poll(&waiter, 1, -1) < 0 && errno != EINTR)
			return fail("cannot wait for %s: %s", watch->path, strerror(errno));
		if (ask(watch, VIDIOC_DQEVENT, &event)) {
			print_event(watch, &event);
			watch->count--;
			if (fflush(stdout))
				return EXIT_FAILED; /* main says why */
		} else if (errno == ENODEV || waiter.revents & POLLHUP) {
			return fail("%s was disconnected", watch->path);
		} else if (errno != ENOENT && errno != EINTR) {
			return fail("cannot dequeue from %s: %s", watch->path, strerror(errno));
		} else if (waiter.revents & (POLLERR | POLLNVAL)) {
			return fail("%s reports an error to poll", watch->path);
		}
	}
	return EXIT_OK;
}

static void choose(struct watch *watch, char *word)
{
	struct choice *choice = &watch->choices[watch->choice_count];
	struct text why = TEXT(CONF_WHY_MAX);
	char *id = strchr(word, ':');

	if (watch->choice_count++ == CHOICES_MAX)
		usage_error("--type can be given at most %d times", CHOICES_MAX);
	if (id)
		*id++ = '\0';
	if (!conf_parse_type(word, &choice->type, &why))
		usage_error("--type: %s", why.data);
	if (id && choice->type == V4L2_EVENT_CTRL && (*id < '0' || *id > '9')) {
		choice->control = id;
	} else if (id) {
		choice->id = (uint32_t)number_argument("--type", id, 0, UINT32_MAX);
		choice->has_id = true;
	}
}

enum {
	OPTION_JSON = OPTION_LONG,
	OPTION_INITIAL,
	OPTION_TIMESTAMPS
};

static void read_options(struct watch *watch, int argc, char **argv)
{
	for (int key; (key = next_option(argc, argv)) != -1;) {
		if (key == 'd')
			watch->path = optarg;
		else if (key == 'n')
			watch->count = number_argument("--count", optarg, 0, UINT64_MAX);
		else if (key == 't')
			choose(watch, optarg);
		else if (key == OPTION_INITIAL)
			watch->flags = V4L2_EVENT_SUB_FL_SEND_INITIAL;
		else if (key == OPTION_TIMESTAMPS)
			watch->timestamps = true;
		else
			watch->json = true;
	}
	if (optind < argc)
		usage_error("unexpected \"%s\"; name a device with -d", argv[optind]);
}

static int watch_main(int argc, char **argv)
{
	const char *first = getenv("V4L2_EVSHIM_DEVICE");
	struct watch watch = { .path = first && *first ? first : "/dev/video0",
			       .count = UINT64_MAX };
	int status;

	read_options(&watch, argc, argv);
	watch.fd = open(watch.path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (watch.fd < 0)
		return fail(
			"cannot open %s: %s%s", watch.path, strerror(errno),
			errno == ENOENT && !first
				? "; for a virtual device, try 'v4l2-evshim run -- v4l2-evshim watch'"
				: "");
	list_controls(&watch);
	status = watch.choice_count ? subscribe_chosen(&watch) : subscribe_all(&watch);
	if (status == EXIT_OK)
		status = print_events(&watch);
	free(watch.controls);
	close(watch.fd);
	return status;
}

static const struct cli_option options[] = {
	{ "device", 'd', "PATH", "the device; default: the rig's first, or /dev/video0" },
	{ "type", 't', "TYPE[:ID]", "only this type, such as ctrl:brightness; repeatable" },
	{ "count", 'n', "N", "exit after N events" },
	{ "initial", OPTION_INITIAL, NULL, "start with each control's present state" },
	{ "timestamps", OPTION_TIMESTAMPS, NULL, "show each event's timestamp" },
	{ "json", OPTION_JSON, NULL, "print a JSON object for each event" },
	{ 0 },
};

const struct command watch_command = {
	.name = "watch",
	.operands = "",
	.summary = "Subscribe to all that a device offers, and print its events",
	.details =
		"Each line starts with the event's sequence number; a gap is shown as \"missed\".\n"
		"Private types cannot be listed, so only the first few of each class are tried;\n"
		"name any other with --type.",
	.options = options,
	.main = watch_main,
};
