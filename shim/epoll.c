#include "shim/epoll.h"

#include <poll.h>

#include "engine/pool.h"
#include "hwsim/os/user.h"
#include "hwsim/real/real.h"
#include "shim/calls.h"

#define MODE_BITS (EPOLLET | EPOLLONESHOT | EPOLLEXCLUSIVE | EPOLLWAKEUP)
#define EXCLUSIVE_BITS \
	(EPOLLIN | EPOLLOUT | EPOLLERR | EPOLLHUP | EPOLLET | EPOLLEXCLUSIVE | EPOLLWAKEUP)

/* A token is `token_mark` in the high half, and the item's number in the low, with this bit. */
#define FROM_DRIVER 1U

struct item {
	struct table_node node;
	struct link link;
	struct watcher watcher;
	struct open_file *file;
	int epoll, fd;
	struct epoll_event asked;
	struct bell bell;
	bool armed, has_driver;
	bool inherited; /* by fork, and not used here yet: the eventfd is the parent's to read */
	uint64_t batch; /* the last results that it was reported in */
};

static struct link items = LIST_INIT(items);
static struct table by_number;
static _Atomic uint32_t token_mark, item_count;
static uint64_t batch;

static uint64_t token_of(const struct item *item)
{
	return (uint64_t)token_mark << 32 | item->node.key.id;
}

static unsigned int wanted_by(const struct item *item)
{
	return item->asked.events & ~(uint32_t)MODE_BITS;
}

static void update(struct watcher *watcher, bool woken)
{
	struct item *item = CONTAINER(watcher, struct item, watcher);
	bool is_ready = item->armed && file_poll(item->file, wanted_by(item));

	if (!is_ready && !item->inherited)
		bell_silence(&item->bell);
	if (is_ready && (woken || (!item->bell.rung && !(item->asked.events & EPOLLET))))
		bell_ring(&item->bell);
}

static int control_bell(const struct item *item, int epoll, int operation)
{
	struct epoll_event event = { EPOLLIN, { .u64 = token_of(item) } };

	return (int)SYS(epoll_ctl, epoll, operation, item->bell.own.fd, &event);
}

static int control_driver(const struct item *item, int epoll, int operation)
{
	struct epoll_event event = { item->asked.events & ~(uint32_t)EPOLLPRI,
				     { .u64 = token_of(item) | FROM_DRIVER } };

	return (int)SYS(epoll_ctl, epoll, operation, item->fd, &event);
}

/* Only the kernel knows which numbers name one epoll; a change that changes nothing asks it. */
static bool is_in(const struct item *item, int epoll)
{
	return control_bell(item, epoll, EPOLL_CTL_MOD) == 0;
}

static void free_item(struct item *item)
{
	if (!item->inherited)
		bell_silence(&item->bell);
	own_close(&item->bell.own);
	list_remove(&item->link);
	list_remove(&item->watcher.link);
	table_remove(&by_number, &item->node);
	pool_free(item);
	item_count--;
}

static struct item *new_item(struct open_file *file, int epoll, int fd, struct epoll_event asked)
{
	static uint32_t last_number;
	struct item *item = pool_alloc(sizeof(*item));

	if (!item)
		return NULL;
	/* The top bits keep it from looking like a pointer or a small number. */
	if (!token_mark)
		token_mark = (uint32_t)scramble((uint64_t)sys_now()) >> 4 | 0xa0000000;
	*item = (struct item){ .node.key.id = last_number += 2,
			       .watcher.changed = update,
			       .file = file,
			       .epoll = epoll,
			       .fd = fd,
			       .asked = asked,
			       .armed = true };
	if (!table_insert(&by_number, &item->node)) {
		pool_free(item);
		return NULL;
	}
	list_insert(&items, &item->link);
	list_insert(&file->watchers, &item->watcher.link);
	item_count++;
	return item;
}

/* With EPOLL_CTL_MOD, it takes over a driver that was registered before it was known as a device.
 */
static int add(struct open_file *file, int epoll, int operation, int fd, struct epoll_event asked)
{
	struct item *item = new_item(file, epoll, fd, asked);
	int error = !item || bell_open(&item->bell) ? -ENOMEM
						    : control_bell(item, epoll, EPOLL_CTL_ADD);

	if (!error && file->device->kind == DEVICE_REAL) {
		error = control_driver(item, epoll, operation);
		item->has_driver = true;
	} else if (!error && operation != EPOLL_CTL_ADD) {
		error = -ENOENT;
	}
	if (error) {
		if (item)
			free_item(item);
		return error;
	}
	fdtable_mark(epoll, FD_EPOLL);
	update(&item->watcher, true);
	return 0;
}

static int change(struct item *item, int epoll, int operation, struct epoll_event asked)
{
	if (operation == EPOLL_CTL_ADD)
		return -EEXIST;
	if (operation == EPOLL_CTL_MOD && item->asked.events & EPOLLEXCLUSIVE)
		return -EINVAL;
	item->asked = asked;
	item->armed = true;
	item->inherited = false;
	if (item->has_driver)
		control_driver(item, epoll, operation);
	if (operation == EPOLL_CTL_MOD) {
		update(&item->watcher, true);
		return 0;
	}
	control_bell(item, epoll, EPOLL_CTL_DEL);
	free_item(item);
	return 0;
}

static int control(struct open_file *file, int epoll, int operation, int fd,
		   const struct epoll_event *event)
{
	struct epoll_event asked = { 0 };

	if (operation != EPOLL_CTL_DEL && copy_from_user(&asked, event, sizeof(asked)))
		return -EFAULT;
	if ((operation != EPOLL_CTL_ADD && operation != EPOLL_CTL_MOD &&
	     operation != EPOLL_CTL_DEL) ||
	    (asked.events & EPOLLEXCLUSIVE &&
	     (operation == EPOLL_CTL_MOD || asked.events & ~(uint32_t)EXCLUSIVE_BITS)))
		return -EINVAL;
	if (asked.events & EPOLLPRI)
		native_pump(file, PUMP_LOOK);
	list_for_each(struct item, item, &items, link) {
		if (item->file == file && item->fd == fd && is_in(item, epoll))
			return change(item, epoll, operation, asked);
	}
	if (operation == EPOLL_CTL_DEL && file->device->kind == DEVICE_REAL)
		return (int)SYS(epoll_ctl, epoll, operation, fd, NULL);
	return add(file, epoll, operation, fd, asked);
}

static bool serve_control(int epoll, int operation, int fd, const struct epoll_event *event,
			  int *result)
{
	struct open_file *file;

	if (!shim_enter())
		return false;
	file = fdtable_get(fd, ADOPT_UNKNOWN);
	if (file)
		*result = control(file, epoll, operation, fd, event);
	shim_leave();
	if (file)
		*result = (int)libc_result(*result);
	return file;
}

int epoll_ctl_route(epoll_ctl_function *next, int epoll, int operation, int fd,
		    struct epoll_event *event)
{
	int result;

	if (fdtable_may_be_device(fd) && serve_control(epoll, operation, fd, event, &result))
		return result;
	result = next(epoll, operation, fd, event);
	/* It may be a real device that was opened by a name that gave no hint. */
	if (!result && operation == EPOLL_CTL_ADD && event->events & EPOLLPRI &&
	    !fdtable_peek(fd) && process_is_configured() && environment.has_real) {
		int saved = errno;

		serve_control(epoll, EPOLL_CTL_MOD, fd, event, &(int){ 0 });
		errno = saved;
	}
	return result;
}

void epoll_forget_file(struct open_file *file)
{
	list_for_each(struct item, item, &items, link) {
		if (item->file != file)
			continue;
		/* A mapping may keep the file open, and the kernel then goes on reporting it.
		 */
		if (item->has_driver && !item->inherited && is_in(item, item->epoll))
			SYS(epoll_ctl, item->epoll, EPOLL_CTL_MOD, item->fd, &item->asked);
		free_item(item);
	}
}

static int other_epoll(const struct item *item)
{
	struct listing listing;
	int fd;

	if (!listing_open(&listing, FD_DIRECTORY))
		return -1;
	do
		fd = next_open_fd(&listing);
	while (fd >= 0 && (fd == item->epoll || !is_in(item, fd)));
	listing_close(&listing);
	return fd;
}

void epoll_forget_descriptor(int epoll)
{
	list_for_each(struct item, item, &items, link) {
		if (item->epoll != epoll)
			continue;
		item->epoll = other_epoll(item);
		if (item->epoll < 0)
			free_item(item);
		else
			fdtable_mark(item->epoll, FD_EPOLL);
	}
}

void epoll_in_child(void)
{
	list_for_each(struct item, item, &items, link)
		item->inherited = true;
}

static bool catch_up(void)
{
	if (!item_count || shim_join())
		return false;
	list_for_each(struct item, item, &items, link) {
		if (item->asked.events & EPOLLPRI)
			native_pump(item->file, PUMP_LOOK);
	}
	return true;
}

void epoll_refresh(void)
{
	if (!catch_up())
		return;
	list_for_each(struct item, item, &items, link) {
		/* After fork the eventfd is another process's too, which may have read it. */
		if (item->file->shared && !item->inherited && item->bell.rung)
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
		epoll_refresh();
		shim_leave();
	}
	return call;
}

/* What the registration has to report now; the kernel too works that out as it reports. */
static uint32_t harvest(struct item *item, const struct epoll_event *entry)
{
	struct open_file *file = item->file;
	bool from_driver = entry->data.u64 & FROM_DRIVER;
	unsigned int ready = from_driver ? entry->events : 0;

	item->inherited = false;
	if (!from_driver && !item->bell.rung) {
		item->bell.rung = file->shared;
		bell_silence(&item->bell);
		return 0;
	}
	if (!from_driver && file_polls_driver(file) && wanted_by(item) & ~(unsigned int)POLLPRI)
		ready = sys_poll_now(file->fd, wanted_by(item)) & ~(unsigned int)POLLNVAL;
	ready = file_take_driver_poll(file, ready);
	ready = item->armed ? ready | file_poll(file, wanted_by(item)) : 0;
	if (item->has_driver && file->taps[0].mute) {
		control_driver(item, item->epoll, EPOLL_CTL_DEL);
		item->has_driver = false;
	}

	item->armed &= !ready || !(item->asked.events & EPOLLONESHOT);
	if (item->asked.events & EPOLLET)
		bell_silence(&item->bell);
	if (ready & POLLPRI)
		file_reported(file);
	update(&item->watcher, false);
	return ready;
}

static bool is_token(const struct epoll_event *entry)
{
	return entry->data.u64 >> 32 == token_mark;
}

/* An edge of the driver's that is not in these results will be in the next, and only there. */
static bool has_own_edge(const struct item *item)
{
	return item->asked.events & EPOLLET && file_polls_driver(item->file) &&
	       sys_poll_now(item->file->fd, wanted_by(item) & ~(unsigned int)POLLPRI) &
		       ~(unsigned int)POLLNVAL;
}

/* A bell can ring too late for the kernel's results, for an event that is older than they are. */
static int add_latecomers(const struct epoll_call *call, struct epoll_event *events, int count)
{
	list_for_each(struct item, item, &items, link) {
		uint32_t ready;

		if (count == call->room || !item->bell.rung || item->inherited ||
		    item->batch == batch || !is_in(item, call->epoll) || has_own_edge(item))
			continue;
		ready = harvest(item, &(struct epoll_event){ .data.u64 = token_of(item) });
		if (ready)
			events[count++] = (struct epoll_event){ ready, item->asked.data };
	}
	return count;
}

static int translate(struct epoll_event *events, int count)
{
	int kept = 0;

	batch++;
	for (int i = 0; i < count; i++) {
		struct table_key key = { .id = (uint32_t)events[i].data.u64 & ~FROM_DRIVER };
		struct table_node *node = is_token(&events[i]) ? table_find(&by_number, key) : NULL;
		struct item *item = node ? CONTAINER(node, struct item, node) : NULL;
		uint32_t ready = item && item->batch != batch ? harvest(item, &events[i]) : 0;

		if (ready) {
			item->batch = batch;
			events[kept++] = (struct epoll_event){ ready, item->asked.data };
		} else if (!is_token(&events[i])) {
			events[kept++] = events[i];
		}
	}
	return kept;
}

bool epoll_call_again(struct epoll_call *call, struct epoll_event *events, int count)
{
	bool has_token = false;

	call->result = count;
	for (int i = 0; token_mark && i < count; i++)
		has_token |= is_token(&events[i]);
	if (count <= 0 || (!has_token && fdtable_peek(call->epoll) != FD_EPOLL) || !shim_enter())
		return false;
	catch_up();
	call->result = add_latecomers(call, events, translate(events, count));
	shim_leave();
	if (call->result)
		return false;
	if (call->deadline < 0)
		call->deadline = deadline_after(call->timeout);
	call->timeout = time_until(call->deadline);
	/* With no time left, one more look finds what the emptied entries had crowded out. */
	return call->timeout || !call->looked_last++;
}
