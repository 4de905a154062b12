/* epoll_ctl on a device, and what closing and forking do to its registrations. */
#include "shim/epoll.h"

#include "shim/calls.h"
#include "shim/epoll_item.h"

#define EXCLUSIVE_BITS \
	(EPOLLIN | EPOLLOUT | EPOLLERR | EPOLLHUP | EPOLLET | EPOLLEXCLUSIVE | EPOLLWAKEUP)
#define KCMP_FILE 0

/* Whether `fd` may duplicate `epoll`. Probing another epoll could block on a slow driver. */
static bool may_be_copy(int epoll, int fd)
{
	return epoll < 0 || SYS(kcmp, sys_pid(), sys_pid(), KCMP_FILE, epoll, fd) <= 0;
}

static int other_epoll(const struct item *item)
{
	int still_open = item_is_in(item, item->epoll) ? item->epoll : -1;
	struct listing listing;
	int fd;

	if (!listing_open(&listing, FD_DIRECTORY))
		return -1;
	do
		fd = next_open_fd(&listing);
	while (fd >= 0 &&
	       (fd == item->epoll || !may_be_copy(still_open, fd) || !item_is_in(item, fd)));
	listing_close(&listing);
	return fd;
}

static void epoll_closed(int epoll)
{
	for_each_item(item) {
		if (item->epoll != epoll)
			continue;
		item->epoll = other_epoll(item);
		if (item->epoll < 0)
			item_remove(item);
		else
			fdtable_mark_epoll(item->epoll, epoll_closed);
	}
}

/* EPOLL_CTL_MOD takes over a driver that was registered before it was known as a device. */
static int add(struct open_file *file, int epoll, int operation, int fd, struct epoll_event asked)
{
	struct item *item = item_create(file, epoll, fd, asked);
	int error;

	if (!item)
		return -ENOMEM;
	error = item_control_bell(item, epoll, EPOLL_CTL_ADD);
	if (!error && file_is_pollable(file)) {
		item->has_driver = true;
		error = item_control_driver(item, epoll, operation);
	} else if (!error && operation != EPOLL_CTL_ADD) {
		error = -ENOENT;
	}
	if (error) {
		item_remove(item);
	} else {
		fdtable_mark_epoll(epoll, epoll_closed);
		item_update(item, true);
	}
	item_release(item);
	return error;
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
		item_control_driver(item, epoll, operation);
	if (operation == EPOLL_CTL_MOD) {
		item_update(item, true);
		return 0;
	}
	item_control_bell(item, epoll, EPOLL_CTL_DEL);
	item_remove(item);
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
		file_catch_up(file);
	for_each_item(item) {
		if (item->file == file && item->fd == fd && item_is_in(item, epoll)) {
			int error = change(item, epoll, operation, asked);

			item_release(item);
			return error;
		}
	}
	if (operation == EPOLL_CTL_DEL && file_is_pollable(file))
		return epoll_control(epoll, operation, fd, asked);
	return add(file, epoll, operation, fd, asked);
}

bool epoll_ctl_serve(int epoll, int operation, int fd, const struct epoll_event *event, int *result)
{
	struct open_file *file;

	if (!shim_enter())
		return false;
	file = fdtable_get(fd, ADOPT_UNKNOWN);
	if (file) {
		file_get(file);
		*result = control(file, epoll, operation, fd, event);
		file_put(file);
	}
	shim_leave();
	if (file)
		*result = (int)libc_result(*result);
	return file;
}

void epoll_in_child(void)
{
	for_each_item(item)
		item->inherited = true;
}
