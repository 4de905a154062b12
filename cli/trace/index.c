#include "cli/trace/index.h"

#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

void *make_room(void *array, size_t count, size_t size)
{
	bool is_full = !(count & (count - 1)); /* its room is always a power of two */

	return is_full ? resize_or_exit(array, GREATER(count * 2, 1), size) : array;
}

char *copy_string(const char *string)
{
	size_t size = strlen(string) + 1;

	return memcpy(resize_or_exit(NULL, size, 1), string, size);
}

static void *zeroed(size_t count, size_t size)
{
	return memset(resize_or_exit(NULL, count, size), 0, count * size);
}

struct key key_of_text(uint32_t scope, const char *text, size_t length)
{
	struct key key = { .type = scope, .id = (uint32_t)length };

	for (size_t i = 0; i < length; i++)
		key.owner = scramble(key.owner + (unsigned char)text[i]);
	return key;
}

static struct key **slot_of(const struct index *index, struct key key)
{
	uint64_t place = scramble(scramble(key.owner) + ((uint64_t)key.type << 32 | key.id));

	for (;; place++) {
		struct key **slot = &index->slots[place & (index->slot_count - 1)];

		if (!*slot || !memcmp(*slot, &key, sizeof(key)))
			return slot;
	}
}

void *index_find(const struct index *index, struct key key)
{
	return index->count ? *slot_of(index, key) : NULL;
}

static void grow(struct index *index)
{
	free(index->slots);
	index->slot_count = GREATER(index->slot_count * 4, 16);
	index->slots = zeroed(index->slot_count, sizeof(struct key *));
	for (size_t i = 0; i < index->count; i++) {
		struct key *item = index->items[i];

		*slot_of(index, *item) = item;
	}
}

void *index_get(struct index *index, struct key key, size_t size)
{
	struct key *item = index_find(index, key);

	if (item)
		return item;
	if (index->count * 2 >= index->slot_count)
		grow(index);
	item = zeroed(1, size);
	*item = key;
	*slot_of(index, key) = item;
	index->items = make_room(index->items, index->count, sizeof(void *));
	index->items[index->count++] = item;
	return item;
}

void index_free(struct index *index)
{
	for (size_t i = 0; i < index->count; i++)
		free(index->items[i]);
	free(index->items);
	free(index->slots);
}

void series_add(struct series *series, nanos value)
{
	series->values = make_room(series->values, series->count, sizeof(nanos));
	series->values[series->count++] = value;
}

static int compare_values(const void *a, const void *b)
{
	nanos left = *(const nanos *)a, right = *(const nanos *)b;

	return (left > right) - (left < right);
}

void series_sort(struct series *series)
{
	if (series->count)
		qsort(series->values, series->count, sizeof(nanos), compare_values);
}

nanos series_percentile(const struct series *series, unsigned int percent)
{
	return series->values[((uint64_t)series->count * percent + 99) / 100 - 1];
}
