/*
 * One registration of a device in a program's epoll. These need the lock. An epoll that holds a
 * driver is locked while the kernel polls that driver, so any of them may suspend ours.
 */
#pragma once

#include <sys/epoll.h>

#include "engine/table.h"
#include "hwsim/hwsim.h"

struct item {
	struct table_node node;
	struct link link;
	struct watcher watcher;
	struct open_file *file;
	int epoll, fd;
	struct epoll_event asked;
	uint32_t driver_events; /* as the driver is registered */
	struct bell bell;
	uint32_t holds;
	bool removed; /* it is freed when the last hold ends */
	bool armed, has_driver;
	bool inherited; /* by fork, and not used here yet: the eventfd is the parent's to read */
	uint64_t batch; /* the last results that it was reported in */
};

/* May be read without the lock. */
extern _Atomic uint32_t item_count;

/* A hold keeps the item and its file from being freed while the lock is suspended. */
struct item *item_create(struct open_file *file, int epoll, int fd, struct epoll_event asked);
/* The item that an entry of the kernel's results stands for, held; or NULL. */
struct item *item_find(const struct epoll_event *entry);
/* Releases `item`, which is NULL at first, and returns the next one held. */
struct item *item_next(struct item *item);
void item_release(struct item *item);
void item_remove(struct item *item);

/* Leaving the loop early leaves the item held. */
#define for_each_item(each) \
	for (struct item * (each) = item_next(NULL); (each); (each) = item_next(each))

/* Whether the kernel's entry carries a token of ours. It needs no lock. */
bool entry_is_token(const struct epoll_event *entry);
bool entry_is_from_driver(const struct epoll_event *entry);

/* The program's event bits, without those for the mode. */
unsigned int item_wanted(const struct item *item);
/* Whether the driver has to be registered anew, because a fault has begun or ended. */
bool item_is_outdated(const struct item *item);
/* Rings or silences the eventfd. `woken` makes a new edge. */
void item_update(struct item *item, bool woken);
bool item_is_in(const struct item *item, int epoll);
/* epoll_ctl for the eventfd, and for the driver's descriptor. A failure is a negative errno. */
int item_control_bell(const struct item *item, int epoll, int operation);
int item_control_driver(struct item *item, int epoll, int operation);
/* The same for a descriptor that is no item's. */
int epoll_control(int epoll, int operation, int fd, struct epoll_event event);
