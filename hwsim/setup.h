/* Makes a rig from a config, or joins one. A failure is a negative errno, explained in `why`. */
#pragma once

#include "conf/conf.h"
#include "hwsim/sim.h"

/* A config, and where it came from. */
struct plan {
	struct config *config;
	const char *names[RIG_SOURCES];
	uint64_t fingerprint;
};

/* conf_parse_path, from the working directory. */
bool absolute_path(const char *word, char *path, size_t size, struct text *why);

/* Reads a whole file, or a pipe. Give the text to plan_parse, which releases it, before the next.
 */
int plan_read(const char *path, struct conf_source *source, struct text *why);
/* If `count` is not 0 and sources[0].text is not NULL, that came from plan_read. */
int plan_parse(struct plan *plan, const struct conf_source *sources, size_t count,
	       struct text *why);
void plan_free(struct plan *plan);

/*
 * With no directory the rig is private to this process and its forks. -EEXIST, with nothing in
 * `why`, if the directory has a rig already. The process is then a member.
 */
int sim_create(const struct plan *plan, const char *directory, enum rig_life life,
	       struct text *why);
/* -ENOENT, with nothing in `why`, if the directory has no rig. */
int sim_join(const char *directory, struct text *why);
int sim_join_file(int fd, struct text *why);
void sim_close(void);
/* Why the rig could not be made or joined; returns `error`. */
int explain_setup(struct text *why, int error, const char *verb);
