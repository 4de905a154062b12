/* `wait`: returns when the rig's programs have got somewhere. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/live/live.h"

#define RIG_LOOK_US 10000

enum {
	OPTION_TIMEOUT = OPTION_LIVE_LAST
};

struct condition;

/* Says whether the condition holds. */
typedef bool condition_test(const struct condition *condition, const struct census *census);

struct condition_kind {
	const char *name;
	bool takes_type;
	condition_test *holds;
};

struct condition {
	const struct condition_kind *kind;
	uint32_t type;
	uint64_t count, id;
	bool has_id;
};

static bool is_open(const struct condition *condition, const struct census *census)
{
	return census->open_handles >= condition->count;
}

static bool is_closed(const struct condition *condition, const struct census *census)
{
	return census->state->opens >= condition->count && !census->open_handles;
}

static bool is_streaming(const struct condition *condition, const struct census *census)
{
	return census->is_streaming && census->state->streams >= condition->count;
}

static bool concerns(const struct condition *condition, const struct rig_entry *entry)
{
	return entry->type == condition->type && (!condition->has_id || entry->id == condition->id);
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

	for (size_t i = 0; condition->has_id && i < census->count; i++) {
		if (concerns(condition, &census->entries[i].facts))
			count += census->entries[i].facts.counts.dequeued;
	}
	for (size_t i = 0; !condition->has_id && i < census->total_count; i++) {
		if (census->totals[i].type == condition->type)
			count = census->totals[i].counts.dequeued;
	}
	return count >= condition->count;
}

static const struct condition_kind kinds[] = {
	{ "open", false, is_open },	      { "closed", false, is_closed },
	{ "streaming", false, is_streaming }, { "subscribed", true, is_subscribed },
	{ "dequeued", true, has_dequeued },
};

static const struct condition_kind *find_kind(const char *word)
{
	struct suggestion suggestion = { .word = word };
	struct text why = TEXT(CONF_WHY_MAX);

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		if (!strcasecmp(word, kinds[i].name))
			return &kinds[i];
		suggestion_offer(&suggestion, kinds[i].name);
	}
	suggestion_print(&suggestion, &why);
	usage_error("unknown condition \"%s\"%s", word, why.data);
}

static struct condition parse_condition(char *words)
{
	const char *word = strtok(words, " \t");
	struct condition condition = { .count = 1 };
	struct text why = TEXT(CONF_WHY_MAX);

	if (!word)
		usage_error("name a condition, such as `subscribed source_change`");
	condition.kind = find_kind(word);
	if (condition.kind->takes_type) {
		word = strtok(NULL, " \t");
		if (!word)
			usage_error("%s needs an event type, such as source_change",
				    condition.kind->name);
		if (!conf_parse_type(word, &condition.type, &why))
			usage_error("%s", why.data);
	}
	while ((word = strtok(NULL, " \t"))) {
		if (!strncasecmp(word, "count=", 6)) {
			condition.count = number_argument("count=", word + 6, 1, UINT64_MAX);
		} else if (!strncasecmp(word, "id=", 3) && condition.kind->takes_type) {
			condition.id = number_argument("id=", word + 3, 0, UINT32_MAX);
			condition.has_id = true;
		} else {
			usage_error("%s does not take \"%s\"", condition.kind->name, word);
		}
	}
	return condition;
}

static const char *print_sight(struct text *text, const struct device *device,
			       const struct census *census)
{
	if (!device->state->opens)
		return text_add(text, "%s was never opened%s", device->path,
				rig.file->head.loaded
					? ""
					: ", and the library never loaded into any program");
	text_add(text, "%s%s has %u open handle%s and is %sstreaming", device->path,
		 device->state->unplugged ? " is unplugged," : "", census->open_handles,
		 census->open_handles == 1 ? "" : "s", census->is_streaming ? "" : "not ");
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

/* EXIT_OK, or EXIT_FAILED with what it saw instead in `why`. */
static int await(const struct condition *condition, const struct device *device, nanos deadline,
		 struct text *why)
{
	for (;;) {
		uint32_t ticket = progress_ticket();
		bool has_ended = rig_has_ended(), is_last = has_ended || sys_now() >= deadline,
		     holds;
		struct census census;

		sim_sync();
		census = census_take(device);
		holds = condition->kind->holds(condition, &census);
		if (!holds && is_last) {
			text_add(why, "%s", has_ended ? "the rig has ended; " : "");
			print_sight(why, device, &census);
		}
		census_free(&census);
		if (holds || is_last)
			return holds ? EXIT_OK : EXIT_FAILED;
		progress_wait(ticket, deadline);
	}
}

static int wait_main(int argc, char **argv)
{
	struct text words = TEXT(CONF_LINE_MAX), why = TEXT(4 * CONF_WHY_MAX);
	const char *directory = NULL, *path = NULL;
	nanos timeout = 5 * SECOND, deadline;
	struct condition condition;
	struct device *device = NULL;
	int error;

	for (int key; (key = next_option(argc, argv)) != -1;) {
		if (key == OPTION_TIMEOUT)
			timeout = duration_argument("--timeout", optarg);
		else
			*(key == 'd' ? &path : &directory) = optarg;
	}
	for (int i = optind; i < argc; i++)
		text_add(&words, "%s%s", i > optind ? " " : "", argv[i]);
	condition = parse_condition((char *)text_add(&TEXT(CONF_LINE_MAX), "%s", words.data));

	/* A script starts `run` in the background and waits at once, so the rig may be yet to come.
	 */
	deadline = sys_now() + timeout;
	while ((error = reach_rig(directory, &why)) == -ENOENT && sys_now() < deadline) {
		why.length = 0;
		usleep(RIG_LOOK_US);
	}
	if (error != -ENOENT && (error || !(device = reach_device(path, &why))))
		return fail("%s", why.data);
	if (device && await(&condition, device, deadline, &why) == EXIT_OK)
		return EXIT_OK;
	if (sys_now() < deadline)
		return fail("gave up waiting for \"%s\": %s", words.data, why.data);
	return fail("timed out after %s waiting for \"%s\": %s", print_duration(&TEXT(32), timeout),
		    words.data, why.data);
}

const struct command wait_command = {
	.name = "wait",
	.operands = "CONDITION",
	.summary = "Wait until a running rig's programs get somewhere",
	.details =
		"Conditions:\n"
		"  open [count=N]                    N handles have the device open\n"
		"  closed [count=N]                  it has been opened N times, and no handle has it now\n"
		"  streaming [count=N]               it streams, for at least the Nth time\n"
		"  subscribed TYPE [id=N] [count=N]  N such subscriptions are in force\n"
		"  dequeued TYPE [id=N] [count=N]    N such events were dequeued since the rig began\n\n"
		"It waits for the rig to start, too. If it fails, it says what it saw instead.",
	.options =
		(const struct cli_option[]){
			DEVICE_OPTION,
			{ "timeout", OPTION_TIMEOUT, "DUR",
			  "give up after this long (default 5s)" },
			RIG_OPTION,
			{ 0 },
		},
	.main = wait_main,
};
