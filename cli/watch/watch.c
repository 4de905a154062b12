/* `watch`: an ordinary V4L2 client, which knows nothing of the shim and works without it. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/watch/watch.h"

#include <linux/v4l2-subdev.h>

#define SOURCES_MAX 64 /* inputs or pads */

/* Private types cannot be listed, so try where the documented classes and known drivers are. */
static const struct {
	uint32_t first, count;
} private_ranges[] = {
	{ 0, 33 },    { 0x100, 5 },
	{ 0x200, 5 }, { 1000, 9 },
	{ 2000, 9 },  { 3000, 9 },
	{ 4000, 9 },  { LOOPBACK_CLIENT_USAGE - V4L2_EVENT_PRIVATE_START, 1 },
};

/* source_change is last, so that a script can wait for it and know that all are in place. */
static const uint32_t standard_types[] = {
	V4L2_EVENT_VSYNC,      V4L2_EVENT_EOS,		 V4L2_EVENT_FRAME_SYNC,
	V4L2_EVENT_MOTION_DET, V4L2_EVENT_SOURCE_CHANGE,
};

/* The request is a uint32_t, because glibc takes an unsigned long and musl an int. */
static bool ask(const struct watch *watch, uint32_t request, void *argument)
{
	return !ioctl(watch->fd, request, argument);
}

/* The gadget is an output device. So is v4l2loopback, whose early versions used private+0. */
static bool may_be_gadget(const struct watch *watch)
{
	struct v4l2_capability device = { 0 };

	return ask(watch, VIDIOC_QUERYCAP, &device) && device.device_caps & V4L2_CAP_VIDEO_OUTPUT &&
	       strcmp((const char *)device.driver, "v4l2 loopback") != 0;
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
	uint32_t standard = name ? control_constant(name) : 0;
	bool any = false;

	watch->refusal = EINVAL;
	for (size_t i = 0; i < watch->control_count; i++) {
		if (!name || watch->controls[i].id == standard ||
		    control_is_named(watch->controls[i].name, name))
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

/* The current input is first, since a script may act as soon as it sees one subscription. */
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

static nanos now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

/* As poll takes it: rounded up, and -1 for ever. */
static int milliseconds_until(nanos deadline)
{
	nanos left = deadline == NEVER ? 0 : (deadline - now() + MILLISECOND - 1) / MILLISECOND;

	return deadline == NEVER ? -1 : (int)LESSER(GREATER(left, 0), INT_MAX);
}

/* The time-out is a failure only if --count asked for more events than came. */
static int time_out(const struct watch *watch)
{
	if (!watch->has_count || !watch->count)
		return EXIT_OK;
	return fail("timed out after %s, with %" PRIu64 " of the events still to come",
		    print_duration(&TEXT(32), watch->timeout), watch->count);
}

static int print_events(struct watch *watch)
{
	const nanos deadline = watch->timeout == NEVER ? NEVER : now() + watch->timeout;

	while (watch->count) {
		struct pollfd waiter = { .fd = watch->fd, .events = POLLPRI };
		int ready = poll(&waiter, 1, milliseconds_until(deadline));
		struct v4l2_event event;

		if (ready < 0 && errno != EINTR)
			return fail("cannot wait for %s: %s", watch->path, strerror(errno));
		if (!ready && now() >= deadline)
			return time_out(watch);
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
		if (deadline != NEVER && now() >= deadline)
			return time_out(watch);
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
	watch->is_gadget |= !strncasecmp(word, "uvc", 3);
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
	OPTION_TIMESTAMPS,
	OPTION_TIMEOUT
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
		else if (key == OPTION_TIMEOUT)
			watch->timeout = duration_argument("--timeout", optarg);
		else
			watch->json = true;
		watch->has_count |= key == 'n';
	}
	if (optind < argc)
		usage_error("unexpected \"%s\"; name a device with -d", argv[optind]);
}

static int watch_main(int argc, char **argv)
{
	const char *first = getenv("V4L2_EVSHIM_DEVICE");
	struct watch watch = { .path = first && *first ? first : "/dev/video0",
			       .count = UINT64_MAX,
			       .timeout = NEVER };
	int status;

	read_options(&watch, argc, argv);
	watch.fd = open(watch.path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (watch.fd < 0)
		return fail(
			"cannot open %s: %s%s", watch.path, strerror(errno),
			errno == ENOENT && !first
				? "; for a virtual device, try 'v4l2-evshim run -- v4l2-evshim watch'"
				: "");
	watch.is_gadget |= may_be_gadget(&watch);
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
	{ "timeout", OPTION_TIMEOUT, "DUR",
	  "exit after this long; a failure if --count is not reached" },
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
		"Private types cannot be listed, so it tries the first few of each class, and\n"
		"v4l2loopback's client_usage; name any other with --type.",
	.options = options,
	.main = watch_main,
};
