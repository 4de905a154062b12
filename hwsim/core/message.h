/*
 * Transactions, and the messages that they carry to every member of the rig. Posting a message
 * does nothing until its transaction commits; delivery.c then acts on it, in each process.
 */
#pragma once

#include "hwsim/core/device.h"
#include "hwsim/rig/journal.h"

enum origin {
	ORIGIN_START, /* the starting state, which raises nothing */
	ORIGIN_SCRIPT,
	ORIGIN_LIVE,
	ORIGIN_VIRTUAL,
	ORIGIN_NATIVE,
	ORIGIN_DERIVED,
	ORIGIN_RELAYED,
};

/*
 * A function that takes one runs within a transaction: it changes shared state only with TXN_SET,
 * and does nothing that cannot be undone or repeated. See sync.h.
 */
struct txn {
	nanos now;
	enum origin origin;
	const struct rule *rule; /* the config line that is firing, or NULL */
};

enum message_kind {
	/* These hold no more than their head. */
	MESSAGE_QUEUE, /* the buffer queue has changed */
	MESSAGE_PLUG,
	MESSAGE_UNPLUG,
	MESSAGE_STREAMON, /* of `file` */
	MESSAGE_STREAMOFF,
	MESSAGE_RELEASE, /* the faults were cleared */
	MESSAGE_SHARED,	 /* `file` is now open in another process too */
	/* These hold an event. */
	MESSAGE_EVENT,	  /* `repeat` events for all handles; `file` caused them */
	MESSAGE_ON_INPUT, /* the same, but the id is the driver's current input */
	MESSAGE_FOR_FILE, /* an event for `file` alone */
	MESSAGE_DRIVER,	  /* a driver's event, read through `link` of a shared `file` */
	MESSAGE_WRITTEN,  /* `file` wrote a control of the real `node` */
	MESSAGE_DERIVED,  /* an event derived from a buffer of the real `node` */
	/* For the trace. */
	MESSAGE_FRAMES,
	MESSAGE_FAULT,
	MESSAGE_SKIPPED,
	MESSAGE_ACTION,
};

struct message {
	enum message_kind kind;
	uint32_t device;
	enum origin origin;
	uint32_t file;
	nanos time;
	uint32_t rule; /* 1 + the index of the config line that caused it, or 0 */
	uint32_t unused;
	union {
		uint32_t repeat;   /* MESSAGE_EVENT, MESSAGE_ON_INPUT */
		uint32_t sequence; /* MESSAGE_DRIVER: the driver's own number */
		uint32_t no_wake;  /* MESSAGE_UNPLUG */
	};
	union {
		uint32_t link;
		uint32_t node;
	};
	union {
		struct event event;
		struct action action;
		struct frame_run run;
		struct {
			struct fault fault;
			uint32_t place;
		} fault;
		u64 skipped;
	};
};

/* Adds a message whose every field the caller has set. */
void message_add(const struct message *message);
/* Fills in the device and what the transaction knows, and adds it. */
void message_send(const struct txn *txn, const struct device *device, struct message *message);
void message_post(const struct txn *txn, const struct device *device, enum message_kind kind);
/* `cause` is the id of the file whose ioctl caused the event, or 0. */
void message_post_event(const struct txn *txn, const struct device *device,
			const struct event *event, uint32_t cause);
