/* What `do`, `wait` and `status` share: reaching a running rig, and reading its stats. */
#pragma once

#include "cli/cli.h"
#include "hwsim/hwsim.h"

/* reach.c */

enum {
	OPTION_RIG = OPTION_LONG,
	OPTION_LIVE_LAST
};

#define RIG_OPTION                                                                   \
	{                                                                            \
		"rig", OPTION_RIG, "DIR",                                            \
			"the rig; else $V4L2_EVSHIM_RIG, else your only running one" \
	}
#define DEVICE_OPTION                                                       \
	{                                                                   \
		"device", 'd', "PATH", "the device, if the rig has several" \
	}

/* Joins the rig that `directory` names, or the default if that is NULL. -ENOENT if there is none.
 */
int reach_rig(const char *directory, struct text *why);
/* Whether the `run` that made the rig has gone. */
bool rig_has_ended(void);
/* False if `path` names no device of the rig, or is NULL and the rig has several. */
bool reach_device(const char *path, uint32_t *device, struct text *why);

/* census.c */

struct census_entry {
	struct rig_entry facts;
	bool is_live;
};

struct type_total {
	uint32_t type;
	struct counts counts;
};

/* A device's handles in order, each followed by its subscriptions. */
struct census {
	const char *path;
	struct device_status state;
	struct census_entry *entries;
	size_t count;
	struct type_total *totals;
	size_t total_count;
	uint32_t open_handles;
	bool is_streaming;
};

struct census census_take(uint32_t device);
void census_free(struct census *census);
/* Appends why the stream is starved; false, with nothing appended, if it is not. */
bool census_starvation(const struct census *census, struct text *why);
