/* Tells a configured real device by its number, whatever path the program took. Needs no lock. */
#pragma once

#include "conf/config.h"
#include "hwsim/os/sys.h"

/* Calls `visit` for each video node that a path or glob names, until it returns true. */
struct node_search {
	bool (*visit)(struct node_search *search, const char *path, const struct file_facts *facts);
};

/* With no search, it tells whether there is any. */
bool nodes_search(const char *pattern, struct node_search *search);
/* Which real device, if any, a file is. */
bool real_match(const struct device_names *names, const struct file_facts *facts, uint32_t *index);
