#include "cli/trace/plot.h"

#include <string.h>

#include "cli/trace/format.h"

#define TIPS_MAX 400   /* a row with more is crowded */
#define LABELS_MAX 200 /* at one zoom */
#define LABEL_LENGTH_MAX 56
#define ROW_HEIGHT 20
/* How many characters fit across the plot with no zoom, in a window of usual width. */
#define PLOT_CHARACTERS 130

/* From 0 to 1. */
static double position(const struct plot *plot, nanos time)
{
	double fraction = (double)(time - plot->start) / (double)plot->span;

	return LESSER(GREATER(fraction, 0), 1);
}

static double seconds(const struct plot *plot, nanos time)
{
	return (double)(time - plot->start) / SECOND;
}

static size_t column_of(const struct plot *plot, nanos time)
{
	return (size_t)(position(plot, time) * (PLOT_COLUMNS - 1));
}

/* Each run of used columns is one box. */
static void put_columns(const struct plot *plot, const bool *used)
{
	fprintf(plot->out, "<svg viewBox=\"0 0 %d 20\" preserveAspectRatio=\"none\"><path d=\"",
		PLOT_COLUMNS - 1);
	for (size_t x = 0; x < PLOT_COLUMNS; x++) {
		size_t first = x;

		if (!used[x])
			continue;
		while (x + 1 < PLOT_COLUMNS && used[x + 1])
			x++;
		fprintf(plot->out, "M%zu 3v14", first);
		if (x > first)
			fprintf(plot->out, "H%zuV3z", x);
	}
	fputs("\"/></svg>", plot->out);
}

/* As a fraction of the plot, with a margin. */
static double text_width(const char *text, int zoom)
{
	return (double)(strlen(text) + 2) / (PLOT_CHARACTERS << 2 * zoom);
}

void row_begin(struct row *row, const struct plot *plot, const char *class, size_t count)
{
	memset(row, 0, sizeof(*row));
	row->plot = plot;
	row->crowded = count > TIPS_MAX;
	fprintf(plot->out, "<svg class=\"%s\">", class);
}

void row_mark(struct row *row, nanos time, const char *tip)
{
	const struct plot *plot = row->plot;
	double x = 100 * position(plot, time);

	row->used[column_of(plot, time)] = true;
	if (row->crowded)
		return;
	fprintf(plot->out, "<line x1=\"%.4f%%\" x2=\"%.4f%%\" y1=\"3\" y2=\"17\"><title>%.6fs ", x,
		x, seconds(plot, time));
	put_markup(plot->out, tip);
	fputs("</title></line>\n", plot->out);
}

void row_bar(struct row *row, nanos start, nanos end, const char *tip, const char *caption)
{
	const struct plot *plot = row->plot;
	double x = position(plot, start), width = position(plot, GREATER(end, start)) - x;
	size_t first = column_of(plot, start), last = column_of(plot, GREATER(end, start));

	memset(&row->used[first], true, last - first + 1);
	if (row->crowded)
		return;
	/* A browser draws nothing of a rectangle with no width, not even its outline. */
	fprintf(plot->out, "<rect x=\"%.4f%%\" width=\"%.4f%%\" y=\"3\" height=\"14\"><title>",
		100 * x, GREATER(100 * width, 0.0001));
	put_markup(plot->out, tip);
	fprintf(plot->out, " from %.6fs to %.6fs</title></rect>\n", seconds(plot, start),
		seconds(plot, end));
	for (int zoom = 0; *caption && zoom < PLOT_ZOOMS; zoom++) {
		if (text_width(caption, zoom) > width)
			continue;
		fprintf(plot->out, "<g class=\"z%d\"><text x=\"%.4f%%\" dx=\"5\" y=\"14\">", zoom,
			100 * x);
		put_markup(plot->out, caption);
		fputs("</text></g>\n", plot->out);
	}
}

void row_end(struct row *row)
{
	if (row->crowded)
		put_columns(row->plot, row->used);
	fputs("</svg>\n", row->plot->out);
}

static void put_label(FILE *out, const char *text, double x, unsigned int row, bool leftwards)
{
	fprintf(out,
		"<line x1=\"%.4f%%\" x2=\"%.4f%%\" y1=\"-3\" y2=\"%u\"/>"
		"<text x=\"%.4f%%\" y=\"%u\" %s>",
		100 * x, 100 * x, row * ROW_HEIGHT + 16, 100 * x, row * ROW_HEIGHT + 14,
		leftwards ? "dx=\"-4\" text-anchor=\"end\"" : "dx=\"4\"");
	put_markup(out, text);
	fputs("</text>\n", out);
}

/* Gives each label the first row with room, and draws it unless `out` is NULL. Counts the rows. */
static unsigned int lay_out(const struct plot *plot, const struct label *labels, size_t count,
			    int zoom, unsigned int rows, FILE *out)
{
	double taken[PLOT_LABEL_ROWS] = { 0 }; /* how far each row is */
	unsigned int used = 0, placed = 0;

	for (size_t i = 0; i < count && placed < LABELS_MAX; i++) {
		const char *full = labels[i].text;
		const char *text = text_add(&TEXT(LABEL_LENGTH_MAX + 4), "%.*s%s", LABEL_LENGTH_MAX,
					    full, strlen(full) > LABEL_LENGTH_MAX ? "..." : "");
		double x = position(plot, labels[i].time), width = text_width(text, zoom);
		bool leftwards = x + width > 1;
		double left = leftwards ? x - width : x;
		unsigned int row = 0;

		while (row < rows && taken[row] > left)
			row++;
		if (row == rows)
			continue;
		taken[row] = left + width;
		used = GREATER(used, row + 1);
		placed++;
		if (out)
			put_label(out, text, x, row, leftwards);
	}
	return used;
}

unsigned int plot_label_rows(const struct plot *plot, const struct label *labels, size_t count)
{
	return lay_out(plot, labels, count, 0, PLOT_LABEL_ROWS, NULL);
}

void plot_labels(const struct plot *plot, const struct label *labels, size_t count)
{
	unsigned int rows = plot_label_rows(plot, labels, count);

	fprintf(plot->out, "<svg class=\"labels\" style=\"height:%upx\">", rows * ROW_HEIGHT);
	for (int zoom = 0; zoom < PLOT_ZOOMS; zoom++) {
		fprintf(plot->out, "<g class=\"z%d\">", zoom);
		lay_out(plot, labels, count, zoom, rows, plot->out);
		fputs("</g>", plot->out);
	}
	fputs("</svg>\n", plot->out);
}

/* The least of 1, 2, 5, 10, 20... that is at least `least`. */
static nanos round_step(nanos least)
{
	nanos power = MICROSECOND;

	while (5 * power < least)
		power *= 10;
	return power >= least ? power : 2 * power >= least ? 2 * power : 5 * power;
}

void plot_axis(const struct plot *plot)
{
	fputs("<div class=\"axis\"><svg>", plot->out);
	for (int zoom = 0; zoom < PLOT_ZOOMS; zoom++) {
		nanos step = round_step(plot->span / (10 << 2 * zoom));

		fprintf(plot->out, "<g class=\"z%d\">", zoom);
		for (nanos time = 0; time < plot->span - step / 2; time += step) {
			double x = 100 * position(plot, plot->start + time);

			fprintf(plot->out,
				"<line x1=\"%.4f%%\" x2=\"%.4f%%\" y2=\"16\"/>"
				"<text x=\"%.4f%%\" dx=\"4\" y=\"14\">%.9gs</text>",
				x, x, x, (double)time / SECOND);
		}
		fputs("</g>\n", plot->out);
	}
	fputs("</svg></div>", plot->out);
}
