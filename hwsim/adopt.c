/* Recognises descriptors that were opened unseen: before exec, in another process, or by a path
 * that gave no hint. */
#include <fcntl.h>
#include <sys/stat.h>

#include "hwsim/environment.h"
#include "hwsim/real/real.h"
#include "hwsim/rig/ledger.h"
#include "hwsim/virtual/virtual.h"

#define KCMP_FILE 0
#define TAGS 64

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
			file->references++;
			return file;
		}
	}
	return NULL;
}

/*
 * A real descriptor has no offset to hold its file's id. It has room for six bits: the signal for
 * O_ASYNC, which V4L2 never sends.
 */
static int tag_of(uint32_t id)
{
	return (int)((id + rig.facts.inode) % TAGS) + 1;
}

/* The program may set the signal too, so only the tag of another known file counts. */
bool real_is_other_open(const struct open_file *file, int fd)
{
	const struct device *device = file->device;
	int tag;

	if (device->files.next->next == &device->files)
		return false;
	tag = (int)SYS(fcntl64, fd, F_GETSIG);
	if (tag == tag_of(file->id))
		return false;
	for_each_file(other, device) {
		if (tag == tag_of(other->id))
			return true;
	}
	return false;
}

static bool had_descriptor(const struct rig_entry *entry, enum entry_state state, int fd, int tag)
{
	return tag_of(entry->file) == tag &&
	       (state != ENTRY_LIVE ||
		SYS(kcmp, rig.me->pid, entry->pid, KCMP_FILE, fd, entry->fd) <= 0);
}

/* The newest handle for this file, an open one if there is any; its `handle` is 0 if none. */
static struct rig_entry find_predecessor(const struct device *device, int fd, uint32_t id)
{
	int tag = (int)SYS(fcntl64, fd, F_GETSIG);
	struct rig_entry best = { 0 }, entry;
	uint64_t best_rank = 0;

	for (uint32_t i = 0; i < rig.file->ledger_size; i++) {
		enum entry_state state = ledger_read(i, &entry);
		uint64_t rank;

		if (state == ENTRY_UNUSED || entry.type || entry.device != device->index ||
		    !(id ? entry.file == id : had_descriptor(&entry, state, fd, tag)))
			continue;
		rank = (uint64_t)(!id && state != ENTRY_ENDED) << 32 | entry.handle;
		if (rank > best_rank) {
			best_rank = rank;
			best = entry;
		}
	}
	return best;
}

static void carry_on(struct open_file *file, const struct rig_entry *predecessor)
{
	struct rig_entry entry;

	file->shared = true;
	file->handle.sequence = predecessor->sequence;
	file->taps[0].next_sequence = predecessor->driver_sequence;
	sim_announce(&(struct notice){
		.kind = NOTICE_SHARED, .device = file->device->index, .file = file->id });
	for (uint32_t i = 0; i < rig.file->ledger_size && !file->gone; i++) {
		if (ledger_read(i, &entry) != ENTRY_UNUSED && entry.type && !entry.unsubscribed &&
		    entry.handle == predecessor->handle)
			events_subscribe(file, entry.type, entry.id,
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
	if (!id) {
		file->taps[0].node = node;
		SYS(fcntl64, fd, F_SETSIG, tag_of(file->id));
	}
	if (predecessor.handle)
		carry_on(file, &predecessor);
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
