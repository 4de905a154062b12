/* What a trace adds up to: the one model behind report, replay and sweep. */
#pragma once

#include "cli/trace/index.h"
#include "cli/trace/read.h"

struct traced_action {
	nanos time;
	char *text;
};

struct traced_device {
	char *path;
	char *label; /* the path, safe for a terminal */
	uint32_t number;
	enum device_kind kind;
	nanos opened;		 /* first; NEVER if it was not */
	uint64_t accepted;	 /* subscriptions */
	uint64_t refused;	 /* likewise */
	struct series streaming; /* starts and stops in turn; it ends with a stop */
	uint64_t streamer;	 /* the handle that started last */
	nanos last_streamon;
	nanos changed;	      /* by an action, last */
	struct signal signal; /* after the last source_change */
	struct traced_action *actions;
	size_t action_count;
};

/* Keyed by (device, type). */
struct lane {
	struct key key;
	struct series raised, dequeued, lost; /* when */
	uint32_t first_id;		      /* that was raised */
	uint32_t depth;			      /* of its last subscription */
	nanos subscribed_at;		      /* first; 0 if that is not known */
	uint32_t faults;		      /* a bit for each fault_kind that hit it */
	bool subscribed;
	bool injected;	  /* a config line or `do` raised it */
	char refusal[16]; /* the last errno that refused it, faults apart */
};

/* Keyed by pid. */
struct traced_process {
	struct key key;
	bool streamed;
	nanos first_streamon, last_streamon;
};

/* Keyed by its number. */
struct traced_handle {
	struct key key;
	struct traced_device *device;
	struct traced_process *process;
	uint64_t dequeued;
	uint64_t spin_count; /* its longest fast run of empty dequeues; or 0 */
	nanos spin_took;
	bool call_faulted; /* a fault is failing its present call */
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
	uint64_t records, skipped;
	nanos first, last;
	nanos zero; /* the first open, from which times are shown */
	char seed[24];
	bool uses_chance;
	uint32_t device_count;
	struct traced_device devices[CONF_DEVICES_MAX];
	struct index lanes, processes, handles, subscriptions, controls;
	struct index raised; /* a bare key for each (device, type, id) */
	/* Optional: sees each record that has a device, after the summary has. */
	void (*visit)(struct summary *summary, const struct traced_device *device,
		      const struct record *record);
};

/* Fills a zeroed summary from a file, or stdin for "-". `why` is as for trace_read. */
enum read_result summary_load(struct summary *summary, const char *path, struct text *why);
/* The same for a command, whose only operand is the trace. It prints the warning or the error. */
bool summary_load_operand(struct summary *summary, int argc, char **argv);
void summary_free(struct summary *summary);

/* All that reached a subscription, whatever became of it. */
uint64_t subscription_raised(const struct traced_subscription *sub);
/* Such as `eos`, `source_change id=1` or `ctrl brightness`. */
const char *print_topic(struct text *text, const struct summary *summary,
			const struct traced_subscription *sub);
/* As much of a control's shape as its event tells. */
struct control_def control_from_event(uint32_t id, const struct v4l2_event_ctrl *ctrl);

/* For summary_load. The first is false if the record names one device too many. */
bool tally_record(struct summary *summary, const struct record *record);
void tally_finish(struct summary *summary);
