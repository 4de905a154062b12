#include "cli/trace/summary.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/trace/tally.h"

static const struct traced_device *input_of(const struct summary *summary,
					    const struct traced_device *device)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct traced_device *other = &summary->devices[i];
		const char *line = text_add(&TEXT(CONF_PRINTED_MAX), "input %s",
					    print_word(&TEXT(CONF_PRINTED_MAX), other->path));

		for (size_t n = 0; other != device && n < device->setting_count; n++) {
			if (other->kind == DEVICE_SUBDEV && !strcmp(device->settings[n], line))
				return other;
		}
	}
	return NULL;
}

static void follow_streams(struct summary *summary, struct traced_device *device)
{
	struct device_traits traits = {
		.is_real = device->kind == DEVICE_REAL,
		.is_decoder = device_is_decoder(device),
	};

	device->input = input_of(summary, device);
	traits.needs_timings = !traits.is_decoder && device->role != TRACED_OUTPUT &&
			       (traits.is_real || device->kind == DEVICE_HDMI || device->input);
	if (device->input)
		history_add_input(&device->history, &device->input->history);
	history_sort(&device->history);
	course_follow(&device->course, &device->history, traits, summary->last);
}

enum read_result summary_load(struct summary *summary, const char *path, struct text *why)
{
	bool is_stdin = !strcmp(path, "-");
	struct trace_reader reader = { .name = is_stdin ? "stdin" : path };
	enum read_result result;
	struct record record;

	reader.file = is_stdin ? stdin : fopen(path, "re");
	if (!reader.file) {
		text_add(why, "cannot open %s: %s", path, strerror(errno));
		return READ_BAD;
	}
	summary->zero = NEVER;
	do
		result = trace_read(&reader, &record, why);
	while (result == READ_RECORD && tally_record(summary, &record));
	if (!is_stdin)
		fclose(reader.file);
	summary->skipped = reader.skipped;
	tally_finish(summary);
	for (uint32_t i = 0; i < summary->device_count; i++)
		follow_streams(summary, &summary->devices[i]);
	if (result != READ_RECORD)
		return result;
	text_add(why, "%s:%" PRIu64 ": more than %d devices", reader.name, reader.line_number,
		 CONF_DEVICES_MAX);
	return READ_BAD;
}

void summary_free(struct summary *summary)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		struct traced_device *device = &summary->devices[i];

		for (size_t n = 0; n < device->action_count; n++)
			free(device->actions[n].text);
		for (size_t n = 0; n < device->setting_count; n++)
			free(device->settings[n]);
		free(device->actions);
		free(device->settings);
		free(device->history.moments);
		free(device->course.gaps);
		free(device->streaming.values);
		free(device->label);
		free(device->path);
	}
	for (size_t i = 0; i < summary->lanes.count; i++) {
		struct lane *lane = summary->lanes.items[i];

		free(lane->raised.values);
		free(lane->dequeued.values);
		free(lane->lost.values);
	}
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		struct traced_subscription *sub = summary->subscriptions.items[i];

		free(sub->latencies.values);
	}
	for (size_t i = 0; i < summary->rules.count; i++) {
		struct traced_rule *rule = summary->rules.items[i];

		free(rule->line);
		free(rule->text);
	}
	free(summary->blocks);
	index_free(&summary->rules);
	index_free(&summary->lanes);
	index_free(&summary->processes);
	index_free(&summary->handles);
	index_free(&summary->subscriptions);
	index_free(&summary->controls);
	index_free(&summary->raised);
}

bool device_failed_last(const struct traced_device *device)
{
	const struct stream *stream = &device->course.last;
	nanos time = device->failure.last;

	return device->failure.count &&
	       time >= GREATER(stream->interrupted, device->last_streamon) &&
	       (stream->last_frame == NEVER || time > stream->last_frame);
}

bool device_is_decoder(const struct traced_device *device)
{
	return device->kind == DEVICE_DECODER || device->role == TRACED_DECODER;
}

uint64_t subscription_raised(const struct traced_subscription *sub)
{
	return sub->latencies.count + sub->overflowed + sub->removed + sub->unread;
}

const char *print_topic(struct text *text, const struct summary *summary,
			const struct traced_subscription *sub)
{
	struct key key = { .owner = sub->handle->device->number, .id = sub->key.id };
	const struct traced_control *control = index_find(&summary->controls, key);

	print_type(text, sub->key.type);
	if (sub->key.type != V4L2_EVENT_CTRL)
		return sub->key.id ? text_add(text, " id=%u", sub->key.id) : text->data;
	if (!control || !*print_control_name(&TEXT(CONF_NAME_MAX), control->def.name))
		return text_add(text, " 0x%08x", sub->key.id);
	text_add(text, " ");
	return print_control_name(text, control->def.name);
}

const struct traced_rule *summary_fault(const struct summary *summary,
					const struct traced_device *device, const char *fault)
{
	const char *text = text_add(&TEXT(CONF_PRINTED_MAX), "fault %s", fault);

	return index_find(&summary->rules, key_of_text(device->number, text, strlen(text)));
}
