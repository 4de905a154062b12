/* What a trace adds up to: the one model behind report, replay and sweep. */
#pragma once

#include "cli/trace/course.h"
#include "cli/trace/index.h"

#define BLOCK_TIME_MIN (250 * MILLISECOND)

/* A call that gave the same error `count` times with no frame between. All zeros is none. */
struct repetition {
	char call[32], error[16];
	uint64_t count;
	nanos first, last;
};

/*
 * A VIDIOC_DQEVENT that went to sleep right after a wake-up or an event. One that returned within
 * BLOCK_TIME_MIN is not kept.
 */
struct block {
	const struct traced_handle *handle;
	nanos start, end;
	bool woken;    /* a wait call had just reported POLLPRI */
	bool returned; /* else it lasted as long as the program */
};

/* A config line that did not fire as written, or a fault. Keyed by its device and its text. */
struct traced_rule {
	struct key key;
	const struct traced_device *device;
	char *line; /* FILE:LINE; "" if `do` gave it */
	char *text; /* a fault's starts with the word `fault` */
	bool unused;
	uint64_t skipped;
	bool in_force; /* it is a fault, and an action set it */
	uint64_t hits;
	nanos first_hit;
};

struct traced_action {
	nanos time;
	char *text;
};

struct traced_device {
	char *path;
	char *label; /* the path, safe for a terminal */
	uint32_t number;
	enum device_kind kind;
	enum traced_role role;
	char **settings; /* config lines */
	size_t setting_count;
	const struct traced_device *input; /* the sub-device whose signal it captures; or NULL */
	nanos opened;			   /* first; NEVER if it was not */
	uint64_t accepted;		   /* subscriptions */
	uint64_t refused;		   /* likewise */
	struct series streaming;	   /* starts and stops in turn; it ends with a stop */
	uint64_t streamer;		   /* the handle that started last */
	nanos last_streamon;
	nanos changed;	      /* by an action, last */
	struct signal signal; /* after the last source_change */
	struct traced_action *actions;
	size_t action_count;
	struct history history;
	struct course course;
	uint64_t undelivered;	     /* frames that were decoded and thrown away */
	struct repetition failure;   /* the latest, however short */
	struct repetition spin;	     /* the latest that counts as spinning */
	struct repetition open_spin; /* the longest such in `open`, which has no handle */
};

/* Keyed by (device, type). */
struct lane {
	struct key key;
	struct series raised, dequeued, lost; /* when */
	uint32_t first_id;		      /* that was raised */
	uint32_t depth;			      /* of its last subscription */
	nanos subscribed_at;		      /* first; 0 if that is not known */
	uint32_t faults;		      /* a bit for each fault_kind that hit it */
	bool subscribed, refused;
	bool injected;	  /* a config line or `do` raised it */
	char refusal[16]; /* the last errno that refused it, faults apart */
};

/* Keyed by pid. */
struct traced_process {
	struct key key;
	bool streamed, took_frames;
	nanos first_streamon, last_streamon;
};

/* Keyed by its number. */
struct traced_handle {
	struct key key;
	struct traced_device *device;
	struct traced_process *process;
	uint64_t dequeued;
	nanos last_dequeue;
	nanos closed; /* NEVER if it was not */
	uint64_t undelivered;
	struct repetition spin; /* the longest that counts as spinning */
	struct block block;	/* the present one, while loading; its handle is NULL if none */
	bool call_faulted;	/* a fault is failing its present call */
};

/* Keyed by (handle, type, id); subscribing again continues the counts. */
struct traced_subscription {
	struct key key;
	struct traced_handle *handle;
	struct lane *lane;
	uint32_t depth;
	uint64_t overflowed, removed, unread;
	struct series latencies; /* one for each dequeue; sorted at the end */
	nanos first_queued;	 /* NEVER if none was */
	nanos last_change;	 /* the stamp of the last dequeued change to a usable signal */
	bool dequeued_change;
	uint64_t pending, removed_earlier; /* while loading */
};

/* Keyed by (device, control id). */
struct traced_control {
	struct key key;
	struct control_def def; /* as first seen; it has no name if it was never subscribed to */
	s64 value;
	bool has_value; /* known from before its first event */
};

struct summary {
	uint64_t records, skipped, unknown_actions;
	nanos first, last;
	nanos zero; /* the first open, from which times are shown */
	bool ended; /* it has an `end` record, so `last` is when the run ended */
	struct traced_ending ending;
	char seed[24];
	bool uses_chance;
	uint32_t device_count;
	struct traced_device devices[CONF_DEVICES_MAX];
	struct index lanes, processes, handles, subscriptions, controls, rules;
	struct block *blocks;
	size_t block_count;
	struct index raised; /* a bare key for each (device, type, id) */
	/* Optional: sees each record that has a device, after the summary has. */
	void (*visit)(struct summary *summary, const struct traced_device *device,
		      const struct record *record);
};

/* Fills a zeroed summary from a file, or stdin for "-". `why` is as for trace_read. */
enum read_result summary_load(struct summary *summary, const char *path, struct text *why);
void summary_free(struct summary *summary);

/* Whether a call failed after the last frame, interruption and start of a stream. */
bool device_failed_last(const struct traced_device *device);
bool device_is_decoder(const struct traced_device *device);
/* All that reached a subscription, whatever became of it. */
uint64_t subscription_raised(const struct traced_subscription *sub);
/* Such as `eos`, `source_change id=1` or `ctrl brightness`. */
const char *print_topic(struct text *text, const struct summary *summary,
			const struct traced_subscription *sub);
/* The record of a fault, which is given as print_fault spells it. NULL if it was never set. */
const struct traced_rule *summary_fault(const struct summary *summary,
					const struct traced_device *device, const char *fault);
