#include "cli/trace/operand.h"

#include "cli/cli.h"
#include "cli/files.h"
#include "cli/trace/format.h"

bool summary_load_operand(struct summary *summary, int argc, char **argv)
{
	struct text why = TEXT(CONF_LINE_MAX);
	enum read_result result;

	if (optind == argc)
		usage_error("name a trace; 'run --trace FILE' writes one");
	if (optind + 1 < argc)
		usage_error("one trace at a time; unexpected \"%s\"", argv[optind + 1]);
	claim_input(argv[optind], "the trace");
	if (would_overwrite("-", "the output"))
		return false;
	result = summary_load(summary, argv[optind], &why);
	if (result != READ_END)
		note("%s%s", result == READ_CUT ? "warning: " : "", why.data);
	if (result != READ_BAD && summary->skipped)
		note("warning: skipped %s of a kind that this release does not know",
		     print_count(&TEXT(32), summary->skipped, "record"));
	if (result != READ_BAD && summary->unknown_actions)
		note("warning: the trace has %s that this release does not know",
		     print_count(&TEXT(32), summary->unknown_actions, "action"));
	return result != READ_BAD;
}
