/*
 * Turning a trace into a config. The trace's raises and actions become steps; each device is
 * declared; its steps become lines; and too many lines are condensed. Every line passes through
 * the real parser before it is printed, so text from a trace can never become another statement.
 */
#pragma once

#include "cli/trace/summary.h"

enum origin {
	ORIGIN_ACTION,	 /* an action record, with no event (yet) */
	ORIGIN_INJECTED, /* a config line or `do` */
	ORIGIN_VIRTUAL,
	ORIGIN_DRIVER, /* native or relayed */
	ORIGIN_DERIVED,
	ORIGIN_NONE, /* the step was folded into another */
};

struct step {
	nanos time;
	size_t order;	    /* in the file */
	uint64_t handle;    /* 0 if it was for all */
	const char *action; /* that the step is, or that caused its event; else NULL */
	enum origin origin;
	struct signal signal;
	struct event event;
};

/* An action with its trigger. */
struct line {
	nanos time;	/* from the first open; negative for the starting state */
	nanos period;	/* 0 is `at` */
	uint32_t count; /* of firings */
	char *text;	/* NULL if it was condensed away; it starts with # if it is a remark */
};

struct stand_in {
	const struct traced_device *traced;
	enum device_kind kind;
	struct signal first_signal; /* as a subscription saw it before any change */
	bool knows_signal;
	struct step *steps;
	size_t step_count;
	char *declaration; /* its `device`, `event` and `control` lines */
	struct line *lines;
	size_t line_count;
};

struct replay {
	struct summary summary; /* first, so that its visitor can find the rest */
	struct stand_in devices[CONF_DEVICES_MAX];
	struct config *config; /* the declaration of the device in hand, parsed */
};

void replay_declare(struct replay *replay, struct stand_in *device);
void replay_script(const struct replay *replay, struct stand_in *device);
/* Folds steady runs of one action into `every` lines, and bursts into `emit count=`. */
void replay_condense(struct stand_in *device);

/* The control with this id in the declaration, or NULL. */
const struct control_def *declared_control(const struct config *config, uint32_t id);
