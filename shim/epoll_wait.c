/* Turns the tokens in the kernel's results back into one entry for each registration. */
#include <poll.h>

#include "shim/calls.h"
#include "shim/epoll.h"
#include "shim/epoll_item.h"

/* Only this epoll's drivers are asked, since another's may be slow. */
static bool catch_up_items(int epoll)
{
	if (!item_count || shim_join())
		return false;
	if (fdtable_peek(epoll) != FD_EPOLL)
		return true;
	for_each_item(item) {
		if (file_lags(item->file) && item_is_in(item, epoll))
			file_catch_up(item->file);
	}
	return true;
}

void epoll_refresh(int epoll)
{
	if (!catch_up_items(epoll))
		return;
	for_each_item(item) {
		/* After fork the eventfd is another process's too, which may have read it. */
		if (file_is_shared(item->file) && !item->inherited && item->bell.rung)
			bell_ring(&item->bell);
	}
}

struct epoll_call epoll_call_start(int epoll, int room, nanos timeout)
{
	struct epoll_call call = {
		.timeout = timeout, .deadline = -1, .epoll = epoll, .room = room
	};

	if (item_count && timeout != BAD_TIMEOUT && shim_enter()) {
		call.deadline = deadline_after(timeout);
		epoll_refresh(epoll);
		shim_leave();
	}
	return call;
}

/* Keeps the driver's registration in step with the item, after the kernel has reported it. */
static void settle_driver(struct item *item, bool was_reported)
{
	if (!item->has_driver)
		return;
	if (!file_polls_driver(item->file)) {
		item->has_driver = false;
		item_control_driver(item, item->epoll, EPOLL_CTL_DEL);
	} else if (item_is_outdated(item) ||
		   (was_reported && item->armed && item->asked.events & EPOLLONESHOT)) {
		/* The kernel may have used its one shot on something that a fault then hid. */
		item_control_driver(item, item->epoll, EPOLL_CTL_MOD);
	}
}

/*
 * What the registration has to report now; the kernel too works that out as it reports.
 * `from_driver` is what the driver's entry held, or 0 if the entry was the eventfd's.
 */
static uint32_t harvest(struct item *item, unsigned int from_driver)
{
	struct open_file *file = item->file;
	unsigned int ready = from_driver, wanted = item_wanted(item);

	item->inherited = false;
	if (!from_driver && !item->bell.rung) {
		item->bell.rung = file_is_shared(file);
		bell_silence(&item->bell);
		return 0;
	}
	if (from_driver)
		file_catch_up(file);
	else if (wanted & ~(unsigned int)POLLPRI)
		ready = file_poll_driver(file, wanted);
	ready = file_take_driver_poll(file, ready);
	ready = item->armed ? ready | file_poll(file, wanted) : 0;

	item->armed &= !ready || !(item->asked.events & EPOLLONESHOT);
	if (item->asked.events & EPOLLET)
		bell_silence(&item->bell);
	file_reported(file, ready);
	settle_driver(item, from_driver);
	item_update(item, false);
	return ready;
}

/* An edge of the driver's that is not in these results will be in the next, and only there. */
static bool has_own_edge(const struct item *item)
{
	return item->asked.events & EPOLLET &&
	       file_poll_driver(item->file, item_wanted(item) & ~(unsigned int)POLLPRI);
}

struct results {
	struct epoll_event *events;
	int count;
	uint64_t batch;
};

static void report(struct results *results, struct item *item, unsigned int from_driver)
{
	uint32_t ready = item->batch == results->batch ? 0 : harvest(item, from_driver);

	if (!ready)
		return;
	item->batch = results->batch;
	results->events[results->count++] = (struct epoll_event){ ready, item->asked.data };
}

/* Adds items whose eventfd was written after the kernel's results, though their event is older. */
static void add_latecomers(const struct epoll_call *call, struct results *results)
{
	for_each_item(item) {
		if (results->count < call->room && item->bell.rung && !item->inherited &&
		    item->batch != results->batch && item_is_in(item, call->epoll) &&
		    !has_own_edge(item))
			report(results, item, 0);
	}
}

static int translate(const struct epoll_call *call, struct epoll_event *events, int count)
{
	static uint64_t batches;
	struct results results = { events, 0, ++batches };

	for (int i = 0; i < count; i++) {
		struct epoll_event entry = events[i];
		struct item *item = entry_is_token(&entry) ? item_find(&entry) : NULL;

		if (item) {
			report(&results, item, entry_is_from_driver(&entry) ? entry.events : 0);
			item_release(item);
		} else if (!entry_is_token(&entry)) {
			events[results.count++] = entry;
		}
	}
	add_latecomers(call, &results);
	/* The kernel would not have written these, and a program may look at them regardless. */
	for (int i = results.count; i < count; i++)
		events[i] = (struct epoll_event){ 0 };
	return results.count;
}

bool epoll_call_again(struct epoll_call *call, struct epoll_event *events, int count)
{
	bool has_token = false;

	call->result = count;
	for (int i = 0; i < count; i++)
		has_token |= entry_is_token(&events[i]);
	if (count <= 0 || (!has_token && fdtable_peek(call->epoll) != FD_EPOLL) || !shim_enter())
		return false;
	catch_up_items(call->epoll);
	call->result = translate(call, events, count);
	shim_leave();
	if (call->result)
		return false;
	if (call->deadline < 0)
		call->deadline = deadline_after(call->timeout);
	call->timeout = time_until(call->deadline);
	/* With no time left, one more look finds what the emptied entries had crowded out. */
	return call->timeout || !call->looked_last++;
}
