#include "shim/sleeper.h"

#include "engine/pool.h"

static struct link busy = LIST_INIT(busy), spare = LIST_INIT(spare);
static pthread_key_t exit_key;
static bool has_exit_key;

static void watch_this_thread(void)
{
	if (has_exit_key)
		pthread_setspecific(exit_key, &exit_key);
}

static struct sleeper *first_spare(void)
{
	if (list_empty(&spare)) {
		struct sleeper *sleeper = pool_alloc(sizeof(*sleeper));

		if (!sleeper)
			return NULL;
		list_insert(&spare, &sleeper->link);
	}
	return CONTAINER(spare.next, struct sleeper, link);
}

static bool has_bell(struct sleeper *sleeper)
{
	return sleeper->bell.private.fd || bell_open(&sleeper->bell) == 0;
}

void sleepers_prepare(void)
{
	struct sleeper *sleeper = first_spare();

	if (sleeper)
		has_bell(sleeper);
}

/* With `frame`, only the wait in that frame. Ending a wait may suspend the lock. */
static void end_waits(bool of_this_thread, const void *frame)
{
	for (struct link *at = busy.next; at != &busy;) {
		struct sleeper *sleeper = CONTAINER(at, struct sleeper, link);

		at = at->next;
		if ((!frame || sleeper->frame == frame) &&
		    !!pthread_equal(sleeper->thread, pthread_self()) == of_this_thread) {
			sleeper_end(sleeper);
			at = busy.next;
		}
	}
}

struct sleeper *sleeper_start(const void *frame, size_t watches, size_t entries)
{
	struct sleeper *sleeper;

	/* A wait of this thread's in this very frame was left by longjmp. */
	end_waits(true, frame);
	sleeper = first_spare();
	if (!sleeper || (entries && !has_bell(sleeper)))
		return NULL;
	sleeper->watches =
		pool_alloc(watches * sizeof(struct watch) + entries * sizeof(struct pollfd));
	if (!sleeper->watches)
		return NULL;
	sleeper->entries = entries ? (struct pollfd *)(sleeper->watches + watches) : NULL;
	sleeper->watch_count = 0;
	sleeper->thread = pthread_self();
	sleeper->frame = frame;
	list_remove(&sleeper->link);
	list_insert(&busy, &sleeper->link);
	watch_this_thread();
	return sleeper;
}

void sleeper_sleeps(struct sleeper *sleeper, const struct request *request, bool only_devices)
{
	sleeper->asleep = true;
	if (sleeper->watch_count)
		sleeper->listed = sleepers_list(sleeper->watches[0].file, request, only_devices);
}

void sleeper_woke(struct sleeper *sleeper)
{
	sleeper->asleep = false;
	sleepers_unlist(&sleeper->listed);
}

static bool concerns_poll(const struct watch *watch)
{
	return watch->is_deaf || file_poll(watch->file, watch->wanted) ||
	       (file_polls_driver(watch->file) &&
		file_driver_events(watch->file, watch->wanted) != watch->asked);
}

static void rouse(struct watcher *watcher, bool woken)
{
	struct watch *watch = CONTAINER(watcher, struct watch, watcher);
	struct sleeper *sleeper = watch->sleeper;

	watch->was_woken |= woken && watch->is_deaf;
	if (!woken || !sleeper->asleep || (sleeper->entries && !concerns_poll(watch)))
		return;
	sleeper_woke(sleeper);
	lock_wake_on_drop((struct wake_up){ sleeper->entries ? NULL : &sleeper->changes,
					    sleeper->bell.private.fd });
}

void sleeper_watch(struct sleeper *sleeper, struct open_file *file, size_t index,
		   unsigned int wanted)
{
	struct watch *watch = &sleeper->watches[sleeper->watch_count++];

	*watch = (struct watch){ .watcher.changed = rouse,
				 .sleeper = sleeper,
				 .file = file,
				 .index = index,
				 .wanted = wanted,
				 .is_checked = !file_polls_driver(file) };
	file_watch(file, &watch->watcher);
	file_get(file);
}

void sleeper_end(struct sleeper *sleeper)
{
	sleeper_woke(sleeper);
	while (sleeper->watch_count) {
		struct watch *watch = &sleeper->watches[--sleeper->watch_count];

		list_remove(&watch->watcher.link);
		file_put(watch->file);
	}
	pool_free(sleeper->watches);
	list_remove(&sleeper->link);
	list_insert(spare.next, &sleeper->link);
}

bool others_wait_for(const struct open_file *file)
{
	list_for_each(struct sleeper, sleeper, &busy, link) {
		for (size_t i = 0; i < sleeper->watch_count; i++) {
			if (sleeper->watches[i].file == file &&
			    !pthread_equal(sleeper->thread, pthread_self()))
				return true;
		}
	}
	return false;
}

static void at_thread_exit(void *unused)
{
	(void)unused;
	if (!shim_enter())
		return;
	end_waits(true, NULL);
	if (sys_tid() == sys_pid())
		environment_main_ended();
	shim_leave();
}

void sleepers_watch_threads(void)
{
	has_exit_key = pthread_key_create(&exit_key, at_thread_exit) == 0;
	watch_this_thread();
}

/* The other threads are gone, and the eventfds are the parent's too. */
void sleepers_in_child(void)
{
	end_waits(false, NULL);
	list_for_each(struct sleeper, sleeper, &spare, link)
		private_fd_close(&sleeper->bell.private);
	watch_this_thread();
}
