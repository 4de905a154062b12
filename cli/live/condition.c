#include "cli/live/condition.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

struct condition_kind {
	const char *name;
	bool takes_type, takes_size;
	bool (*holds)(const struct condition *condition, const struct census *census);
};

static bool is_open(const struct condition *condition, const struct census *census)
{
	return census->open_handles >= condition->count;
}

static bool is_closed(const struct condition *condition, const struct census *census)
{
	return census->state.opens >= condition->count && !census->open_handles;
}

static bool is_streaming(const struct condition *condition, const struct census *census)
{
	return census->is_streaming && census->state.streams >= condition->count;
}

static bool concerns(const struct condition *condition, const struct rig_entry *entry)
{
	return entry->type == condition->type &&
	       (!condition->id_word[0] || entry->id == condition->id);
}

static bool is_subscribed(const struct condition *condition, const struct census *census)
{
	uint64_t count = 0;

	for (size_t i = 0; i < census->count; i++)
		count += census->entries[i].is_live &&
			 concerns(condition, &census->entries[i].facts);
	return count >= condition->count;
}

static bool has_dequeued(const struct condition *condition, const struct census *census)
{
	uint64_t count = 0;

	for (size_t i = 0; condition->id_word[0] && i < census->count; i++) {
		if (concerns(condition, &census->entries[i].facts))
			count += census->entries[i].facts.counts.dequeued;
	}
	for (size_t i = 0; !condition->id_word[0] && i < census->total_count; i++) {
		if (census->totals[i].type == condition->type)
			count = census->totals[i].counts.dequeued;
	}
	return count >= condition->count;
}

static bool has_frames(const struct condition *condition, const struct census *census)
{
	const struct fresh_frames *fresh = &census->state.frames.fresh;

	for (size_t i = 0; condition->size.width && i < FRESH_SIZES; i++) {
		if (same_size(fresh->by_size[i].size, condition->size))
			return fresh->by_size[i].count >= condition->count;
	}
	return !condition->size.width && fresh->count >= condition->count;
}

static const struct condition_kind kinds[] = {
	{ .name = "open", .holds = is_open },
	{ .name = "closed", .holds = is_closed },
	{ .name = "streaming", .holds = is_streaming },
	{ .name = "frames", .takes_size = true, .holds = has_frames },
	{ .name = "subscribed", .takes_type = true, .holds = is_subscribed },
	{ .name = "dequeued", .takes_type = true, .holds = has_dequeued },
};

static const struct condition_kind *find_kind(const char *word, struct text *why)
{
	struct suggestion suggestion = { .word = word };

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		if (!strcasecmp(word, kinds[i].name))
			return &kinds[i];
		suggestion_offer(&suggestion, kinds[i].name);
	}
	text_add(why, "unknown condition \"%s\"", word);
	suggestion_print(&suggestion, why);
	for (size_t i = 0; !suggestion.best[0] && i < COUNT_OF(kinds); i++) {
		const char *joint = i + 1 < COUNT_OF(kinds) ? ", " : " or ";

		text_add(why, "%s%s", i ? joint : "; expected ", kinds[i].name);
	}
	return NULL;
}

static const char *value_of(const char *word, const char *key)
{
	return strncasecmp(word, key, strlen(key)) ? NULL : word + strlen(key);
}

static bool parse_size(const char *word, struct frame_size *size, struct text *why)
{
	struct signal signal;

	if (!conf_parse_signal(word, &signal, &TEXT(1)) || signal.state != SIGNAL_LOCKED)
		return !text_add(why, "\"%s\" is not a size, such as 1280x720", word);
	*size = (struct frame_size){ signal.width, signal.height };
	return true;
}

/* A control's name has to wait for the rig. */
static bool parse_id(const char *word, struct condition *condition, struct text *why)
{
	uint64_t id = 0;

	if ((condition->type != V4L2_EVENT_CTRL || !*word) &&
	    !conf_parse_number(word, 0, UINT32_MAX, &id, why))
		return false;
	condition->id = (uint32_t)id;
	snprintf(condition->id_word, sizeof(condition->id_word), "%s", word);
	return true;
}

static bool parse_option(const char *word, struct condition *condition, struct text *why)
{
	struct text cause = TEXT(CONF_WHY_MAX);
	const char *value;
	bool is_good;

	if ((value = value_of(word, "count=")))
		is_good = conf_parse_number(value, 1, UINT64_MAX, &condition->count, &cause);
	else if (condition->kind->takes_type && (value = value_of(word, "id=")))
		is_good = parse_id(value, condition, &cause);
	else if (condition->kind->takes_size && (value = value_of(word, "size=")))
		is_good = parse_size(value, &condition->size, &cause);
	else
		return !text_add(why, "%s does not take \"%s\"; it takes count=N%s%s",
				 condition->kind->name, word,
				 condition->kind->takes_type ? " and id=N" : "",
				 condition->kind->takes_size ? " and size=WxH" : "");
	if (!is_good)
		text_add(why, "%.*s: %s", (int)(value - word), word, cause.data);
	return is_good;
}

bool condition_parse(const char *const *operands, size_t count, struct condition *condition,
		     struct text *why)
{
	static struct conf_line line;
	struct text joined = TEXT(CONF_LINE_MAX + 2);
	const char *whole = joined.data;
	size_t next = 1;

	/* Any operand may hold several words, as in `wait "dequeued eos" count=2`. */
	for (size_t i = 0; i < count; i++)
		text_add(&joined, " %s",
			 value_of(operands[i], "id=") && count > 1 &&
					 !strpbrk(operands[i] + 3, "=\"'")
				 ? print_word(&TEXT(CONF_LINE_MAX), operands[i])
				 : operands[i]);
	if (!conf_split(&whole, 1, &line, why))
		return false;
	if (!line.count)
		return !text_add(why, "name a condition, such as `subscribed source_change`");
	*condition = (struct condition){ .kind = find_kind(line.words[0], why), .count = 1 };
	if (!condition->kind)
		return false;
	if (condition->kind->takes_type && line.count == 1)
		return !text_add(why, "%s needs an event type, such as source_change",
				 condition->kind->name);
	if (condition->kind->takes_type &&
	    !conf_parse_type(line.words[next++], &condition->type, why))
		return false;
	while (next < line.count) {
		if (!parse_option(line.words[next++], condition, why))
			return false;
	}
	return true;
}

bool condition_bind(struct condition *condition, uint32_t device, struct text *why)
{
	if (condition->type != V4L2_EVENT_CTRL || !condition->id_word[0])
		return true;
	return conf_parse_control_id(rig.config, device, condition->id_word, &condition->id, why);
}

bool condition_holds(const struct condition *condition, const struct census *census)
{
	return condition->kind->holds(condition, census);
}

static void print_frames(struct text *text, const struct census *census)
{
	const struct frame_counts *frames = &census->state.frames;
	struct text starved = TEXT(256);

	text_add(text, "; it gave %" PRIu64 " good frame%s", frames->good,
		 frames->good == 1 ? "" : "s");
	if (frames->fresh.since)
		text_add(text, ", %" PRIu64 " of them since the last source, plug or freeze",
			 frames->fresh.count);
	for (size_t i = 0; i < FRESH_SIZES && frames->fresh.by_size[i].count; i++)
		text_add(text, "%s%" PRIu64 " at %ux%u", i ? ", " : ": ",
			 frames->fresh.by_size[i].count, frames->fresh.by_size[i].size.width,
			 frames->fresh.by_size[i].size.height);
	if (census_starvation(census, &starved))
		text_add(text, "; the stream is starved: %s", starved.data);
}

const char *condition_print_sight(struct text *text, const struct condition *condition,
				  const struct census *census)
{
	if (!census->state.opens)
		return text_add(text, "%s was never opened%s", census->path,
				rig.file->head.loaded
					? ""
					: ", and the library never loaded into any program");
	text_add(text, "%s%s has %u open handle%s and is %sstreaming", census->path,
		 census->state.unplugged ? " is unplugged," : "", census->open_handles,
		 census->open_handles == 1 ? "" : "s", census->is_streaming ? "" : "not ");
	if (condition->kind->takes_size)
		print_frames(text, census);
	if (census->state.skipped)
		text_add(text, "; %" PRIu64 " firings of its lines were skipped",
			 census->state.skipped);
	if (!census->total_count)
		text_add(text, "; nothing was subscribed");
	for (size_t i = 0; i < census->total_count; i++) {
		const struct type_total *total = &census->totals[i];
		struct condition any = { .type = total->type, .count = 1 };

		text_add(text,
			 "\n  %s: %s, %" PRIu64 " raised, %" PRIu64 " dequeued, %" PRIu64
			 " pending, %" PRIu64 " held, %" PRIu64 " lost",
			 print_type(&TEXT(32), total->type),
			 is_subscribed(&any, census) ? "subscribed" : "no longer subscribed",
			 total->counts.raised, total->counts.dequeued, total->counts.pending,
			 total->counts.held,
			 total->counts.overflowed + total->counts.removed +
				 total->counts.discarded);
	}
	return text->data;
}
