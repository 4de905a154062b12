/* A scenario is a config file whose first comments describe it: see docs/audit.md. */
#pragma once

#include "cli/trial/words.h"
#include "conf/conf.h"

#define SCENARIO_TEXT_MAX 512

struct scenario {
	char *path, *name;
	bool is_built_in;
	char description[SCENARIO_TEXT_MAX], remedy[SCENARIO_TEXT_MAX];
	uint32_t kinds; /* a bit for each device_kind that it suits */
	uint32_t event; /* it suits only a program that subscribes to this type; or 0 */
	uint64_t order;
	struct words lines; /* those that hold a statement */
	uint32_t *numbers;  /* of those lines */
};

/* All zeros is an empty list. */
struct scenarios {
	struct scenario *list;
	size_t count;
};

/* These print the cause of a failure. A file replaces a built-in scenario of its name. */
bool scenarios_add_built_in(struct scenarios *scenarios);
bool scenarios_add_file(struct scenarios *scenarios, const char *path);
struct scenario *scenarios_find(const struct scenarios *scenarios, const char *name);
void scenarios_free(struct scenarios *scenarios);

static inline bool is_for_decoders(const struct scenario *scenario)
{
	return scenario->kinds == 1U << DEVICE_DECODER;
}

/*
 * The built-in scenarios are written for a source of 640x480p60. This rewrites one for a source
 * that starts otherwise, so that a change is still a change, and the same size still the same.
 */
void scenario_adapt(struct scenario *scenario, const struct signal *start);
