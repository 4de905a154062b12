/* Recognises descriptors that were opened unseen: before exec, in another process, or by a path
 * that gave no hint. */
#include <fcntl.h>
#include <sys/stat.h>

#include "hwsim/environment.h"
#include "hwsim/real/real.h"
#include "hwsim/rig/ledger.h"
#include "hwsim/virtual/virtual.h"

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
			file->references++;
			return file;
		}
	}
	return NULL;
}

/* A real descriptor carries no id, but the process that had it before may be in the ledger. */
static bool had_descriptor(const struct rig_entry *entry, enum entry_state state, int fd)
{
	if (entry->pid == rig.me->pid)
		return state == ENTRY_ORPHANED && entry->fd == fd;
	return SYS(kcmp, rig.me->pid, entry->pid, KCMP_FILE, fd, entry->fd) == 0;
}

/* The newest handle for this file that was not closed; its `handle` is 0 if there is none. */
static struct rig_entry find_predecessor(const struct device *device, int fd, uint32_t id)
{
	struct rig_entry newest = { 0 }, entry;

	for (uint32_t i = 0; i < rig.file->ledger_size; i++) {
		enum entry_state state = ledger_read(i, &entry);

		if (state != ENTRY_UNUSED && state != ENTRY_ENDED && !entry.type &&
		    entry.device == device->index && entry.handle > newest.handle &&
		    (id ? entry.file == id : had_descriptor(&entry, state, fd)))
			newest = entry;
	}
	return newest;
}

static void carry_on(struct open_file *file, uint32_t predecessor)
{
	struct rig_entry entry;

	file->shared = true;
	sim_announce(&(struct notice){
		.kind = NOTICE_SHARED, .device = file->device->index, .file = file->id });
	for (uint32_t i = 0; i < rig.file->ledger_size && !file->gone; i++) {
		enum entry_state state = ledger_read(i, &entry);

		if (state != ENTRY_UNUSED && state != ENTRY_ENDED && entry.type &&
		    entry.handle == predecessor)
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
	file->taps[0].node = node;
	if (predecessor.handle)
		carry_on(file, predecessor.handle);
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
