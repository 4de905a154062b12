/* `replay`: collects a trace's steps, and prints the config made from them. */
#include "cli/trace/replay.h"

#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/format.h"
#include "cli/trace/operand.h"

/* How far apart the copies of one event can be. Each process derives events on its own clock. */
#define COPY_TIME (20 * MILLISECOND)
#define DERIVED_COPY_TIME (250 * MILLISECOND)

static enum origin origin_of(const struct record *record)
{
	if (record_is_injected(record))
		return ORIGIN_INJECTED;
	if (!strcmp(record->source, "virtual"))
		return ORIGIN_VIRTUAL;
	return strcmp(record->source, "derived") ? ORIGIN_DRIVER : ORIGIN_DERIVED;
}

static const struct traced_cause *
cause_of(struct replay *replay, const struct traced_device *device, const struct record *record)
{
	struct traced_cause *cause;

	if (strncmp(record->trigger, "on ", strlen("on ")))
		return NULL;
	cause = index_get(&replay->causes,
			  key_of_text(device->number, record->line, strlen(record->line)),
			  sizeof(*cause));
	if (!cause->trigger)
		cause->trigger = copy_string(record->trigger);
	return cause;
}

static void collect(struct summary *summary, const struct traced_device *traced,
		    const struct record *record)
{
	struct replay *replay = (struct replay *)summary;
	struct stand_in *device = &replay->devices[traced->number];
	bool is_action = record->kind == RECORD_ACTION;

	device->is_usb_camera |= !strcmp(record->driver, "uvcvideo");
	device->is_multiplanar |= record->multiplanar;
	if (record->signal.state != SIGNAL_REAL && !device->knows_signal) {
		device->knows_signal = true;
		if (record->kind == RECORD_SUBSCRIBE)
			device->first_signal = record->signal;
	}
	if (!is_action && (record->kind != RECORD_RAISE || record->initial))
		return;
	device->steps = make_room(device->steps, device->step_count, sizeof(struct step));
	device->steps[device->step_count] = (struct step){
		.time = record->time,
		.order = device->step_count,
		.handle = record->handle,
		.action = is_action ? traced->actions[traced->action_count - 1].text : NULL,
		.cause = cause_of(replay, traced, record),
		.fired = record->time,
		.origin = is_action ? ORIGIN_ACTION : origin_of(record),
		.signal = record->signal,
		.event = is_action ? (struct event){ 0 } : record->event,
	};
	device->step_count++;
}

static int compare_steps(const void *a, const void *b)
{
	const struct step *left = a, *right = b;

	if (left->time != right->time)
		return left->time < right->time ? -1 : 1;
	return (left->order > right->order) - (left->order < right->order);
}

static bool is_copy(const struct step *step, const struct step *original)
{
	return step->handle != original->handle &&
	       step->time - original->time <=
		       (step->origin == ORIGIN_DERIVED ? DERIVED_COPY_TIME : COPY_TIME) &&
	       !memcmp(step->event.u.data, original->event.u.data, sizeof(step->event.u.data));
}

/* A driver raises an event once for each handle; the virtual device does so once for all. */
static void fold_copies(struct stand_in *device)
{
	struct latest {
		struct key key;
		const struct step *step;
	};
	struct index topics = { 0 };

	for (size_t i = 0; i < device->step_count; i++) {
		struct step *step = &device->steps[i];
		struct latest *latest;

		if (!step->handle)
			continue;
		latest = index_get(&topics, (struct key){ 0, step->event.type, step->event.id },
				   sizeof(*latest));
		if (latest->step && is_copy(step, latest->step))
			step->origin = ORIGIN_NONE;
		else
			latest->step = step;
	}
	index_free(&topics);
}

static size_t count_actions(const struct replay *replay)
{
	size_t count = 0;

	for (uint32_t i = 0; i < replay->summary.device_count; i++) {
		for (size_t n = 0; n < replay->devices[i].line_count; n++)
			count += line_is_action(&replay->devices[i].lines[n]);
	}
	return count;
}

static void translate(struct replay *replay)
{
	replay->config = resize_or_exit(NULL, 1, sizeof(struct config));
	for (uint32_t i = 0; i < replay->summary.device_count; i++) {
		struct stand_in *device = &replay->devices[i];

		device->traced = &replay->summary.devices[i];
		if (device->step_count)
			qsort(device->steps, device->step_count, sizeof(struct step),
			      compare_steps);
		fold_copies(device);
		replay_declare(replay, device);
		replay_script(replay, device);
	}
	if (count_actions(replay) > CONF_RULES_MAX) {
		note("warning: more than %d actions; steady runs become \"every\" lines, less exact in time",
		     CONF_RULES_MAX);
		for (uint32_t i = 0; i < replay->summary.device_count; i++)
			replay_condense(&replay->devices[i]);
	}
	for (uint32_t i = 0; i < replay->summary.device_count; i++)
		replay_choose_clocks(replay, &replay->devices[i]);
}

static void put_line(FILE *out, const struct line *line)
{
	if (line->period) {
		fprintf(out, "every %s count=%u after=%s ", print_duration(&TEXT(32), line->period),
			line->count, print_duration(&TEXT(32), line->after));
	} else if (line->clock) {
		struct rule rule = line->clock->trigger;

		rule.delay = line->after;
		fprintf(out, "%s ", print_trigger(&TEXT(CONF_PRINTED_MAX), &rule));
	}
	fprintf(out, "%s\n", line->text);
}

/* Prints no more than a config can hold. */
static int put_config(FILE *out, const struct replay *replay)
{
	const struct summary *summary = &replay->summary;
	bool has_decoder = false; /* whose events need no lines */
	size_t count = 0;

	fprintf(out, "# Made by v4l2-evshim replay, from %s.\n",
		print_count(&TEXT(32), summary->records, "record"));
	if (summary->uses_chance && *summary->seed)
		fprintf(out, "seed %s\n", summary->seed);
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct stand_in *device = &replay->devices[i];

		has_decoder |= device->kind == DEVICE_DECODER;
		fprintf(out, "\n%s", device->declaration);
		if (device->traced->input)
			fprintf(out, "input %s\n",
				replay->devices[device->traced->input->number].path);
		for (const struct line *line = device->lines;
		     line && line < device->lines + device->line_count; line++) {
			count += line_is_action(line);
			if (count > CONF_RULES_MAX || line->time > CONF_DURATION_MAX)
				return fail(
					"the trace does not fit a config; this one ends %s into %s",
					print_rounded(&TEXT(32), line->time),
					device->traced->label);
			if (line->text)
				put_line(out, line);
		}
	}
	if (!count && !has_decoder)
		note("warning: nothing happens in this trace that needs replaying");
	return EXIT_OK;
}

/* Each line is sound by itself, but some of a config's limits are on all its lines together. */
static int put_checked_config(const struct replay *replay)
{
	struct conf_source source = { .name = "stdout", .first_line = 1 };
	struct text why = TEXT(CONF_WHY_MAX);
	char *text = NULL;
	FILE *out = open_memstream(&text, &source.size);
	int status = out ? put_config(out, replay) : EXIT_FAILED;

	if (!out || fclose(out))
		return fail("out of memory");
	source.text = text;
	fwrite(text, 1, source.size, stdout);
	memset(replay->config, 0, sizeof(*replay->config));
	if (status == EXIT_OK && !conf_parse(replay->config, &source, 1, "/", &why))
		status = fail("the trace does not fit a config: %s", why.data);
	free(text);
	return status;
}

static void release(struct replay *replay)
{
	for (struct stand_in *device = replay->devices; device < replay->devices + CONF_DEVICES_MAX;
	     device++) {
		for (size_t i = 0; i < device->line_count; i++)
			free(device->lines[i].text);
		free(device->lines);
		free(device->declaration);
		free(device->path);
		free(device->steps);
		free(device->clocks);
	}
	for (size_t i = 0; i < replay->causes.count; i++)
		free(((struct traced_cause *)replay->causes.items[i])->trigger);
	index_free(&replay->causes);
	free(replay->config);
	summary_free(&replay->summary);
}

static int replay_main(int argc, char **argv)
{
	struct replay replay = { .summary.visit = collect };
	int status = EXIT_FAILED;

	next_option(argc, argv);
	if (summary_load_operand(&replay.summary, argc, argv)) {
		translate(&replay);
		status = put_checked_config(&replay);
	}
	release(&replay);
	return status;
}

const struct command replay_command = {
	.name = "replay",
	.operands = "TRACE",
	.summary = "Print a config that raises a trace's events again, with no device",
	.details = "TRACE is a file that 'run --trace' wrote, or - for standard input.\n\n"
		   "  v4l2-evshim run -d /dev/video0 --trace field.jsonl -- my-app\n"
		   "  v4l2-evshim replay field.jsonl >field.conf\n"
		   "  v4l2-evshim run -c field.conf -- my-app",
	.main = replay_main,
};
