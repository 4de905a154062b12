/* An intrusive hash table keyed by (owner, type, id). Only table_insert allocates. */
#pragma once

#include "engine/event.h"

struct table_key {
	const void *owner;
	uint32_t type, id;
};

struct table_node {
	struct table_node *next;
	struct table_key key;
};

/* All zeros is an empty table. */
struct table {
	struct table_node **buckets;
	size_t size, count;
};

struct table_node *table_find(const struct table *table, struct table_key key);
/* False when memory ran out. */
bool table_insert(struct table *table, struct table_node *node);
void table_remove(struct table *table, struct table_node *node);
