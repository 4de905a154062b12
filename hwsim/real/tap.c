/* Decides how a real node feeds a subscription: by the driver's own events, or by derived ones. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>

#include "hwsim/real/real.h"

int tap_fd(const struct open_file *file, uint32_t tap)
{
	if (!tap && file->device->kind != DEVICE_REAL)
		return -1;
	if (file->taps[tap].own.fd)
		return file->taps[tap].own.fd;
	return !tap && real_ops.is_at(file, file->fd) ? file->fd : -1;
}

static void probe(struct tap *tap, int fd)
{
	struct v4l2_capability capability = { 0 };

	if (tap->probed)
		return;
	tap->probed = true;
	driver_ioctl(fd, VIDIOC_QUERYCAP, &capability);
	tap->capabilities = capability.device_caps;
	/* The kernel does this for a sub-device that has no events. */
	tap->mute = !tap->capabilities && sys_poll_now(fd, POLLPRI) == POLLERR;
}

static int subscribe_natively(struct open_file *file, uint32_t tap, int fd, const struct feed *feed)
{
	struct v4l2_event_subscription asked = { .type = feed->sub.type,
						 .id = feed->sub.id,
						 .flags = feed->sub.flags };
	int error;

	/* One initial event is enough. */
	for (uint32_t i = 0; i < tap; i++) {
		if (feed->kinds[i] != FEED_NONE)
			asked.flags &= ~(uint32_t)V4L2_EVENT_SUB_FL_SEND_INITIAL;
	}
	if (!tap && file->device->config->native_off)
		return -EINVAL;
	error = driver_ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &asked);
	if (error)
		return error == -ENOTTY ? -EINVAL : error;
	error = native_listen(file, tap);
	if (error)
		driver_ioctl(fd, VIDIOC_UNSUBSCRIBE_EVENT, &asked);
	return error;
}

int tap_subscribe(struct open_file *file, uint32_t tap, struct feed *feed)
{
	int fd = tap_fd(file, tap), error;

	if (fd < 0)
		return -EINVAL;
	probe(&file->taps[tap], fd);
	error = subscribe_natively(file, tap, fd, feed);
	if (error && (error != -EINVAL || !derive_start(file, tap, feed)))
		return error;
	feed->kinds[tap] = error ? FEED_DERIVED : FEED_NATIVE;
	file->taps[tap].native_feeds += !error;
	file->taps[tap].feeds++;
	return 0;
}

struct relay_search {
	struct node_search search;
	struct tap *tap;
	int error;
};

static bool open_relay(struct node_search *search, const char *path, const struct file_facts *facts)
{
	struct relay_search *relay = CONTAINER(search, struct relay_search, search);

	relay->error = own_open(&relay->tap->own, path, O_RDWR | O_NONBLOCK);
	relay->tap->node = facts->node;
	return true;
}

static bool is_virtual(const char *path)
{
	for_each_device(device) {
		if (device->kind != DEVICE_REAL && !strcmp(device->path, path))
			return true;
	}
	return false;
}

static bool connect_relay(struct open_file *file, uint32_t tap)
{
	static uint64_t warned;
	const char *path = file->device->config->relays[tap - 1];
	struct relay_search relay = { { open_relay }, &file->taps[tap], -ENOENT };
	uint64_t bit = (uint64_t)1 << (file->device->index * CONF_RELAYS_MAX + tap - 1);

	if (file->taps[tap].own.fd)
		return true;
	if (is_virtual(path))
		return false;
	nodes_search(path, &relay.search);
	if (relay.error && !(warned & bit))
		warn_user("%s: cannot relay %s: %s", file->device->path, path,
			  error_text(relay.error));
	warned |= relay.error ? bit : 0;
	return !relay.error;
}

static void close_if_unused(struct open_file *file, uint32_t tap)
{
	if (!file->taps[tap].native_feeds)
		native_unlisten(file, tap);
	if (tap && !file->taps[tap].feeds) {
		own_close(&file->taps[tap].own);
		file->taps[tap] = (struct tap){ 0 };
	}
}

bool relay_subscribe(struct open_file *file, struct feed *feed)
{
	bool fed = false;

	for (uint32_t tap = 1; tap <= file->device->config->relay_count; tap++) {
		if (!connect_relay(file, tap))
			continue;
		/* A node cannot be its own relay, or each event would arrive twice. */
		if (file->taps[tap].node != file->taps[0].node && !tap_subscribe(file, tap, feed))
			fed = true;
		close_if_unused(file, tap);
	}
	return fed;
}

bool taps_raise_initial(struct open_file *file, const struct feed *feed)
{
	uint32_t tap = 0;

	while (tap < TAPS_MAX && feed->kinds[tap] == FEED_NONE)
		tap++;
	if (tap == TAPS_MAX || feed->kinds[tap] == FEED_VIRTUAL)
		return false;
	if (feed->kinds[tap] == FEED_NATIVE) {
		native_pump(file, PUMP_LOOK);
	} else if (feed->readings[tap].control.type != V4L2_CTRL_TYPE_CTRL_CLASS) {
		struct event event = { .type = V4L2_EVENT_CTRL,
				       .id = feed->sub.id & V4L2_CTRL_ID_MASK };

		event.u.ctrl = feed->readings[tap].control;
		file_raise(file, &event, sys_now(), tap ? ORIGIN_RELAYED : ORIGIN_DERIVED, 0);
	}
	return true;
}

/* Closing does not do this: another process may share the file, and the kernel tidies up. */
void taps_unsubscribe(struct open_file *file, const struct v4l2_event_subscription *asked)
{
	for (uint32_t tap = 0; tap < TAPS_MAX; tap++) {
		struct v4l2_event_subscription copy = *asked;

		if (file->taps[tap].listening)
			driver_ioctl(tap_fd(file, tap), VIDIOC_UNSUBSCRIBE_EVENT, &copy);
	}
}

void taps_release(struct open_file *file, struct feed *feed)
{
	for (uint32_t tap = 0; tap < TAPS_MAX; tap++) {
		if (feed->kinds[tap] != FEED_NATIVE && feed->kinds[tap] != FEED_DERIVED)
			continue;
		if (feed->kinds[tap] == FEED_NATIVE)
			file->taps[tap].native_feeds--;
		else
			derive_stop(file, feed);
		file->taps[tap].feeds--;
		close_if_unused(file, tap);
	}
}
