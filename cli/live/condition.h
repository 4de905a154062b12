/* The conditions of `wait` and of `sweep --until`. A function that fails says why. */
#pragma once

#include "cli/live/live.h"

struct condition {
	const struct condition_kind *kind;
	uint32_t type, id;
	uint64_t count;
	struct frame_size size;	      /* zeros for any */
	char id_word[CONF_VALUE_MAX]; /* empty for any id */
};

/* Needs no rig. */
bool condition_parse(const char *const *operands, size_t count, struct condition *condition,
		     struct text *why);
/* Looks up a control's name in the joined rig. Call it before condition_holds. */
bool condition_bind(struct condition *condition, uint32_t device, struct text *why);
bool condition_holds(const struct condition *condition, const struct census *census);
/* Appends what the device shows instead. */
const char *condition_print_sight(struct text *text, const struct condition *condition,
				  const struct census *census);
