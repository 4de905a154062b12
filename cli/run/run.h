/* The parts of `run`. Each prints its own messages. */
#pragma once

#include "cli/cli.h"
#include "hwsim/setup.h"

/* host.c: the rig's life */

struct hosting {
	const char *directory; /* as the user named it, or NULL */
	bool has_config;       /* any was given */
};

/* Makes or joins the rig, and holds it. */
bool host_start(const struct hosting *hosting, const struct plan *plan);
bool host_is_maker(void);
/* Removes it if no other `run` holds it; later, if `has_orphans` says that the program lives on. */
void host_end(bool has_orphans);

/* preload.c */

#define LIBRARY_NAME "libv4l2-evshim.so"

/* Sets the variables that load the library into the rig's programs. */
bool preload_set(void);
/* Warns, and returns false, if the loader will ignore the library for this command. */
bool preload_will_work(const char *command);

/* program.c */

struct outcome {
	int status; /* as from waitpid */
	bool started, has_orphans;
};

/* Runs the program to its end, passing signals on. */
struct outcome program_run(char **argv);
/* Ends as the program did: returns its status, or dies of its signal. */
int program_echo(const struct outcome *outcome);
