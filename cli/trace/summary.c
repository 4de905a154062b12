#include "cli/trace/summary.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/format.h"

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
	if (result != READ_RECORD)
		return result;
	text_add(why, "%s:%" PRIu64 ": more than %d devices", reader.name, reader.line_number,
		 CONF_DEVICES_MAX);
	return READ_BAD;
}

bool summary_load_operand(struct summary *summary, int argc, char **argv)
{
	struct text why = TEXT(CONF_LINE_MAX);
	enum read_result result;

	if (optind == argc)
		usage_error("name a trace; 'run --trace FILE' writes one");
	if (optind + 1 < argc)
		usage_error("one trace at a time; unexpected \"%s\"", argv[optind + 1]);
	result = summary_load(summary, argv[optind], &why);
	if (result != READ_END)
		note("%s%s", result == READ_CUT ? "warning: " : "", why.data);
	if (result != READ_BAD && summary->skipped)
		note("warning: skipped %s of a kind that this release does not know",
		     print_count(&TEXT(32), summary->skipped, "record"));
	return result != READ_BAD;
}

void summary_free(struct summary *summary)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		struct traced_device *device = &summary->devices[i];

		for (size_t n = 0; n < device->action_count; n++)
			free(device->actions[n].text);
		free(device->actions);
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
	index_free(&summary->lanes);
	index_free(&summary->processes);
	index_free(&summary->handles);
	index_free(&summary->subscriptions);
	index_free(&summary->controls);
	index_free(&summary->raised);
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

struct control_def control_from_event(uint32_t id, const struct v4l2_event_ctrl *ctrl)
{
	bool is_mask = ctrl->type == V4L2_CTRL_TYPE_BITMASK;

	return (struct control_def){
		.id = id,
		.type = ctrl->type,
		.flags = ctrl->flags,
		.minimum = ctrl->minimum,
		.maximum = is_mask ? (s64)(uint32_t)ctrl->maximum : ctrl->maximum,
		.step = ctrl->step,
		.initial = is_mask ? (s64)(uint32_t)ctrl->default_value : ctrl->default_value,
	};
}
