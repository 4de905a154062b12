/*
 * A rig is one file, mapped by each of its members. It has no lock: every shared word has one
 * writer or changes by a single atomic step, so a member can be killed or stopped at any instant.
 * Who is alive is told by open-file-description locks on the file, which the kernel drops.
 *
 * The process's own view of it, `rig`, is guarded by the process's lock.
 */
#pragma once

#include "conf/config.h"
#include "engine/engine.h"
#include "hwsim/os/own.h"

#define RIG_MEMBERS_MAX 128
#define RIG_LOG_SIZE 4096
#define RIG_ARENA_SIZE (320 * 1024)
#define RIG_LEDGER_MIN 1024
#define RIG_LEDGER_MAX 32768
#define RIG_TOTALS_MAX (CONF_OFFERS_MAX + 8)
#define RIG_PATH_MAX 1024
#define RIG_SOURCES 3 /* names for messages; the last stands for all later sources */

typedef _Atomic uint64_t shared64 __attribute__((aligned(8)));

enum rig_life {
	RIG_SCRATCH, /* only tries a config, and writes no trace */
	RIG_KEPT,    /* made by the library: it lasts as long as its directory, if it has one */
	RIG_RUN,     /* the last `run` to leave removes the file */
	RIG_RUN_DIRECTORY, /* and the directory */
};

/* The start of the file: all that a process reads until it meets a device. */
struct rig_head {
	char magic[16];
	uint32_t layout;	 /* differs between builds that cannot share a rig */
	_Atomic uint32_t loaded; /* the library has been loaded into some process */
	_Atomic uint32_t opened; /* some process has opened a device */
	enum rig_life life;
	u64 fingerprint; /* of the config's text */
	u64 boot;
	u64 home; /* commands find a rig unasked only if their temporary directory is the same */
	struct device_names names;
};

struct rig_member {
	_Alignas(64) _Atomic uint32_t presence; /* its incarnation << 1 | has a device open */
	_Atomic uint32_t bell;			/* its hardware thread waits on this */
	_Atomic uint32_t sleep;			/* not 0: it wants the bell rung for news */
	_Atomic uint32_t lagging;		/* writers have given up waiting for it */
	_Atomic uint32_t committing;		/* it may have news that it has not rung for */
	_Atomic int32_t pid;
	uint32_t unused;
	uint32_t cursor;       /* the free part of its arena */
	u64 turned;	       /* the position at which it entered this half of the arena */
	shared64 reclaimed;    /* its records before this position may be overwritten */
	shared64 applied;      /* it has acted on all before this position */
	shared64 snapshots[2]; /* the position of each, plus 1; 0 while it is written */
};

/* A handle (type 0) or a subscription, written by its owner alone. */
struct rig_entry {
	_Atomic uint32_t owner;	 /* incarnation << 8 | member; 0 once it has ended */
	_Atomic uint32_t handle; /* 0 while the rest is not valid */
	uint32_t device, file, type, id, flags;
	int32_t pid, fd;
	/* For a process that inherits the file: */
	uint32_t unsubscribed;
	uint32_t sequence, driver_sequence;
	struct counts counts;
};

/* What the entries that were recycled had counted. */
struct rig_total {
	_Atomic uint32_t type;
	shared64 counts[sizeof(struct counts) / sizeof(u64)];
};

struct rig_file {
	struct rig_head head;
	u64 seed;
	uint32_t config_size, state_size;
	char directory[RIG_PATH_MAX]; /* empty if it has none */
	char sources[RIG_SOURCES][CONF_PATH_MAX];
	_Atomic uint32_t member_count, last_handle;
	_Atomic uint32_t asked;	    /* some program has tried to subscribe */
	_Atomic uint32_t trace_off; /* it has not started, or has failed */
	_Atomic uint32_t seed_told;
	_Atomic uint32_t progress, observed; /* a futex word, and whether anyone waits on it */
	_Atomic uint32_t pumping;	     /* 1 + the member that empties a shared driver queue */
	_Atomic uint32_t ledger_size, ledger_cursor;
	shared64 snapshot;
	struct rig_member members[RIG_MEMBERS_MAX];
	shared64 log[RIG_LOG_SIZE];
	struct rig_total totals[CONF_DEVICES_MAX][RIG_TOTALS_MAX];
	struct rig_entry ledger[RIG_LEDGER_MAX];
	/* Then the config; then for each member an arena and two snapshots of the state. */
};

struct rig {
	struct rig_file *file;
	size_t size;
	const struct config *config;
	struct own_fd own;
	struct file_facts facts;
	struct rig_member *me; /* NULL until it joins, and again after fork */
	void *anchor;	       /* the mapping that holds the membership lock */
};

extern struct rig rig;

/* Locked bytes, all far beyond the end of the file. */
#define RIG_LOCK_HOLDER ((int64_t)1 << 39)     /* shared by each `run` that uses the rig */
#define RIG_LOCK_MEMBERS (RIG_LOCK_HOLDER + 1) /* one for each member */
#define RIG_LOCK_FILES ((int64_t)1 << 40)      /* see virtual/node.c */

/* file.c. A failure is a negative errno. */

/* Makes the empty file in rig.own a rig, and maps it. */
int rig_format(const struct config *config, size_t state_size);
/* Maps the rig that rig.own names. */
int rig_map(void);
void rig_unmap(void);
/* -EPROTO if it is no rig, or another release's. */
int rig_read_head(int fd, struct rig_head *head);
int rig_reserve(const void *start, size_t size);
size_t rig_area_size(void);
char *rig_area(uint32_t member);

/* `type` is F_RDLCK, F_WRLCK or F_UNLCK. */
int rig_lock(int fd, short type, int64_t start);
/* Whether an open file description other than that of `fd` has a lock in the range. */
bool rig_is_locked(int fd, int64_t start, int64_t length);

/* member.c */

int member_join(void);
/* Opens what member_join will need, while a forked child still has its parent's rights. */
void member_prepare(void);
void member_leave(void);
void member_forget(void); /* in a forked child */
uint32_t member_index(void);
/* Only members that have a device open are woken and waited for. */
void member_set_attached(bool attached);
bool member_is_attached(uint32_t index); /* and alive */
bool member_is_alive(uint32_t index);
bool member_is_stopped(uint32_t index);
bool members_any_attached(void);
bool members_any_committing(void);
void members_wake(void);

/* Waits a short while at most for some member to get further. Take the ticket before looking. */
uint32_t progress_ticket(void);
void progress_wait(uint32_t ticket, nanos deadline);
void progress_announce(void);
