/*
 * A parsed config. It holds no pointers, and is copied as it is into a rig's file.
 * Nothing changes it after conf_parse, so it needs no lock.
 */
#pragma once

#include "engine/fault.h"

#define CONF_FILE_MAX (16 << 20) /* bytes */
#define CONF_FILES_MAX 8	 /* that make up one config */
#define CONF_LINE_MAX 4096	 /* bytes of UTF-8 */
#define CONF_PATH_MAX 256	 /* a device's absolute path, with its terminator */
#define CONF_TRACE_PATH_MAX 1024
#define CONF_STANDARD_OUTPUT "/dev/stdout" /* what a trace named - stands for */
#define CONF_DEVICES_MAX 16
#define CONF_OFFERS_MAX 64     /* event types that one device's lines name */
#define CONF_DEPTH_MAX 65536   /* events in one ring */
#define CONF_RELAYS_MAX 4      /* for each device */
#define CONF_ALIASES_MAX 12    /* in all */
#define CONF_FORMATS_MAX 16    /* for each device */
#define CONF_CONTROLS_MAX 1024 /* in all */
#define CONF_PAYLOADS_MAX 32   /* string and array controls, in all */
#define CONF_PAYLOAD_MAX 4096  /* bytes in one string or array control */
#define CONF_NAME_MAX 32       /* a control's, menu item's or card's name, with its terminator */
#define CONF_MENU_MAX 1024     /* items in a menu control */
#define CONF_ITEMS_SIZE 4096   /* bytes in the names of one device's menu items */
#define CONF_VALUE_MAX 256     /* the VALUE of `set`, with its terminator */
#define CONF_RULES_MAX 65536   /* actions, in all */
#define CONF_REPEATING_MAX 256 /* `every` and `on` lines, for each device */
#define CONF_EMIT_MAX 1000000  /* emit count= */
#define CONF_PERIOD_MIN (100 * MICROSECOND)
#define CONF_DURATION_MAX (SECOND * 3600 * 24 * 366)
#define CONF_SIZE_MIN 2 /* a source's width and height */
#define CONF_SIZE_MAX 8192
#define CONF_RATE_MIN 100 /* a source's rate, in mHz */
#define CONF_RATE_MAX 1000000

/* The flags of a control that the `flags` action may set or clear. */
#define CHANGEABLE_FLAGS                                                               \
	(V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_GRABBED | V4L2_CTRL_FLAG_READ_ONLY | \
	 V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_VOLATILE)

enum device_kind {
	DEVICE_REAL,
	DEVICE_HDMI,
	DEVICE_WEBCAM,
	DEVICE_SUBDEV,
	DEVICE_UVC,
	DEVICE_OUTPUT,
	DEVICE_DECODER,
	/* For a new kind, see "Extending it" in docs/architecture.md. */
};

#define DEVICE_KINDS (DEVICE_DECODER + 1)

/* The habits of real drivers that a decoder can imitate, as bits. */
enum quirk {
	QUIRK_EARLY_CHANGE = 1 << 0,
	QUIRK_LAST_ON_FRAME = 1 << 1,
	QUIRK_NO_INITIAL_CHANGE = 1 << 2,
	QUIRK_NO_EOS = 1 << 3,
	QUIRK_EOS_AT_CHANGE = 1 << 4,
	QUIRK_START_IGNORED = 1 << 5,
};

#define QUIRK_COUNT 6

/* A run of elements in one of the config's arrays. */
struct span {
	uint32_t first, count;
};

enum signal_state {
	SIGNAL_REAL, /* whatever the driver says */
	SIGNAL_LOCKED,
	SIGNAL_NONE,
	SIGNAL_UNSTABLE,
};

/* The mode is all zeros unless the signal is locked. */
struct signal {
	enum signal_state state;
	uint32_t width, height;
	uint32_t millihertz; /* fields a second if interlaced, else frames */
	uint32_t interlaced;
};

/* The shape of a control, as VIDIOC_QUERY_EXT_CTRL gives it. Unused dims are 0. */
struct control_def {
	s64 minimum, maximum, step, initial;
	uint32_t id, type, flags;
	uint32_t dims[V4L2_CTRL_MAX_DIMS];
	uint32_t governor; /* the automatic control that makes this one inactive, or 0 */
	uint32_t manual;   /* the one value of the governor that leaves this control active */
	struct span items; /* a menu's names, as bytes of its device's `items`; see control_item */
	char name[CONF_NAME_MAX];
};

/* On a virtual device the parser finds the id. On a real one it is 0 if a name was given. */
struct control_ref {
	uint32_t id;
	char name[CONF_NAME_MAX];
};

enum action_kind {
	ACTION_EMIT,
	ACTION_SET,
	ACTION_RANGE,
	ACTION_FLAGS,
	ACTION_RESIZE,
	ACTION_SOURCE,
	ACTION_MOTION,
	ACTION_UNDERRUN,
	ACTION_UNPLUG,
	ACTION_PLUG,
	ACTION_FREEZE,
	ACTION_PICTURE,
	ACTION_FAULT,
	ACTION_FAULT_CLEAR,
};

/* Which parts of an `emit` were written out; the device fills in the others. */
enum emit_given {
	GIVEN_ID = 1 << 0,
	GIVEN_FIELD = 1 << 1,
	GIVEN_CHANGES = 1 << 2,
	GIVEN_FRAME = 1 << 3,
	GIVEN_REGIONS = 1 << 4,
	GIVEN_DATA = 1 << 5,
};

struct action {
	enum action_kind kind;
	struct control_ref control; /* set, range, flags, resize, and emit ctrl */
	union {
		struct {
			struct event event; /* holds the parts that were given */
			uint32_t given;	    /* enum emit_given */
			uint32_t count;	    /* at least 1 */
		} emit;
		char value[CONF_VALUE_MAX]; /* for conf_parse_value; empty if left out */
		struct {
			s64 minimum, maximum, step, initial;
			uint32_t has_step, has_initial;
		} range;
		struct {
			uint32_t set, clear;
		} flags;
		uint32_t dims[V4L2_CTRL_MAX_DIMS];
		struct {
			struct signal signal;
			uint32_t has_status, status; /* status=, as V4L2_IN_ST_* bits */
		};
		uint32_t no_wake; /* unplug wake=off */
		uint32_t still;	  /* picture still */
		uint32_t regions;
		nanos duration;
		struct fault fault;
	};
	uint32_t no_value; /* `set` was written with no VALUE, as for a button */
};

enum trigger {
	TRIGGER_START, /* none was written: the action sets the starting state */
	TRIGGER_AT,
	TRIGGER_EVERY,
	TRIGGER_OPEN,
	TRIGGER_STREAMON,
	TRIGGER_SUBSCRIBE,
	TRIGGER_FRAME,
	TRIGGER_STREAMOFF,
	TRIGGER_CLOSE,
	TRIGGER_SET,
	TRIGGER_DEQUEUE,
};

/* Where a line was written: the index of its conf_source, and its number from 1. */
struct place {
	uint32_t source, line;
};

struct rule {
	struct place place;
	uint32_t device;
	enum trigger trigger;
	uint32_t subject; /* the type of `on subscribe` and `on dequeue`, or the N of `on frame` */
	uint32_t nth;	  /* of `on`: only this occasion fires it, counted from 1; 0 is each */
	uint32_t count;	  /* most firings; 0 is no limit */
	nanos delay;	  /* the time of `at`, or after=; for `every`, when it first fires */
	nanos period;
	struct {
		struct control_ref control;
		uint32_t has_value;
		s64 value;
	} written; /* what `on set` waits for */
	struct action action;
};

/* A type that a device's lines name: by `event`, or by an action or trigger that needs it. */
struct offer {
	uint32_t type;
	uint32_t depth; /* 0 is the default */
	uint32_t off;
	uint32_t initial; /* SEND_INITIAL repeats the last payload */
};

struct device_name {
	enum device_kind kind;
	char path[CONF_PATH_MAX]; /* absolute; with no //, /./ or trailing slash */
	char card[CONF_NAME_MAX]; /* from `name`, or the kind's own; empty if the device is real */
	uint32_t multiplanar;
};

/* A symlink to a virtual device's node. */
struct alias {
	uint32_t device;
	char path[CONF_PATH_MAX]; /* absolute, like a device's path */
};

/* The `formats` line. The parser checks only the form of each code. */
struct format_list {
	struct place place;
	uint32_t count; /* 0 if the device offers its kind's default formats */
	uint32_t codes[CONF_FORMATS_MAX];
};

struct device_config {
	nanos compare; /* 0 is off */
	uint32_t events_off, native_off;
	uint32_t has_input, input; /* the index of the sub-device whose signal this one captures */
	uint32_t quirks;	   /* enum quirk */
	struct format_list formats;
	uint32_t offer_count, relay_count;
	struct offer offers[CONF_OFFERS_MAX];
	char relays[CONF_RELAYS_MAX][CONF_PATH_MAX]; /* absolute, like a device's path */
	struct span controls;  /* by id; with the built-in ones and one for each class in use */
	struct span starting;  /* TRIGGER_START, as written */
	struct span timed;     /* TRIGGER_AT, by time and then as written */
	struct span repeating; /* `every` and `on`, as written */
	uint32_t items_size;
	char items[CONF_ITEMS_SIZE]; /* terminated names, one after another */
};

/* All that a process reads at its start: enough to tell whether a path is one of the devices. */
struct device_names {
	uint32_t count, alias_count;
	struct device_name devices[CONF_DEVICES_MAX];
	struct alias aliases[CONF_ALIASES_MAX];
};

/* Large, but only the pages in use are ever touched. Rules come last, so a copy can stop early. */
struct config {
	struct device_names names;
	u64 seed;
	uint32_t has_seed;
	uint32_t implied; /* no line named a device */
	uint32_t control_count, rule_count;
	uint32_t trace_appends; /* the trace is an output that is open already, so is not emptied */
	char trace[CONF_TRACE_PATH_MAX]; /* absolute, or empty */
	struct device_config devices[CONF_DEVICES_MAX];
	struct control_def controls[CONF_CONTROLS_MAX];
	struct rule rules[CONF_RULES_MAX];
};
