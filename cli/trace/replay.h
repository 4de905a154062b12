/*
 * Turning a trace into a config. The trace's raises and actions become steps; each device is
 * declared; its steps become lines; and too many lines are condensed. Every line passes through
 * the real parser before it is printed, so text from a trace can never become another statement.
 */
#pragma once

#include "cli/trace/summary.h"

#define START (-1)	/* the time of the starting state */
#define ANCHORED_MAX 64 /* `on subscribe` lines for each device */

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
	nanos time;	 /* from the first open; or START */
	nanos period;	 /* 0 is `at` */
	uint32_t count;	 /* of firings */
	uint32_t anchor; /* a type: the time counts from its first subscription instead; or 0 */
	char *text;	 /* NULL if it was condensed away; it starts with # if it is a remark */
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

/* The state of writing one device's lines. */
struct script {
	const struct summary *summary;
	const struct config *config;
	struct stand_in *device;
	struct index controls;
	nanos time;	 /* of the step in hand, as in struct line */
	uint32_t anchor; /* likewise */
	struct signal signal;
	uint32_t input;	   /* the id of the source_change events that `source` stands for */
	uint32_t last_set; /* the control of the last line, if that was a `set` */
};

void replay_declare(struct replay *replay, struct stand_in *device);
void replay_script(const struct replay *replay, struct stand_in *device);
/* Folds steady runs of one action into `every` lines, and bursts into `emit count=`. */
void replay_condense(struct stand_in *device);

/* The control with this id in the declaration, or NULL. */
const struct control_def *declared_control(const struct config *config, uint32_t id);

/* These two are false if the virtual device would refuse the action. */
bool script_add(struct script *script, const struct action *action);
bool script_add_text(struct script *script, const char *text);
/* `name` is that of the event's control, or "". */
void script_emit(struct script *script, const struct event *event, const char *name);
void script_control_event(struct script *script, const struct step *step);
void script_start_control(struct script *script, const struct traced_control *control);
