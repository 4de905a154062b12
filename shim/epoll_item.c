#include "shim/epoll_item.h"

#include "engine/pool.h"

#define MODE_BITS (EPOLLET | EPOLLONESHOT | EPOLLEXCLUSIVE | EPOLLWAKEUP)

/* A token is `token_mark` in the high half, and the item's number in the low, with this bit. */
#define FROM_DRIVER 1U

static struct link items = LIST_INIT(items);
static struct table by_number;
static _Atomic uint32_t token_mark;
static bool has_met_driver;

_Atomic uint32_t item_count;

static uint64_t token_of(const struct item *item)
{
	return (uint64_t)token_mark << 32 | item->node.key.id;
}

bool entry_is_token(const struct epoll_event *entry)
{
	return token_mark && entry->data.u64 >> 32 == token_mark;
}

bool entry_is_from_driver(const struct epoll_event *entry)
{
	return entry->data.u64 & FROM_DRIVER;
}

unsigned int item_wanted(const struct item *item)
{
	return item->asked.events & ~(uint32_t)MODE_BITS;
}

bool item_is_outdated(const struct item *item)
{
	return item->has_driver && item->armed &&
	       item->driver_events != file_driver_events(item->file, item->asked.events);
}

void item_update(struct item *item, bool woken)
{
	bool is_ready =
		(item->armed && file_poll(item->file, item_wanted(item))) || item_is_outdated(item);

	if (!is_ready && !item->inherited)
		bell_silence(&item->bell);
	if (is_ready && (woken || (!item->bell.rung && !(item->asked.events & EPOLLET))))
		bell_ring(&item->bell);
}

int epoll_control(int epoll, int operation, int fd, struct epoll_event event)
{
	bool may_be_slow = has_met_driver;
	int error;

	if (may_be_slow)
		lock_suspend();
	error = (int)SYS(epoll_ctl, epoll, operation, fd, &event);
	if (may_be_slow)
		lock_resume();
	return error;
}

int item_control_bell(const struct item *item, int epoll, int operation)
{
	return epoll_control(epoll, operation, item->bell.private.fd,
			     (struct epoll_event){ EPOLLIN, { .u64 = token_of(item) } });
}

int item_control_driver(struct item *item, int epoll, int operation)
{
	item->driver_events = file_driver_events(item->file, item->asked.events);
	return epoll_control(epoll, operation, item->fd,
			     (struct epoll_event){ item->driver_events,
						   { .u64 = token_of(item) | FROM_DRIVER } });
}

/* An epoll's descriptor may have been duplicated, so ask the kernel, by a MOD with no effect. */
bool item_is_in(const struct item *item, int epoll)
{
	return item_control_bell(item, epoll, EPOLL_CTL_MOD) == 0 && !item->removed;
}

static struct item *hold(struct item *item)
{
	item->holds++;
	file_get(item->file);
	return item;
}

void item_release(struct item *item)
{
	struct open_file *file = item->file;

	if (!--item->holds && item->removed) {
		list_remove(&item->link);
		(has_met_driver ? private_fd_close_slowly : private_fd_close)(&item->bell.private);
		pool_free(item);
	}
	file_put(file);
}

void item_remove(struct item *item)
{
	if (item->removed)
		return;
	item->removed = true;
	item->armed = false;
	item_update(item, false);
	list_remove(&item->watcher.link);
	table_remove(&by_number, &item->node);
	item_count--;
}

struct item *item_next(struct item *item)
{
	do {
		struct link *link = item ? item->link.next : items.next;
		struct item *next =
			link == &items ? NULL : hold(CONTAINER(link, struct item, link));

		if (item)
			item_release(item);
		item = next;
	} while (item && item->removed);
	return item;
}

struct item *item_find(const struct epoll_event *entry)
{
	struct table_key key = { .id = (uint32_t)entry->data.u64 & ~FROM_DRIVER };
	struct table_node *node = table_find(&by_number, key);

	return node ? hold(CONTAINER(node, struct item, node)) : NULL;
}

static void file_changed(struct watcher *watcher, bool woken)
{
	item_update(CONTAINER(watcher, struct item, watcher), woken);
}

static void file_closed(struct watcher *watcher)
{
	struct item *item = hold(CONTAINER(watcher, struct item, watcher));

	/* A mapping may keep the file open, and the kernel then goes on reporting it. */
	if (item->has_driver && !item->inherited && item_is_in(item, item->epoll))
		epoll_control(item->epoll, EPOLL_CTL_MOD, item->fd, item->asked);
	item_remove(item);
	item_release(item);
}

struct item *item_create(struct open_file *file, int epoll, int fd, struct epoll_event asked)
{
	static uint32_t last_number;
	struct item *item = pool_alloc(sizeof(*item));

	if (!item)
		return NULL;
	/* The top bits keep it from looking like a pointer or a small number. */
	if (!token_mark)
		token_mark = (uint32_t)scramble((uint64_t)sys_now()) >> 4 | 0xa0000000;
	*item = (struct item){ .node.key.id = last_number += 2,
			       .watcher = { .changed = file_changed, .closed = file_closed },
			       .file = file,
			       .epoll = epoll,
			       .fd = fd,
			       .asked = asked,
			       .armed = true };
	if (bell_open(&item->bell) || !table_insert(&by_number, &item->node)) {
		private_fd_close(&item->bell.private);
		pool_free(item);
		return NULL;
	}
	list_insert(&items, &item->link);
	file_watch(file, &item->watcher);
	item_count++;
	has_met_driver |= file_is_pollable(file);
	return hold(item);
}
