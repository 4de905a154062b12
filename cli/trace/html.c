/*
 * The report as one page. It has no script and loads nothing. The timeline is SVG, drawn in a
 * fixed number of columns, so the page stays small however long the trace.
 */
#include <inttypes.h>
#include <string.h>

#include "cli/trace/format.h"
#include "cli/trace/report.h"

#define COLUMNS 32768
#define TIPS_MAX 400	/* a row with more marks is one path, with no tooltips */
#define LANES_MAX 32	/* for each device */
#define ENTRIES_MAX 500 /* findings, and rows of each table */
#define ZOOMS 4		/* each is four times the last; the style knows them too */

static const char style[] =
	":root{color-scheme:light dark;--ink:#1c2128;--faint:#59636e;--paper:#fff;--band:#f3f5f7;"
	"--rule:#d5dae0;--raised:#0969da;--dequeued:#1a7f37;--lost:#cf222e;--other:#8250df}\n"
	"@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--faint:#9198a1;--paper:#0d1117;"
	"--band:#171d26;--rule:#39414b;--raised:#58a6ff;--dequeued:#3fb950;--lost:#ff7b72;"
	"--other:#bc8cff}}\n"
	"body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);"
	"max-width:1200px;margin:24px auto;padding:0 20px;overflow-wrap:anywhere}\n"
	"h1{font-size:22px;margin:0}h2{font-size:17px;margin:28px 0 8px}\n"
	"p{margin:6px 0;color:var(--faint);white-space:pre-line}\n"
	"ul{padding:0;list-style:none}\n"
	"li{border-left:3px solid var(--lost);background:var(--band);padding:6px 12px;margin:6px 0}\n"
	".scroll{overflow-x:auto;min-width:0;flex:1}\n"
	"table{border-collapse:collapse;font-variant-numeric:tabular-nums;white-space:nowrap;"
	"width:100%;margin-top:16px}\n"
	"th{font-size:12px;color:var(--faint)}\n"
	"th,td{padding:3px 10px;text-align:right;border-bottom:1px solid var(--rule)}\n"
	"tr>:nth-child(-n+3){text-align:left}\n"
	"label{margin-right:10px}\n"
	".timeline{display:flex;margin-top:8px;font-size:12px;line-height:20px;white-space:nowrap}\n"
	".lane{background:var(--band);margin-bottom:4px;padding:3px 0}\n"
	".names{flex:none}.names .lane{display:flex;justify-content:space-between;gap:16px;"
	"padding:3px 8px;text-align:right}\n"
	"svg{display:block;width:100%;height:20px;overflow:visible}\n"
	".plot{box-sizing:border-box}.plot .lane,.axis{padding-left:4px;padding-right:4px}\n"
	".axis{overflow:hidden}\n"
	"line,path{stroke:currentColor;stroke-width:2;vector-effect:non-scaling-stroke}\n"
	"path{fill:currentColor;stroke-width:1}line:hover{stroke-width:6}\n"
	"rect,text{fill:currentColor}rect{fill-opacity:.35;stroke:currentColor}\n"
	".raised{color:var(--raised)}.dequeued{color:var(--dequeued)}.lost{color:var(--lost)}\n"
	".streaming,.actions{color:var(--other)}\n"
	".axis{color:var(--faint)}.axis line{stroke-width:1}.axis g{display:none}\n"
	".z1:checked~div .plot{width:400%}.z2:checked~div .plot{width:1600%}\n"
	".z3:checked~div .plot{width:6400%}\n"
	".z0:checked~div .z0,.z1:checked~div .z1,.z2:checked~div .z2,.z3:checked~div .z3"
	"{display:inline}\n";

struct page {
	FILE *out;
	const struct summary *summary;
	const struct traced_device *device;
	nanos start, span;
};

/* From 0 to 1. */
static double position(const struct page *page, nanos time)
{
	double fraction = (double)(time - page->start) / (double)page->span;

	return LESSER(GREATER(fraction, 0), 1);
}

static double seconds(const struct page *page, nanos time)
{
	return (double)(time - page->start) / SECOND;
}

static void put_mark(const struct page *page, nanos time, const char *tip)
{
	double x = 100 * position(page, time);

	fprintf(page->out, "<line x1=\"%.4f%%\" x2=\"%.4f%%\" y1=\"3\" y2=\"17\"><title>%.6fs ", x,
		x, seconds(page, time));
	put_markup(page->out, tip);
	fputs("</title></line>\n", page->out);
}

static size_t column_of(const struct page *page, nanos time)
{
	return (size_t)(position(page, time) * (COLUMNS - 1));
}

/* Each run of used columns is one box. */
static void put_columns(const struct page *page, const bool *used)
{
	fprintf(page->out, "<svg viewBox=\"0 0 %d 20\" preserveAspectRatio=\"none\"><path d=\"",
		COLUMNS - 1);
	for (size_t x = 0; x < COLUMNS; x++) {
		size_t first = x;

		if (!used[x])
			continue;
		while (x + 1 < COLUMNS && used[x + 1])
			x++;
		fprintf(page->out, "M%zu 3v14", first);
		if (x > first)
			fprintf(page->out, "H%zuV3z", x);
	}
	fputs("\"/></svg>", page->out);
}

static void put_marks(const struct page *page, const char *name, const struct series *times)
{
	bool used[COLUMNS] = { 0 };

	fprintf(page->out, "<svg class=\"%s\">", name);
	for (size_t i = 0; i < times->count; i++) {
		if (times->count <= TIPS_MAX)
			put_mark(page, times->values[i], name);
		used[column_of(page, times->values[i])] = true;
	}
	if (times->count > TIPS_MAX)
		put_columns(page, used);
	fputs("</svg>\n", page->out);
}

static void put_actions(const struct page *page)
{
	const struct traced_device *device = page->device;
	bool used[COLUMNS] = { 0 };

	fputs("<svg class=\"actions\">", page->out);
	for (size_t i = 0; i < device->action_count; i++) {
		if (device->action_count <= TIPS_MAX)
			put_mark(page, device->actions[i].time, device->actions[i].text);
		used[column_of(page, device->actions[i].time)] = true;
	}
	if (device->action_count > TIPS_MAX)
		put_columns(page, used);
	fputs("</svg>\n", page->out);
}

static void put_streaming(const struct page *page)
{
	const struct series *times = &page->device->streaming;
	bool used[COLUMNS] = { 0 };
	size_t x = 0;

	fputs("<svg class=\"streaming\">", page->out);
	for (size_t i = 0; i < times->count; i += 2) {
		nanos start = times->values[i], stop = GREATER(times->values[i + 1], start);

		if (times->count <= TIPS_MAX)
			fprintf(page->out,
				"<rect x=\"%.4f%%\" width=\"%.4f%%\" y=\"3\" height=\"14\">"
				"<title>streaming from %.6fs to %.6fs</title></rect>\n",
				100 * position(page, start),
				100 * (position(page, stop) - position(page, start)),
				seconds(page, start), seconds(page, stop));
		for (x = GREATER(x, column_of(page, start)); x <= column_of(page, stop); x++)
			used[x] = true;
	}
	if (times->count > TIPS_MAX)
		put_columns(page, used);
	fputs("</svg>\n", page->out);
}

/* The least of 1, 2, 5, 10, 20... that is at least `least`. */
static nanos round_step(nanos least)
{
	nanos power = MICROSECOND;

	while (5 * power < least)
		power *= 10;
	return power >= least ? power : 2 * power >= least ? 2 * power : 5 * power;
}

static void put_axis(const struct page *page)
{
	fputs("<div class=\"axis\"><svg>", page->out);
	for (int zoom = 0; zoom < ZOOMS; zoom++) {
		nanos step = round_step(page->span / (10 << 2 * zoom));

		fprintf(page->out, "<g class=\"z%d\">", zoom);
		for (nanos time = 0; time < page->span - step / 2; time += step) {
			double x = 100 * position(page, page->start + time);

			fprintf(page->out,
				"<line x1=\"%.4f%%\" x2=\"%.4f%%\" y2=\"16\"/>"
				"<text x=\"%.4f%%\" dx=\"4\" y=\"14\">%.9gs</text>",
				x, x, x, (double)time / SECOND);
		}
		fputs("</g>\n", page->out);
	}
	fputs("</svg></div>", page->out);
}

/* Finds the device's lanes that have something to draw, and returns how many there are in all. */
static size_t choose_lanes(const struct page *page, const struct lane *lanes[LANES_MAX])
{
	size_t count = 0;

	for (size_t i = 0; i < page->summary->lanes.count; i++) {
		const struct lane *lane = page->summary->lanes.items[i];

		if (lane->key.owner != page->device->number ||
		    !(lane->raised.count + lane->dequeued.count + lane->lost.count))
			continue;
		if (count < LANES_MAX)
			lanes[count] = lane;
		count++;
	}
	return count;
}

static void put_timeline(const struct page *page)
{
	const struct lane *lanes[LANES_MAX];
	size_t all = choose_lanes(page, lanes), count = LESSER(all, LANES_MAX);
	uint32_t number = page->device->number;
	FILE *out = page->out;

	fputs("Zoom ", out);
	for (int zoom = 0; zoom < ZOOMS; zoom++)
		fprintf(out,
			"<input type=\"radio\" name=\"d%u\" id=\"d%uz%d\" class=\"z%d\"%s>"
			"<label for=\"d%uz%d\">%d&times;</label>\n",
			number, number, zoom, zoom, zoom ? "" : " checked", number, zoom,
			1 << 2 * zoom);
	fputs("<div class=\"timeline\"><div class=\"names\"><div class=\"lane\"><b>device</b><div>"
	      "<div class=\"streaming\">streaming</div><div class=\"actions\">actions</div>"
	      "</div></div>\n",
	      out);
	for (size_t i = 0; i < count; i++)
		fprintf(out,
			"<div class=\"lane\"><b>%s</b><div><div class=\"raised\">raised</div>"
			"<div class=\"dequeued\">dequeued</div><div class=\"lost\">lost</div>"
			"</div></div>\n",
			print_type(&TEXT(32), lanes[i]->key.type));
	fputs("</div><div class=\"scroll\"><div class=\"plot\"><div class=\"lane\">", out);
	put_streaming(page);
	put_actions(page);
	for (size_t i = 0; i < count; i++) {
		fputs("</div><div class=\"lane\">", out);
		put_marks(page, "raised", &lanes[i]->raised);
		put_marks(page, "dequeued", &lanes[i]->dequeued);
		put_marks(page, "lost", &lanes[i]->lost);
	}
	fputs("</div>", out);
	put_axis(page);
	fputs("</div></div></div>\n", out);
	if (all > count)
		fprintf(out, "<p>Not drawn: %zu more event types.</p>\n", all - count);
}

static void put_row(FILE *out, const struct table_row *row, const char *tag)
{
	fputs("<tr>", out);
	for (size_t i = 0; i < TABLE_COLUMNS; i++) {
		fprintf(out, "<%s>", tag);
		put_markup(out, row->cells[i]);
		fprintf(out, "</%s>", tag);
	}
	fputs("</tr>\n", out);
}

static void put_remainder(FILE *out, size_t count)
{
	if (count > ENTRIES_MAX)
		fprintf(out, "<p>The text report has %zu more.</p>\n", count - ENTRIES_MAX);
}

static void put_table(const struct page *page)
{
	const struct summary *summary = page->summary;
	struct table_row row;
	size_t count = 0;

	fputs("<div class=\"scroll\"><table>", page->out);
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		if (!table_fill(&row, summary, page->device, summary->subscriptions.items[i]))
			continue;
		if (!count)
			put_row(page->out, &table_heading, "th");
		if (count++ < ENTRIES_MAX)
			put_row(page->out, &row, "td");
	}
	fputs("</table></div>\n", page->out);
	put_remainder(page->out, count);
}

static void put_element(FILE *out, const char *tag, const char *text)
{
	fprintf(out, "<%s>", tag);
	put_markup(out, text);
	fprintf(out, "</%s>\n", tag);
}

static void put_findings(FILE *out, const struct index *findings)
{
	put_element(out, "h2", findings->count ? "Findings" : "No findings");
	fputs("<ul>", out);
	for (size_t i = 0; i < LESSER(findings->count, ENTRIES_MAX); i++)
		put_element(out, "li", print_finding(&TEXT(1024), findings->items[i]));
	fputs("</ul>\n", out);
	put_remainder(out, findings->count);
}

void report_write_html(FILE *out, const struct report *report)
{
	const struct summary *summary = &report->summary;
	struct page page = { out, summary, NULL, summary->zero,
			     GREATER(summary->last - summary->zero, MILLISECOND) };
	struct text title = TEXT(CONF_LINE_MAX), extent = TEXT(256);

	text_add(&title, "V4L2 events in %s", report->name);
	print_extent(&extent, summary);
	text_add(&extent,
		 ". Times count from the first open. MEDIAN, 99%% and MAX are dequeue latencies.");
	fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" "
	      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
	      out);
	put_element(out, "title", title.data);
	fprintf(out, "<style>\n%s</style></head><body>\n", style);
	put_element(out, "h1", title.data);
	put_element(out, "p", extent.data);
	put_findings(out, &report->findings);
	for (uint32_t i = 0; i < summary->device_count; i++) {
		page.device = &summary->devices[i];
		fputs("<section>", out);
		put_element(out, "h2",
			    text_add(&TEXT(CONF_LINE_MAX), "%s (%s)", page.device->label,
				     device_kind_name(page.device->kind)));
		put_timeline(&page);
		put_table(&page);
		put_element(out, "p", print_device_notes(&TEXT(1024), summary, page.device));
		fputs("</section>\n", out);
	}
	fputs("</body></html>\n", out);
}
