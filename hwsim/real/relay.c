#include "hwsim/real/relay.h"

#include <errno.h>
#include <string.h>

#include "hwsim/real/match.h"

struct relay_search {
	struct node_search search;
	struct driver_link *link;
	int error;
};

static bool open_relay(struct node_search *search, const char *path, const struct file_facts *facts)
{
	struct relay_search *relay = CONTAINER(search, struct relay_search, search);

	relay->error = open_privately(&relay->link->relay, path);
	relay->link->node = facts->node;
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

bool relay_connect(struct open_file *file, uint32_t link)
{
	static uint64_t warned;
	const char *path = file->device->config->relays[link - 1];
	struct relay_search relay = { { open_relay }, link_of(file, link), -ENOENT };
	uint64_t bit = (uint64_t)1 << (file->device->index * CONF_RELAYS_MAX + link - 1);

	if (!relay.link->relay.fd && !is_virtual(path)) {
		nodes_search(path, &relay.search);
		if (relay.error && !(warned & bit))
			warn_user("%s: cannot relay %s: %s", file->device->path, path,
				  error_text(relay.error));
		warned |= relay.error ? bit : 0;
	}
	/* A node cannot be its own relay, or each event would arrive twice. */
	return relay.link->relay.fd && relay.link->node != link_of(file, 0)->node;
}

void relays_close_unused(struct open_file *file)
{
	for_each_link(link, file) {
		struct driver_link *relay = link_of(file, link);

		if (!relay->relay.fd || (relay->feeds && !linked(file)->listener.must_stop))
			continue;
		private_fd_close_slowly(&relay->relay);
		*relay = (struct driver_link){ .feeds = relay->feeds,
					       .native_feeds = relay->native_feeds };
	}
}
