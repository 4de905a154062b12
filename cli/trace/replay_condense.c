/* Makes a long replay fit a config, at the price of some exactness in time. */
#include <stdlib.h>
#include <string.h>

#include "cli/trace/replay.h"

#define TOLERANCE (20 * MILLISECOND) /* how far an action may move */
#define RUN_MIN 64

/* Lines with one action, all within the tolerance of any period from `least` to `most`. */
struct run {
	struct key key;
	size_t *members; /* indices of lines */
	size_t count;
	nanos least, most;
};

struct condenser {
	struct line *lines;
	struct index runs;
	size_t periodic; /* `every` lines made */
};

/* The device numbers the frames of a run itself. */
static size_t stem_length(const char *text)
{
	const char *frame =
		strstr(text, "emit frame_sync") == text ? strstr(text, " frame=") : NULL;

	return frame ? (size_t)(frame - text) : strlen(text);
}

static struct run *run_of(struct condenser *condenser, const char *text)
{
	return index_get(&condenser->runs, key_of_text(0, text, stem_length(text)),
			 sizeof(struct run));
}

/* `every` has a shortest period, so a denser run of `emit` fires in batches. */
static size_t batch_size(const struct run *run, nanos length, nanos period)
{
	if (period >= CONF_PERIOD_MIN)
		return 1;
	return length <= TOLERANCE ? run->count : (size_t)((CONF_PERIOD_MIN + period - 1) / period);
}

/* Lines that do not fill a last batch stay as they are. */
static void fold(struct condenser *condenser, const struct run *run)
{
	struct line *first = &condenser->lines[run->members[0]];
	nanos length = condenser->lines[run->members[run->count - 1]].time - first->time;
	nanos period = LESSER(GREATER(length / (nanos)(run->count - 1), run->least), run->most);
	size_t batch = batch_size(run, length, period), firings = run->count / batch;
	struct text text = TEXT(1024);

	text_add(&text, "%.*s", (int)stem_length(first->text), first->text);
	if (batch > 1) {
		if (strstr(text.data, "emit ") != text.data)
			return;
		text_add(&text, " count=%zu", batch);
	}
	if (firings > 1) {
		if (condenser->periodic == CONF_REPEATING_MAX)
			return;
		condenser->periodic++;
		first->period = period * (nanos)batch;
		first->count = (uint32_t)firings;
	}
	for (size_t i = 0; i < firings * batch; i++) {
		free(condenser->lines[run->members[i]].text);
		condenser->lines[run->members[i]].text = NULL;
	}
	first->text = copy_string(text.data);
}

static void finish(struct condenser *condenser, struct run *run)
{
	if (run->count >= RUN_MIN)
		fold(condenser, run);
	free(run->members);
	run->members = NULL;
	run->count = 0;
	run->least = 0;
}

/* Narrows the run's periods to those that also suit one more line; false if none would. */
static bool admits(struct run *run, nanos since_first)
{
	nanos least = GREATER(run->least, (since_first - TOLERANCE) / (nanos)run->count);
	nanos most = LESSER(run->most, (since_first + TOLERANCE) / (nanos)run->count);

	if (least > most || run->count == CONF_EMIT_MAX)
		return false;
	run->least = least;
	run->most = most;
	return true;
}

void replay_condense(struct stand_in *device)
{
	struct condenser condenser = { .lines = device->lines };

	for (size_t i = 0; i < device->line_count; i++) {
		const struct line *line = &device->lines[i];
		struct run *run;

		if (line->time < 0 || !line_is_action(line))
			continue;
		run = run_of(&condenser, line->text);
		if (run->count && !admits(run, line->time - device->lines[run->members[0]].time))
			finish(&condenser, run);
		if (!run->count)
			run->most = NEVER;
		run->members = make_room(run->members, run->count, sizeof(size_t));
		run->members[run->count++] = i;
	}
	for (size_t i = 0; i < condenser.runs.count; i++)
		finish(&condenser, condenser.runs.items[i]);
	index_free(&condenser.runs);
}
