/*
 * Turning a trace into a config. The trace's raises and actions become steps; each device is
 * declared; its steps become lines; and too many lines are condensed. Every line passes through
 * the real parser before it is printed, so text from a trace can never become another statement.
 */
#pragma once

#include "cli/trace/summary.h"

#define START (-1) /* the time of the starting state */

/* A config line with an `on` trigger, which caused something in the trace. Keyed by its place. */
struct traced_cause {
	struct key key;
	char *trigger;
};

/* What the times of some lines count from. */
struct clock {
	struct rule trigger; /* `at`, or an occasion; its delay and action mean nothing */
	nanos zero;	     /* when it started, from the first open */
	bool is_traced;	     /* the trace names it as a cause */
};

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
	const struct traced_cause *cause; /* or NULL */
	nanos fired;			  /* the time of its action, if it has one */
	enum origin origin;
	struct signal signal;
	struct event event;
};

/* An action with its trigger. */
struct line {
	nanos time;			  /* from the first open; or START */
	nanos period;			  /* 0 is `at` */
	uint32_t count;			  /* of firings */
	uint32_t type;			  /* of the event that it raises; or 0 */
	const struct traced_cause *cause; /* as in its step */
	nanos fired;			  /* likewise */
	const struct clock *clock;	  /* NULL for the starting state */
	nanos after;			  /* its time on that clock */
	char *text; /* NULL if it was condensed away; it starts with # if it is a remark */
};

struct stand_in {
	const struct traced_device *traced;
	enum device_kind kind;
	struct signal first_signal; /* as a subscription saw it before any change */
	bool knows_signal;
	bool is_usb_camera, is_multiplanar; /* of a real device */
	struct step *steps;
	size_t step_count;
	char *path;	   /* as a word of a config */
	char *declaration; /* its `device` line, its settings, and its `event` and `control` lines
			    */
	struct line *lines;
	size_t line_count;
	struct clock *clocks; /* the first is that of `at` */
	size_t clock_count;
};

struct replay {
	struct summary summary; /* first, so that its visitor can find the rest */
	struct stand_in devices[CONF_DEVICES_MAX];
	struct index causes;
	struct config *config; /* the declaration of the device in hand, parsed */
};

/* The state of writing one device's lines. */
struct script {
	const struct summary *summary;
	const struct config *config;
	struct stand_in *device;
	struct index controls;
	const struct step *step; /* in hand; NULL for the starting state */
	nanos time;		 /* of that step, as in struct line */
	struct signal signal;
	uint32_t input;	   /* the id of the source_change events that `source` stands for */
	uint32_t last_set; /* the control of the last line, if that was a `set` */
};

void replay_declare(struct replay *replay, struct stand_in *device);
void replay_script(const struct replay *replay, struct stand_in *device);
/* Folds steady runs of one action into `every` lines, and bursts into `emit count=`. */
void replay_condense(struct stand_in *device);
void replay_choose_clocks(struct replay *replay, struct stand_in *device);

/* Leaves `rule` as it is if the stand-in has no such occasion. Overwrites replay->config. */
void replay_parse_trigger(struct replay *replay, const struct stand_in *device, const char *trigger,
			  struct rule *rule);
bool line_is_action(const struct line *line);

/* The control with this id in the declaration, or NULL. */
const struct control_def *declared_control(const struct config *config, uint32_t id);

/* One action, for the device in hand. */
bool script_parse(const struct script *script, const char *text, struct action *action);
/* The text as it is, which must be an action that was checked, or a comment. */
void script_add_line(struct script *script, const char *text);
/* A comment that says that this action was left out. */
void script_remark(struct script *script, const char *action);
/* These two are false if the virtual device would refuse the action. */
bool script_add(struct script *script, const struct action *action);
bool script_add_text(struct script *script, const char *text);
/* `name` is that of the event's control, or "". */
void script_emit(struct script *script, const struct event *event, const char *name);
/* The words (enum emit_given) with which `emit` can say this payload. */
uint32_t payload_words(const struct event *event);

void script_control_event(struct script *script, const struct step *step);
void script_start_control(struct script *script, const struct traced_control *control);
