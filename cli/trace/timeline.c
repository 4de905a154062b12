#include "cli/trace/timeline.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/format.h"
#include "cli/trace/plot.h"

#define LANES_MAX 32 /* event types */
#define SIZES_MAX 8  /* rows of frames; the last takes all further sizes */
/* Runs of frames this close, in periods of the first, are drawn as one. */
#define JOINED_PERIODS 3

const char timeline_style[] =
	"label{margin-right:10px}\n"
	".timeline{display:flex;margin-top:8px;font-size:12px;line-height:20px;white-space:nowrap}\n"
	".lane{background:var(--band);margin-bottom:4px;padding:3px 0}\n"
	".names{flex:none}.names .lane{display:flex;justify-content:space-between;gap:16px;"
	"padding:3px 8px;text-align:right}\n"
	"svg{display:block;width:100%;height:20px;overflow:visible}\n"
	".plot{box-sizing:border-box;min-width:820px}\n"
	".plot .lane,.axis{padding-left:4px;padding-right:4px}.axis{overflow:hidden}\n"
	"line,path{stroke:currentColor;stroke-width:2;vector-effect:non-scaling-stroke}\n"
	"path{fill:currentColor;stroke-width:1}line:hover{stroke-width:6}\n"
	"rect,text{fill:currentColor}rect{stroke:currentColor}text{pointer-events:none}\n"
	".raised{color:var(--raised)}.dequeued,.frames{color:var(--good)}\n"
	".lost,.starved{color:var(--bad)}.actions,.labels{color:var(--other)}\n"
	".frames text,.starved text{fill:var(--paper)}\n"
	".streaming,.idle,.axis{color:var(--faint)}\n"
	".streaming rect{fill-opacity:0}.streaming path{opacity:.3}.idle rect{fill-opacity:.15}\n"
	".axis line,.labels line{stroke-width:1}.labels line{opacity:.3}svg g{display:none}\n"
	".z1:checked~div .plot{width:400%}.z2:checked~div .plot{width:1600%}\n"
	".z3:checked~div .plot{width:6400%}\n"
	".z0:checked~div .z0,.z1:checked~div .z1,.z2:checked~div .z2,.z3:checked~div .z3"
	"{display:inline}\n";

/* Runs of frames that follow each other closely, at one size. */
struct stretch {
	size_t row;
	struct traced_size size;
	nanos start, end;
	uint64_t good, damaged;
};

struct timeline {
	struct plot plot;
	const struct traced_device *device;
	const struct lane *lanes[LANES_MAX];
	size_t lane_count, lanes_left_out;
	struct traced_size sizes[SIZES_MAX];
	size_t size_count;
	bool has_more_sizes;
	struct stretch *stretches;
	size_t stretch_count;
	struct label *labels; /* one for each action */
	bool has_frame_lane;
};

static void choose_lanes(struct timeline *timeline, const struct summary *summary)
{
	for (size_t i = 0; i < summary->lanes.count; i++) {
		const struct lane *lane = summary->lanes.items[i];

		if (lane->key.owner != timeline->device->number ||
		    !(lane->raised.count + lane->dequeued.count + lane->lost.count))
			continue;
		if (timeline->lane_count < LANES_MAX)
			timeline->lanes[timeline->lane_count++] = lane;
		else
			timeline->lanes_left_out++;
	}
}

static size_t row_of_size(struct timeline *timeline, struct traced_size size)
{
	for (size_t row = 0; row < timeline->size_count; row++) {
		if (!memcmp(&timeline->sizes[row], &size, sizeof(size)))
			return row;
	}
	if (timeline->size_count < SIZES_MAX)
		timeline->sizes[timeline->size_count++] = size;
	else
		timeline->has_more_sizes = true;
	return timeline->size_count - 1;
}

static bool continues(const struct stretch *stretch, const struct moment *run)
{
	uint64_t count = stretch->good + stretch->damaged;
	uint64_t period = count > 1 ? (uint64_t)(stretch->end - stretch->start) / (count - 1) : 0;

	return !memcmp(&stretch->size, &run->size, sizeof(run->size)) &&
	       (run->time - stretch->end) / JOINED_PERIODS <= (nanos)period;
}

static void join_runs(struct timeline *timeline)
{
	const struct history *history = &timeline->device->history;
	struct stretch *last = NULL;

	for (size_t i = 0; i < history->count; i++) {
		const struct moment *run = &history->moments[i];

		if (run->kind == MOMENT_STREAMON) {
			timeline->has_frame_lane = true;
			last = NULL;
		}
		if (run->kind != MOMENT_FRAMES)
			continue;
		if (!last || !continues(last, run)) {
			timeline->stretches = make_room(timeline->stretches,
							timeline->stretch_count, sizeof(*last));
			last = &timeline->stretches[timeline->stretch_count++];
			*last = (struct stretch){ row_of_size(timeline, run->size), run->size,
						  run->time, .end = run->until };
		}
		last->end = GREATER(last->end, run->until);
		last->good += run->good;
		last->damaged += run->damaged;
		timeline->has_frame_lane = true;
	}
}

static int compare_labels(const void *a, const void *b)
{
	const struct label *left = a, *right = b;

	if (left->time != right->time)
		return left->time < right->time ? -1 : 1;
	return strcmp(left->text, right->text);
}

static void label_actions(struct timeline *timeline)
{
	const struct traced_device *device = timeline->device;

	timeline->labels = resize_or_exit(NULL, device->action_count + 1, sizeof(struct label));
	for (size_t i = 0; i < device->action_count; i++)
		timeline->labels[i] =
			(struct label){ device->actions[i].time, device->actions[i].text };
	qsort(timeline->labels, device->action_count, sizeof(struct label), compare_labels);
}

static void put_name(FILE *out, const char *class, const char *name)
{
	fprintf(out, "<div class=\"%s\">%s</div>", class, name);
}

static void put_frame_names(const struct timeline *timeline)
{
	FILE *out = timeline->plot.out;

	fputs("<div class=\"lane\"><b>frames</b><div>", out);
	for (size_t row = 0; row < timeline->size_count; row++)
		put_name(out, "frames",
			 row == SIZES_MAX - 1 && timeline->has_more_sizes
				 ? "other sizes"
				 : text_add(&TEXT(32), "%ux%u", timeline->sizes[row].width,
					    timeline->sizes[row].height));
	put_name(out, "starved", "starved");
	put_name(out, "idle", "none due");
	fputs("</div></div>\n", out);
}

static void put_names(const struct timeline *timeline)
{
	FILE *out = timeline->plot.out;
	unsigned int rows =
		plot_label_rows(&timeline->plot, timeline->labels, timeline->device->action_count);

	fputs("<div class=\"names\"><div class=\"lane\"><b>device</b><div>", out);
	put_name(out, "streaming", "stream on");
	put_name(out, "actions", "actions");
	while (rows--)
		put_name(out, "labels", "&nbsp;");
	fputs("</div></div>\n", out);
	if (timeline->has_frame_lane)
		put_frame_names(timeline);
	for (size_t i = 0; i < timeline->lane_count; i++) {
		fprintf(out, "<div class=\"lane\"><b>%s</b><div>",
			print_type(&TEXT(32), timeline->lanes[i]->key.type));
		put_name(out, "raised", "raised");
		put_name(out, "dequeued", "dequeued");
		put_name(out, "lost", "lost");
		fputs("</div></div>\n", out);
	}
	fputs("</div>", out);
}

static void put_device_rows(const struct timeline *timeline)
{
	const struct traced_device *device = timeline->device;
	const struct series *times = &device->streaming;
	struct row row;

	row_begin(&row, &timeline->plot, "streaming", times->count);
	for (size_t i = 0; i < times->count; i += 2)
		row_bar(&row, times->values[i], times->values[i + 1], "streaming", "");
	row_end(&row);
	row_begin(&row, &timeline->plot, "actions", device->action_count);
	for (size_t i = 0; i < device->action_count; i++)
		row_mark(&row, device->actions[i].time, device->actions[i].text);
	row_end(&row);
	plot_labels(&timeline->plot, timeline->labels, device->action_count);
}

static void put_frames(const struct timeline *timeline, size_t size_row)
{
	struct row row;

	row_begin(&row, &timeline->plot, "frames", timeline->stretch_count);
	for (size_t i = 0; i < timeline->stretch_count; i++) {
		const struct stretch *stretch = &timeline->stretches[i];
		struct text caption = TEXT(96);

		if (stretch->row != size_row || !stretch->good)
			continue;
		print_count(&caption, stretch->good, "frame");
		if (stretch->damaged)
			text_add(&caption, ", %" PRIu64 " damaged", stretch->damaged);
		row_bar(&row, stretch->start, stretch->end,
			text_add(&TEXT(128), "%s of %ux%u", caption.data, stretch->size.width,
				 stretch->size.height),
			caption.data);
	}
	row_end(&row);
}

static void put_gaps(const struct timeline *timeline, bool starved)
{
	static const char *const names[] = {
		[GAP_STARVED] = "starved",
		[GAP_NO_SIGNAL] = "no signal",
		[GAP_UNPLUGGED] = "unplugged",
		[GAP_PAUSED] = "held up",
	};
	const struct course *course = &timeline->device->course;
	struct row row;

	row_begin(&row, &timeline->plot, starved ? "starved" : "idle", course->gap_count);
	for (size_t i = 0; i < course->gap_count; i++) {
		const struct gap *gap = &course->gaps[i];

		if ((gap->kind == GAP_STARVED) == starved)
			row_bar(&row, gap->start, gap->end, names[gap->kind],
				starved ? text_add(&TEXT(64), "starved for %s",
						   print_rounded(&TEXT(32), gap->end - gap->start))
					: names[gap->kind]);
	}
	row_end(&row);
}

static void put_marks(const struct plot *plot, const char *name, const struct series *times)
{
	struct row row;

	row_begin(&row, plot, name, times->count);
	for (size_t i = 0; i < times->count; i++)
		row_mark(&row, times->values[i], name);
	row_end(&row);
}

static void put_plot(const struct timeline *timeline)
{
	static const char next_lane[] = "</div><div class=\"lane\">";
	const struct plot *plot = &timeline->plot;

	fputs("<div class=\"scroll\"><div class=\"plot\"><div class=\"lane\">", plot->out);
	put_device_rows(timeline);
	if (timeline->has_frame_lane) {
		fputs(next_lane, plot->out);
		for (size_t row = 0; row < timeline->size_count; row++)
			put_frames(timeline, row);
		put_gaps(timeline, true);
		put_gaps(timeline, false);
	}
	for (size_t i = 0; i < timeline->lane_count; i++) {
		fputs(next_lane, plot->out);
		put_marks(plot, "raised", &timeline->lanes[i]->raised);
		put_marks(plot, "dequeued", &timeline->lanes[i]->dequeued);
		put_marks(plot, "lost", &timeline->lanes[i]->lost);
	}
	fputs("</div>", plot->out);
	plot_axis(plot);
	fputs("</div></div>", plot->out);
}

void timeline_put(FILE *out, const struct summary *summary, const struct traced_device *device,
		  unsigned int serial)
{
	struct timeline timeline = {
		.plot = { out, summary->zero, GREATER(summary->last - summary->zero, MILLISECOND) },
		.device = device,
	};

	choose_lanes(&timeline, summary);
	join_runs(&timeline);
	label_actions(&timeline);
	fputs("Zoom ", out);
	for (int zoom = 0; zoom < PLOT_ZOOMS; zoom++)
		fprintf(out,
			"<input type=\"radio\" name=\"d%u\" id=\"d%uz%d\" class=\"z%d\"%s>"
			"<label for=\"d%uz%d\">%d&times;</label>\n",
			serial, serial, zoom, zoom, zoom ? "" : " checked", serial, zoom,
			1 << 2 * zoom);
	fputs("<div class=\"timeline\">", out);
	put_names(&timeline);
	put_plot(&timeline);
	fputs("</div>\n", out);
	if (timeline.lanes_left_out)
		fprintf(out, "<p>Not drawn: %zu more event types.</p>\n", timeline.lanes_left_out);
	free(timeline.stretches);
	free(timeline.labels);
}
