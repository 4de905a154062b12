/* Intrusive circular lists. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct link {
	struct link *prev, *next;
};

#define LIST_INIT(head)          \
	{                        \
		&(head), &(head) \
	}
#define CONTAINER(pointer, type, member) \
	((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* The body may remove the current item, and no other. */
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and names.
#define list_for_each(type, item, head, member)                                \
	for (type *item = CONTAINER((head)->next, type, member), *item##_next; \
	     &item->member != (head) &&                                        \
	     (item##_next = CONTAINER(item->member.next, type, member));       \
	     item = item##_next)
// NOLINTEND(bugprone-macro-parentheses)

static inline void list_init(struct link *head)
{
	head->prev = head->next = head;
}

static inline bool list_empty(const struct link *head)
{
	return head->next == head;
}

/* Puts `item` before `place`: at the tail, if that is the list's head. */
static inline void list_insert(struct link *place, struct link *item)
{
	item->prev = place->prev;
	item->next = place;
	place->prev->next = item;
	place->prev = item;
}

static inline void list_remove(struct link *item)
{
	item->prev->next = item->next;
	item->next->prev = item->prev;
	list_init(item);
}
