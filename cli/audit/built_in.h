/* The files of conf/scenarios/, as packaging/scenarios.mk builds them into the command. */
#pragma once

struct built_in {
	const char *path; /* NULL ends the list */
	const char *text;
};

extern const struct built_in built_in_scenarios[];
