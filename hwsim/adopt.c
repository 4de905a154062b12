#include "hwsim/adopt.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "hwsim/core/open.h"
#include "hwsim/core/subscription.h"
#include "hwsim/core/sync.h"
#include "hwsim/environment.h"
#include "hwsim/real/link.h"
#include "hwsim/real/match.h"
#include "hwsim/rig/stats.h"
#include "hwsim/virtual/node.h"

#define KCMP_FILE 0

/* Descriptors that share an open file share its flags; O_APPEND means nothing to a device. */
static bool share_flags(int a, int b)
{
	long flags = SYS(fcntl64, a, F_GETFL);
	bool shared;

	if (flags < 0 || SYS(fcntl64, b, F_GETFL) != flags)
		return false;
	SYS(fcntl64, a, F_SETFL, flags ^ O_APPEND);
	shared = SYS(fcntl64, b, F_GETFL) != flags;
	SYS(fcntl64, a, F_SETFL, flags);
	return shared;
}

static struct open_file *find_copy(struct device *device, int fd, uint32_t id)
{
	for_each_file(file, device) {
		if (id ? file->id == id : file->fd >= 0 && share_flags(file->fd, fd)) {
			file_get(file);
			return file;
		}
	}
	return NULL;
}

static bool had_descriptor(const struct rig_entry *entry, enum entry_state state, int fd)
{
	return link_has_tag(fd, entry->file) &&
	       (state != ENTRY_LIVE ||
		SYS(kcmp, rig.me->pid, entry->pid, KCMP_FILE, fd, entry->fd) <= 0);
}

/* The newest handle for this file, an open one if there is any; its `handle` is 0 if none. */
static struct rig_entry find_predecessor(const struct device *device, int fd, uint32_t id)
{
	struct rig_entry best = { 0 }, entry;
	uint64_t best_rank = 0;

	for (uint32_t i = 0; i < rig.file->stats_size; i++) {
		enum entry_state state = stats_read(i, &entry);
		uint64_t rank;

		if (state == ENTRY_UNUSED || entry.type || entry.device != device->index ||
		    !(id ? entry.file == id : had_descriptor(&entry, state, fd)))
			continue;
		rank = (uint64_t)(!id && state != ENTRY_ENDED) << 32 | entry.handle;
		if (rank > best_rank) {
			best_rank = rank;
			best = entry;
		}
	}
	return best;
}

/* Takes over the sequence and the subscriptions that the file had in the other process. */
static void inherit(struct open_file *file, const struct rig_entry *predecessor)
{
	struct rig_entry entry;

	file->shared = true;
	file->handle.sequence = predecessor->sequence;
	link_expect(file, 0, predecessor->driver_sequence);
	sim_announce(&(struct message){
		.kind = MESSAGE_SHARED, .device = file->device->index, .file = file->id });
	for (uint32_t i = 0; i < rig.file->stats_size && !file->gone; i++) {
		if (stats_read(i, &entry) != ENTRY_UNUSED && entry.type && !entry.unsubscribed &&
		    entry.handle == predecessor->handle)
			file_subscribe(file, entry.type, entry.id,
				       entry.flags & ~(uint32_t)V4L2_EVENT_SUB_FL_SEND_INITIAL);
	}
}

/* `id` is 0 for a real device. */
static struct open_file *adopt(struct device *device, int fd, uint32_t id, uint32_t node,
			       bool just_opened)
{
	struct open_file *file = just_opened ? NULL : find_copy(device, fd, id);
	struct rig_entry predecessor = { 0 };

	if (file)
		return file;
	if (!just_opened)
		predecessor = find_predecessor(device, fd, id);
	if (file_create(device, fd, id ? id : predecessor.file, !just_opened, &file))
		return NULL;
	if (!id)
		link_attach(file, fd, node);
	if (predecessor.handle)
		inherit(file, &predecessor);
	return file;
}

struct open_file *file_adopt(int fd, const struct file_facts *facts, bool just_opened)
{
	uint32_t index, id = 0;

	if (S_ISCHR(facts->mode)) {
		if (!real_match(&environment.names, facts, &index) || environment_start(-1))
			return NULL;
	} else if (!S_ISREG(facts->mode) || !node_identify(fd, &index, &id) ||
		   environment_start(fd) || !same_file(facts, &rig.facts)) {
		return NULL;
	}
	if (index >= sim.device_count || (sim.devices[index].kind == DEVICE_REAL) != !id)
		return NULL;
	sim_sync();
	return adopt(&sim.devices[index], fd, id, facts->node, just_opened);
}

bool descriptor_may_be_device(int fd)
{
	struct file_facts facts;
	uint32_t device, id;

	if (sys_stat(fd, "", &facts))
		return false;
	if (S_ISCHR(facts.mode))
		return facts.node >> 20 == VIDEO_MAJOR;
	return S_ISREG(facts.mode) && node_identify(fd, &device, &id);
}
