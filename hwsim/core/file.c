#include "hwsim/core/file.h"

#include "hwsim/core/readiness.h"
#include "hwsim/core/trace.h"

void file_notify(struct open_file *file, bool woken)
{
	if (file->wakes_nobody)
		return;
	list_for_each(struct watcher, watcher, &file->watchers, link)
		watcher->changed(watcher, woken);
}

static void wake_watchers(struct handle *handle)
{
	file_notify(FILE_OF(handle), true);
}

static void queued(const struct subscription *sub, const struct delivery *delivery)
{
	const struct open_file *file = FILE_OF(sub->handle);

	if (file->entry)
		file->entry->sequence = file->handle.sequence;
	trace_queued(sub, delivery);
}

static void faulted(const struct handle *handle, const struct fault *fault, uint32_t type,
		    uint32_t id)
{
	const struct open_file *file = FILE_OF(handle);

	rig.file->activity.devices[file->device->index].faults_hit |=
		1U << (fault - handle->hub->faults->faults);
	trace_fault(file->device, file->number, fault, &(struct event){ .type = type, .id = id },
		    0);
}

const struct hub_hooks file_hooks = { wake_watchers, queued, trace_overflowed, faulted };

void file_raise(struct open_file *file, const struct event *event, nanos time, enum origin origin,
		uint32_t cause)
{
	struct subscription *sub = handle_find(&file->handle, event->type, event->id);

	trace_raise_on(file, event, time, origin, sub && SUBSCRIPTION_OF(sub)->awaits_initial);
	if (sub)
		SUBSCRIPTION_OF(sub)->awaits_initial = false;
	handle_raise(&file->handle, event, time, cause);
}

void message_post_event_on(const struct txn *txn, const struct open_file *file,
			   const struct event *event)
{
	message_send(
		txn, file->device,
		&(struct message){ .kind = MESSAGE_FOR_FILE, .file = file->id, .event = *event });
}

void file_lose(struct open_file *file)
{
	if (file->gone)
		return;
	file->gone = true;
	if (!file->in_turn)
		handle_unsubscribe(&file->handle, V4L2_EVENT_ALL, 0);
	CALL_SOURCES(disconnect, file);
	file_notify(file, true);
}
