#include "shim/sleeper.h"

#include "engine/pool.h"
#include "shim/fdtable.h"

static struct link busy = LIST_INIT(busy), spare = LIST_INIT(spare);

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
	return sleeper->bell.own.fd || bell_open(&sleeper->bell) == 0;
}

void sleepers_prepare(void)
{
	struct sleeper *sleeper = first_spare();

	if (sleeper)
		has_bell(sleeper);
}

struct sleeper *sleeper_start(const void *frame, size_t watches, size_t entries)
{
	struct sleeper *sleeper;

	/* A wait of this thread's in this very frame was left by longjmp. */
	list_for_each(struct sleeper, left, &busy, link) {
		if (left->frame == frame && pthread_equal(left->thread, pthread_self()))
			sleeper_end(left);
	}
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
	shim_watch_thread();
	return sleeper;
}

static void rouse(struct watcher *watcher, bool woken)
{
	const struct watch *watch = CONTAINER(watcher, struct watch, watcher);
	struct sleeper *sleeper = watch->sleeper;

	if (!woken || !sleeper->asleep ||
	    (sleeper->entries && !file_poll(watch->file, watch->wanted)))
		return;
	sleeper->asleep = false;
	lock_wake_on_drop((struct wake_up){ sleeper->entries ? NULL : &sleeper->changes,
					    sleeper->bell.own.fd });
}

void sleeper_watch(struct sleeper *sleeper, struct open_file *file, size_t index,
		   unsigned int wanted)
{
	struct watch *watch = &sleeper->watches[sleeper->watch_count++];

	*watch = (struct watch){ { .changed = rouse }, sleeper, file, index, wanted };
	list_insert(&file->watchers, &watch->watcher.link);
	file->references++;
}

void sleeper_end(struct sleeper *sleeper)
{
	sleeper->asleep = false;
	for (size_t i = 0; i < sleeper->watch_count; i++) {
		list_remove(&sleeper->watches[i].watcher.link);
		fdtable_put(sleeper->watches[i].file);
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

void sleepers_at_thread_exit(void)
{
	list_for_each(struct sleeper, sleeper, &busy, link) {
		if (pthread_equal(sleeper->thread, pthread_self()))
			sleeper_end(sleeper);
	}
}

/* The other threads are gone, and the eventfds are the parent's too. */
void sleepers_in_child(void)
{
	list_for_each(struct sleeper, sleeper, &busy, link) {
		if (!pthread_equal(sleeper->thread, pthread_self()))
			sleeper_end(sleeper);
	}
	list_for_each(struct sleeper, sleeper, &spare, link)
		own_close(&sleeper->bell.own);
}
