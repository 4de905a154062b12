#include "engine/table.h"

#include "engine/pool.h"

static struct table_node **bucket(const struct table *table, struct table_key key)
{
	uint64_t hash =
		scramble(((uint64_t)key.type << 32 | key.id) + (uintptr_t)key.owner * 4099U);

	return &table->buckets[hash & (table->size - 1)];
}

static void link_node(struct table *table, struct table_node *node)
{
	struct table_node **head = bucket(table, node->key);

	node->next = *head;
	*head = node;
	table->count++;
}

static bool grow(struct table *table)
{
	struct table larger = { .size = GREATER(table->size * 4, 16) };

	larger.buckets = pool_alloc(larger.size * sizeof(struct table_node *));
	if (!larger.buckets)
		return false;
	for (size_t i = 0; i < table->size; i++) {
		for (struct table_node *node = table->buckets[i], *next; node; node = next) {
			next = node->next;
			link_node(&larger, node);
		}
	}
	pool_free(table->buckets);
	*table = larger;
	return true;
}

struct table_node *table_find(const struct table *table, struct table_key key)
{
	if (!table->count)
		return NULL;
	for (struct table_node *node = *bucket(table, key); node; node = node->next) {
		if (node->key.owner == key.owner && node->key.type == key.type &&
		    node->key.id == key.id)
			return node;
	}
	return NULL;
}

bool table_insert(struct table *table, struct table_node *node)
{
	if (table->count * 2 >= table->size && !grow(table))
		return false;
	link_node(table, node);
	return true;
}

void table_remove(struct table *table, struct table_node *node)
{
	struct table_node **place = bucket(table, node->key);

	while (*place != node)
		place = &(*place)->next;
	*place = node->next;
	if (--table->count == 0) {
		pool_free(table->buckets);
		*table = (struct table){ 0 };
	}
}
