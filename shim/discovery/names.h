/* Takes paths apart. These can run before a sanitizer is ready, so they call nothing. */
#pragma once

#include "hwsim/hwsim.h"

/* One name of a path. It is not terminated. */
struct component {
	const char *name;
	size_t length;
};

static inline bool component_is(struct component part, const char *name)
{
	return after_prefix(part.name, name) == part.name + part.length;
}

/* Takes the next name off `*rest`, passing over slashes and "."; false at the end. */
static inline bool component_next(const char **rest, struct component *part)
{
	const char *at = *rest;

	while (*at == '/' || (at[0] == '.' && (at[1] == '/' || !at[1])))
		at++;
	part->name = at;
	while (*at && *at != '/')
		at++;
	part->length = (size_t)(at - part->name);
	*rest = at;
	return part->length != 0;
}
