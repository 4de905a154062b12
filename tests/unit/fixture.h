/* Short ways to get a config or a hub into some state, and to say what is in it. */
#pragma once

#include "conf/conf.h"
#include "engine/engine.h"
#include "tests/unit/unit.h"

/* The result of the latest parse. Relative paths start at /home/me. */
extern struct config *config;

/* Each returns the cause, which is empty if the text is valid. The file is called "f". */
const char *parse_sources(const struct conf_source *sources, size_t count);
const char *parse_bytes(const char *bytes, size_t size);
const char *parse(const char *text);
#define PARSE(text) ck_assert_str_eq(parse(text), "")

/* A live action for the first device of `config`. */
struct action action_of(const char *line);

#define VSYNC V4L2_EVENT_VSYNC
#define EOS V4L2_EVENT_EOS
#define CTRL V4L2_EVENT_CTRL
#define FRAME_SYNC V4L2_EVENT_FRAME_SYNC
#define SOURCE_CHANGE V4L2_EVENT_SOURCE_CHANGE
#define MOTION_DET V4L2_EVENT_MOTION_DET
#define PRIVATE V4L2_EVENT_PRIVATE_START

/* One hub with two handles, whose identities are 1 and 2. */
extern struct bench {
	struct hub hub;
	struct fault_set faults;
	struct handle first, second;
	unsigned int wakes, queued, overflowed, faulted; /* as the hooks were told */
} bench;

void bench_open(void);
struct subscription *subscribe(struct handle *handle, uint32_t type, uint32_t id, uint32_t depth);
/* A fault as a config spells it, from its kind on. Returns its place. */
int add_fault(const char *words);
/* An event whose payload is one letter, by which `drain` shows it. */
struct event lettered(uint32_t type, uint32_t id, char letter);
/* Raises one event with id 0 for each letter, on every handle. */
void raise_each(uint32_t type, const char *letters, nanos time);
/* Dequeues all. "a0 c2" is the events a and c, with sequence numbers 0 and 2. */
const char *drain(struct handle *handle);
bool counts_add_up(const struct counts *counts);
