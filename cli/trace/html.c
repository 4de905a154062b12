#include "cli/trace/html.h"

#include "cli/trace/format.h"
#include "cli/trace/table.h"
#include "cli/trace/timeline.h"

#define ENTRIES_MAX 500 /* findings, and rows of each table */

static const char style[] =
	":root{color-scheme:light dark;--ink:#1c2128;--faint:#59636e;--paper:#fff;--band:#f3f5f7;"
	"--rule:#d5dae0;--raised:#0969da;--good:#1a7f37;--bad:#cf222e;--other:#8250df}\n"
	"@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--faint:#9198a1;--paper:#0d1117;"
	"--band:#171d26;--rule:#39414b;--raised:#58a6ff;--good:#3fb950;--bad:#ff7b72;"
	"--other:#bc8cff}}\n"
	"body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);"
	"max-width:1200px;margin:24px auto;padding:0 20px;overflow-wrap:anywhere}\n"
	"h1{font-size:22px;margin:0}h2{font-size:17px;margin:28px 0 8px}\n"
	"p{margin:6px 0;color:var(--faint);white-space:pre-line}\n"
	"ul{padding:0;list-style:none}\n"
	"li{border-left:3px solid var(--bad);background:var(--band);padding:6px 12px;margin:6px 0}\n"
	".scroll{overflow-x:auto;min-width:0;flex:1}\n"
	"table{border-collapse:collapse;font-variant-numeric:tabular-nums;white-space:nowrap;"
	"width:100%;margin-top:16px}\n"
	"th{font-size:12px;color:var(--faint)}\n"
	"th,td{padding:3px 10px;text-align:left;border-bottom:1px solid var(--rule)}\n"
	"td.number,th.number{text-align:right}\n"
	"pre{background:var(--band);padding:8px 12px;white-space:pre-wrap;font-size:13px}\n"
	".good{color:var(--good)}.bad{color:var(--bad)}.faint{color:var(--faint)}\n";

static void put_row(FILE *out, const struct table_row *row, const char *tag)
{
	fputs("<tr>", out);
	for (size_t i = 0; i < TABLE_COLUMNS; i++) {
		fprintf(out, "<%s%s>", tag, i < TABLE_TEXT_COLUMNS ? "" : " class=\"number\"");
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

static void put_table(FILE *out, const struct summary *summary, const struct traced_device *device)
{
	struct table_row row;
	size_t count = 0;

	fputs("<div class=\"scroll\"><table>", out);
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		if (!table_fill(&row, summary, device, summary->subscriptions.items[i]))
			continue;
		if (!count)
			put_row(out, &table_heading, "th");
		if (count++ < ENTRIES_MAX)
			put_row(out, &row, "td");
	}
	fputs("</table></div>\n", out);
	put_remainder(out, count);
}

void html_element(FILE *out, const char *tag, const char *text)
{
	fprintf(out, "<%s>", tag);
	put_markup(out, text);
	fprintf(out, "</%s>\n", tag);
}

static void put_findings(FILE *out, const struct index *findings)
{
	html_element(out, "h2", findings->count ? "Findings" : "No findings");
	fputs("<ul>", out);
	for (size_t i = 0; i < LESSER(findings->count, ENTRIES_MAX); i++)
		html_element(out, "li", print_finding(&TEXT(1024), findings->items[i]));
	fputs("</ul>\n", out);
	put_remainder(out, findings->count);
}

void html_begin(FILE *out, const char *title)
{
	fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" "
	      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
	      out);
	html_element(out, "title", title);
	fprintf(out, "<style>\n%s%s</style></head><body>\n", style, timeline_style);
	html_element(out, "h1", title);
}

void html_end(FILE *out)
{
	fputs("</body></html>\n", out);
}

static const char *print_heading(struct text *text, const struct traced_device *device)
{
	return text_add(text, "%s (%s)", device->label, device_kind_name(device->kind));
}

void html_timeline(FILE *out, const struct summary *summary, unsigned int serial)
{
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct traced_device *device = &summary->devices[i];

		fputs("<section>", out);
		if (summary->device_count > 1)
			html_element(out, "p", print_heading(&TEXT(CONF_LINE_MAX), device));
		timeline_put(out, summary, device, serial * CONF_DEVICES_MAX + i);
		fputs("</section>\n", out);
	}
}

void html_report(FILE *out, const struct report *report)
{
	const struct summary *summary = &report->summary;
	struct text extent = TEXT(512);

	print_extent(&extent, summary);
	text_add(&extent,
		 ". Times count from the first open. MEDIAN, 99%% and MAX are dequeue latencies.");
	html_begin(out, text_add(&TEXT(CONF_LINE_MAX), "V4L2 events in %s", report->name));
	html_element(out, "p", extent.data);
	put_findings(out, &report->findings);
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct traced_device *device = &summary->devices[i];

		fputs("<section>", out);
		html_element(out, "h2", print_heading(&TEXT(CONF_LINE_MAX), device));
		timeline_put(out, summary, device, i);
		put_table(out, summary, device);
		html_element(out, "p", print_device_notes(&TEXT(1024), summary, device));
		fputs("</section>\n", out);
	}
	html_end(out);
}
