/*
 * The rows of a timeline, as SVG. A crowded row is drawn in a fixed number of columns, so the page
 * stays small however long the trace.
 */
#pragma once

#include <stdio.h>

#include "cli/trace/index.h"

#define PLOT_ZOOMS 4 /* each is four times the last; the style knows them too */
#define PLOT_COLUMNS 32768
#define PLOT_LABEL_ROWS 6 /* at most */

struct plot {
	FILE *out;
	nanos start, span;
};

/* A row that is being drawn. */
struct row {
	const struct plot *plot;
	bool crowded; /* it will be one path, with no tooltips */
	bool used[PLOT_COLUMNS];
};

struct label {
	nanos time;
	const char *text;
};

/* `class` is the row's in the style, and `count` is how many marks and bars it will get. */
void row_begin(struct row *row, const struct plot *plot, const char *class, size_t count);
void row_mark(struct row *row, nanos time, const char *tip);
/* The caption is written on the bar, at each zoom at which it fits. */
void row_bar(struct row *row, nanos start, nanos end, const char *tip, const char *caption);
void row_end(struct row *row);

/* Labels are in order of time. Those that find no room at one zoom appear at a higher one. */
unsigned int plot_label_rows(const struct plot *plot, const struct label *labels, size_t count);
void plot_labels(const struct plot *plot, const struct label *labels, size_t count);
void plot_axis(const struct plot *plot);
