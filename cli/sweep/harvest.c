#include "cli/sweep/harvest.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/run/nested.h"
#include "cli/trace/diagnosis.h"
#include "cli/trace/frames.h"
#include "cli/trial/lookout.h"

/* Added to the time that a trial gets to recover in. */
#define SLACK (250 * MILLISECOND)

static enum read_result add_rig(struct rigs *rigs, const char *path, struct text *why)
{
	struct traced_rig *traced = resize_or_exit(NULL, 1, sizeof(*traced));

	*traced = (struct traced_rig){ .path = copy_string(path) };
	rigs->list = make_room(rigs->list, rigs->count, sizeof(struct traced_rig *));
	rigs->list[rigs->count++] = traced;
	return summary_load(&traced->summary, path, why);
}

static int is_inner_trace(const struct dirent *entry)
{
	return !strncmp(entry->d_name, NESTED_TRACE_PREFIX, strlen(NESTED_TRACE_PREFIX));
}

bool rigs_load(struct rigs *rigs, const char *folder, struct text *why)
{
	bool is_whole = add_rig(rigs, print_trace_path(&TEXT(FOLDER_MAX), folder), why) == READ_END;
	struct dirent **names = NULL;
	int count = scandir(folder, &names, is_inner_trace, alphasort);

	for (int i = 0; i < count; i++) {
		add_rig(rigs, text_add(&TEXT(FOLDER_MAX), "%s/%s", folder, names[i]->d_name),
			&TEXT(1));
		free(names[i]);
	}
	free(names);
	return is_whole;
}

void rigs_free(struct rigs *rigs)
{
	for (size_t i = 0; i < rigs->count; i++) {
		summary_free(&rigs->list[i]->summary);
		free(rigs->list[i]->path);
		free(rigs->list[i]);
	}
	free(rigs->list);
	*rigs = (struct rigs){ 0 };
}

static void count_device(struct harvest *harvest, const struct summary *summary,
			 const struct traced_device *device)
{
	struct frame_totals totals = frames_total(summary, device);
	bool was_interrupted = totals.interrupted != NEVER;
	bool is_starved = device->course.last.starved >= stream_patience(&device->course.last);
	nanos dry_since = totals.good ? totals.last : device->opened;

	harvest->frames += totals.good;
	harvest->by_device[device->number] += totals.good;
	harvest->decoded += device_is_decoder(device) ? totals.good : 0;
	harvest->fed += totals.after > 0;
	if (totals.after && was_interrupted) {
		harvest->recovered++;
		harvest->recovery = GREATER(harvest->recovery, totals.resumed - totals.interrupted);
	}
	if (was_interrupted)
		dry_since = GREATER(dry_since, totals.interrupted);
	if (is_starved || (!harvest->starved && summary->last - dry_since >= harvest->drought))
		snprintf(harvest->cause, sizeof(harvest->cause), "%.255s",
			 diagnose(summary, device).sentence);
	harvest->starved += is_starved;
	harvest->idle = GREATER(harvest->idle, device_is_decoder(device) ? 0 : totals.idle);
	harvest->drought = GREATER(harvest->drought, summary->last - dry_since);
}

static nanos sequel_of(const struct summary *summary)
{
	struct frame_totals totals = frames_total(summary, NULL);
	nanos since = summary->zero;

	for (size_t i = 0; i < summary->handles.count; i++) {
		const struct traced_handle *handle = summary->handles.items[i];

		since = GREATER(since, handle->last_dequeue);
	}
	return totals.good ? totals.last - since : 0;
}

struct harvest harvest_count(const struct rigs *rigs)
{
	struct harvest harvest = { 0 };

	for (size_t i = 0; i < rigs->count; i++) {
		const struct summary *summary = &rigs->list[i]->summary;

		harvest.sequel = GREATER(harvest.sequel, sequel_of(summary));
		for (uint32_t k = 0; k < summary->device_count; k++) {
			const struct traced_device *device = &summary->devices[k];

			if (device->opened != NEVER && device->kind != DEVICE_SUBDEV)
				count_device(&harvest, summary, device);
		}
	}
	return harvest;
}

bool harvest_is_smaller(const struct harvest *trial, const struct harvest *clean)
{
	for (size_t i = 0; i < CONF_DEVICES_MAX; i++) {
		if (trial->by_device[i] < clean->by_device[i])
			return true;
	}
	return false;
}

bool harvest_is_starved(const struct harvest *trial, const struct harvest *clean, nanos hold_up,
			bool gave_up)
{
	if (!harvest_is_smaller(trial, clean))
		return false;
	if (trial->idle >= 2 * clean->idle + hold_up + PATIENCE)
		return true;
	if (trial->starved <= clean->starved && trial->fed >= clean->fed &&
	    trial->recovered >= clean->recovered)
		return false;
	/* A program that runs for a fixed time may end before its frames could be expected. */
	return gave_up || trial->drought >= hold_up + 2 * clean->recovery + SLACK;
}
