/* Containers for analysing a trace. They end the command when memory runs out. */
#pragma once

#include "engine/event.h"

struct key {
	uint64_t owner; /* a handle's number, a device's or a process's */
	uint32_t type, id;
};

/* A key for a text, by its hash and length. `scope` keeps equal texts apart. */
struct key key_of_text(uint32_t scope, const char *text, size_t length);

/* Items that each start with their key, and never move. All zeros is an empty index. */
struct index {
	void **items; /* in the order made */
	size_t count;
	struct key **slots;
	size_t slot_count;
};

void *index_find(const struct index *index, struct key key);
/* Finds the item, or makes it with `size` zeroed bytes. */
void *index_get(struct index *index, struct key key, size_t size);
void index_free(struct index *index);

/* Times or durations. All zeros is an empty series. */
struct series {
	nanos *values;
	size_t count;
};

void series_add(struct series *series, nanos value);
void series_sort(struct series *series);
/* Of a sorted series that is not empty, by nearest rank. */
nanos series_percentile(const struct series *series, unsigned int percent);

/* Makes room for one more in an array that holds `count` items and has only ever grown this way. */
void *make_room(void *array, size_t count, size_t size);
char *copy_string(const char *string);
