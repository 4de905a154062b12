/* `report`: the command, and its text and JSON forms. */
#include <inttypes.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/files.h"
#include "cli/trace/findings.h"
#include "cli/trace/format.h"
#include "cli/trace/frames.h"
#include "cli/trace/html.h"
#include "cli/trace/operand.h"
#include "cli/trace/table.h"

static void put_row(const struct table_row *row, const size_t *widths)
{
	for (size_t i = 0; i < TABLE_COLUMNS; i++)
		printf(i < TABLE_TEXT_COLUMNS ? "  %-*s" : "  %*s", (int)widths[i], row->cells[i]);
	putchar('\n');
}

static void widen(size_t *widths, const struct table_row *row)
{
	for (size_t i = 0; i < TABLE_COLUMNS; i++)
		widths[i] = GREATER(widths[i], strlen(row->cells[i]));
}

static void put_table(const struct summary *summary, const struct traced_device *device)
{
	size_t widths[TABLE_COLUMNS] = { 0 };
	struct table_row row;

	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		if (table_fill(&row, summary, device, summary->subscriptions.items[i]))
			widen(widths, &row);
	}
	if (!widths[0])
		return;
	widen(widths, &table_heading);
	put_row(&table_heading, widths);
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		if (table_fill(&row, summary, device, summary->subscriptions.items[i]))
			put_row(&row, widths);
	}
}

static void put_text(const struct report *report)
{
	const struct summary *summary = &report->summary;

	printf("%s.\n", print_extent(&TEXT(256), summary));
	if (summary->subscriptions.count)
		puts("MEDIAN, 99% and MAX are dequeue latencies.");
	for (uint32_t i = 0; i < summary->device_count; i++) {
		const struct traced_device *device = &summary->devices[i];
		struct text notes = TEXT(1024);

		printf("\n%s (%s)\n", device->label, device_kind_name(device->kind));
		put_table(summary, device);
		print_device_notes(&notes, summary, device);
		for (char *line = strtok(notes.data, "\n"); line; line = strtok(NULL, "\n"))
			printf("  %s\n", line);
	}
	puts(report->findings.count ? "\nFindings" : "\nNo findings.");
	for (size_t i = 0; i < report->findings.count; i++)
		printf("  - %s\n", print_finding(&TEXT(1024), report->findings.items[i]));
}

static void put_subscription(const struct traced_subscription *sub)
{
	printf("{\"device\":");
	put_json(stdout, sub->handle->device->path);
	printf(",\"handle\":%" PRIu64 ",\"pid\":%" PRIu64 ",\"type\":\"%s\",\"id\":%u"
	       ",\"raised\":%" PRIu64 ",\"dequeued\":%zu,\"overflowed\":%" PRIu64
	       ",\"removed\":%" PRIu64 ",\"unread\":%" PRIu64 ",\"latency_ns\":",
	       sub->key.owner, sub->handle->process->key.owner,
	       print_type(&TEXT(32), sub->key.type), sub->key.id, subscription_raised(sub),
	       sub->latencies.count, sub->overflowed, sub->removed, sub->unread);
	if (sub->latencies.count)
		printf("{\"median\":%" PRId64 ",\"p99\":%" PRId64 ",\"max\":%" PRId64 "}}",
		       series_percentile(&sub->latencies, 50),
		       series_percentile(&sub->latencies, 99),
		       series_percentile(&sub->latencies, 100));
	else
		printf("null}");
}

static void put_finding(const struct finding *finding)
{
	printf("{\"kind\":\"%s\",\"device\":", finding->name);
	put_json(stdout, finding->device->path);
	if (finding->key.type)
		printf(",\"type\":\"%s\"", print_type(&TEXT(32), finding->key.type));
	if (finding->key.type && finding->handle)
		printf(",\"id\":%u", finding->key.id);
	if (finding->handle)
		printf(",\"handle\":%" PRIu64 ",\"handles\":%" PRIu64, finding->handle->key.owner,
		       finding->handles);
	if (finding->rule) {
		printf(",\"line\":");
		put_json(stdout, finding->rule->line);
		printf(",\"rule\":");
		put_json(stdout, finding->rule->text);
	}
	printf(",\"message\":");
	put_json(stdout, finding->message);
	putchar('}');
}

static void put_device(const struct summary *summary, const struct traced_device *device)
{
	struct frame_totals totals = frames_total(summary, device);

	printf("{\"device\":");
	put_json(stdout, device->path);
	printf(",\"kind\":\"%s\",\"frames\":%" PRIu64 ",\"damaged\":%" PRIu64
	       ",\"undelivered\":%" PRIu64 ",\"frames_since_interruption\":%" PRIu64 "}",
	       device_kind_name(device->kind), totals.good, totals.damaged, totals.undelivered,
	       totals.after);
}

static void put_object(const struct report *report)
{
	const struct summary *summary = &report->summary;

	printf("{\"records\":%" PRIu64 ",\"duration_ns\":%" PRId64, summary->records,
	       summary->last - summary->first);
	if (summary->ending.signal)
		printf(",\"signal\":%u", summary->ending.signal);
	else if (summary->ending.known)
		printf(",\"exit\":%u", summary->ending.exit);
	printf(",\"devices\":[");
	for (uint32_t i = 0; i < summary->device_count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_device(summary, &summary->devices[i]);
	}
	printf("],\"subscriptions\":[");
	for (size_t i = 0; i < summary->subscriptions.count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_subscription(summary->subscriptions.items[i]);
	}
	printf("],\"findings\":[");
	for (size_t i = 0; i < report->findings.count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_finding(report->findings.items[i]);
	}
	puts("]}");
}

static int write_page(const struct report *report, const char *path)
{
	FILE *out = open_output(path);

	if (!out)
		return EXIT_FAILED;
	html_report(out, report);
	return end_output(out, path) ? EXIT_OK : EXIT_FAILED;
}

enum {
	OPTION_HTML = OPTION_LONG,
	OPTION_JSON,
	OPTION_STRICT,
};

static int report_main(int argc, char **argv)
{
	struct report report = { 0 };
	const char *page = NULL;
	bool json = false, strict = false;
	int status = EXIT_FAILED;

	for (int key; (key = next_option(argc, argv)) != -1;) {
		if (key == OPTION_HTML)
			page = optarg;
		json |= key == OPTION_JSON;
		strict |= key == OPTION_STRICT;
	}
	if (summary_load_operand(&report.summary, argc, argv) && claim_output(page, "the page")) {
		report.name = argv[optind];
		report_find(&report);
		if (!page || strcmp(page, "-"))
			(json ? put_object : put_text)(&report);
		status = page ? write_page(&report, page) : EXIT_OK;
	}
	if (strict && report.findings.count)
		status = EXIT_FAILED;
	report_free(&report);
	return status;
}

static const struct cli_option options[] = {
	{ "html", OPTION_HTML, "FILE", "also write one self-contained page, with a timeline" },
	{ "json", OPTION_JSON, NULL, "print JSON" },
	{ "strict", OPTION_STRICT, NULL, "exit with 1 if there is any finding" },
	{ 0 },
};

const struct command report_command = {
	.name = "report",
	.operands = "TRACE",
	.summary = "Say what happened in a trace, and what the program did badly",
	.details = "TRACE is a file that 'run --trace' wrote, or - for standard input.",
	.options = options,
	.main = report_main,
};
