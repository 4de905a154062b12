/* Runs the program under one scenario until the outcome is known. */
#include <inttypes.h>
#include <string.h>

#include "cli/audit/audit.h"
#include "cli/trace/diagnosis.h"
#include "cli/trace/format.h"
#include "cli/trace/frames.h"
#include "cli/trial/lookout.h"

/*
 * More good frames than a queue can hold show that the program gives its buffers back. After so
 * many with no news, the lines that have not fired are taken to wait in vain.
 */
#define FRAMES_ENOUGH (VIDEO_MAX_FRAME + 1)
/* FRAMES_FEWEST will do, if frames have been coming for this long. */
#define FLOW_TIME (2 * SECOND)
/* For a decoder's client to reach the end of its clip, unless --patience is longer. */
#define DECODING_LIMIT (60 * SECOND)

const char *verdict_name(enum verdict verdict)
{
	static const char *const names[] = {
		[VERDICT_RECOVERED] = "recovered", [VERDICT_EXITED] = "exited",
		[VERDICT_STUCK] = "stuck",	   [VERDICT_SPINNING] = "spinning",
		[VERDICT_CRASHED] = "crashed",	   [VERDICT_INCOMPLETE] = "incomplete",
		[VERDICT_SKIPPED] = "skipped",
	};

	return names[verdict];
}

struct words begin_scenario_words(const struct audit *audit)
{
	struct words words = subject_begin(&audit->subject);

	if (audit->device && audit->summary.device_count > 1)
		words_select_device(&words, audit->device);
	return words;
}

/* With no folder, it is the line for the user. */
static struct words score_words(const struct audit *audit, const struct score *score,
				const char *folder)
{
	struct words words = begin_scenario_words(audit);

	for (size_t i = 0; score->scenario && i < score->scenario->lines.count; i++)
		words_add_option(&words, "-e", score->scenario->lines.list[i]);
	if (audit->summary.uses_chance)
		words_add_option(&words, "--seed", audit->summary.seed);
	if (folder)
		words_add_trial_options(&words, folder, NULL);
	words_add(&words, "--");
	words_add_all(&words, audit->subject.program);
	return words;
}

char *score_command(const struct audit *audit, const struct score *score)
{
	return words_into_line(score_words(audit, score, NULL));
}

static void start(const struct audit *audit, const struct score *score, const char *folder,
		  struct lookout *lookout)
{
	struct words words = score_words(audit, score, folder);

	lookout_start(lookout, &audit->pool, folder, NULL, words.list);
	words_free(&words);
}

static bool is_decoder(const struct audit *audit)
{
	return device_is_decoder(audit->device);
}

/* A short --patience is for the trouble. It is not meant to hurry a program that is starting. */
static nanos starting_patience(const struct audit *audit)
{
	return GREATER(audit->patience, DEFAULT_PATIENCE);
}

static bool decodes_endlessly(const struct audit *audit, const struct lookout *lookout)
{
	return lookout->is_decoding &&
	       lookout->child.clock >=
		       GREATER(DECODING_LIMIT, audit->patience) + 2 * audit->baseline.ending.took;
}

static bool flows_slowly(uint64_t frames, nanos duration)
{
	return frames >= FRAMES_FEWEST && duration >= FLOW_TIME;
}

/* A decoder's client runs to its end, since its frames are to be counted. */
static enum end_kind attend_baseline(const struct audit *audit, struct score *score,
				     struct lookout *lookout)
{
	const struct feed *feed = &lookout->total;

	while (lookout_watch(lookout)) {
		if (feed->frames && !score->recovery)
			score->recovery = feed->fed_at;
		if (!lookout->is_decoding &&
		    (feed->frames >= FRAMES_ENOUGH ||
		     flows_slowly(feed->frames, feed->fed_at - score->recovery)))
			return END_STOPPED;
		if (lookout_is_deadlocked(lookout))
			return END_DEADLOCKED;
		if (lookout->child.clock - feed->fed_at >= starting_patience(audit) ||
		    decodes_endlessly(audit, lookout))
			return END_TIMED_OUT;
	}
	return END_BY_ITSELF;
}

static void run_without_trouble(const void *context, void *item, const char *folder)
{
	struct score *score = item;
	struct lookout lookout;

	start(context, score, folder, &lookout);
	score->is_pending =
		!lookout_end(&lookout, attend_baseline(context, score, &lookout), &score->ending);
}

/* How long the program may go without frames, from the last one or the last news of the trouble. */
static nanos patience_now(const struct audit *audit, const struct trouble *trouble,
			  const struct feed *feed)
{
	nanos patience = trouble_has_begun(trouble) ? audit->patience : starting_patience(audit);

	return patience + trouble_time_ahead(trouble) + trouble_hold_up(trouble) +
	       (feed->frames ? 0 : 2 * audit->baseline.recovery);
}

static enum end_kind attend(const struct audit *audit, struct trouble *trouble,
			    struct lookout *lookout, const char *trace)
{
	const struct feed *feed = &lookout->feeds[audit->device->number];
	nanos news_at = 0, flowing_at = NEVER, quiet_at = NEVER;
	uint64_t frames_at_news = 0;
	bool had_news = false;

	while (lookout_watch(lookout)) {
		nanos now = lookout->child.clock;
		uint64_t frames;

		/* One look later, so that no frame from before the news counts as after it. */
		if (had_news)
			frames_at_news = feed->frames;
		had_news = trouble_follow(trouble, trace);
		if (had_news) {
			news_at = now;
			flowing_at = quiet_at = NEVER;
			continue;
		}
		/* Frames that were queued before an interruption prove nothing. */
		frames = feed->fresh && !is_decoder(audit) ? feed->frames - frames_at_news : 0;
		if (frames)
			flowing_at = LESSER(flowing_at, now);
		if (flows_slowly(frames, feed->fed_at - flowing_at) && trouble_is_over(trouble) &&
		    trouble_has_reached(trouble, &TEXT(1)))
			return END_STOPPED;
		if (frames >= FRAMES_ENOUGH + trouble_frames_ahead(trouble))
			quiet_at = LESSER(quiet_at, now);
		if (quiet_at != NEVER && feed->fed_at - quiet_at >= trouble_time_ahead(trouble))
			return END_STOPPED;
		if (lookout_is_deadlocked(lookout))
			return END_DEADLOCKED;
		if (now - GREATER(news_at, feed->fed_at) >= patience_now(audit, trouble, feed) ||
		    decodes_endlessly(audit, lookout))
			return END_TIMED_OUT;
	}
	return END_BY_ITSELF;
}

/* A program that ends by itself may only have finished its work. */
static bool has_quit(const struct audit *audit, const struct score *score, nanos resumed)
{
	return score->ending.kind == END_BY_ITSELF && !is_decoder(audit) &&
	       (resumed == NEVER || score->frames < LESSER(audit->baseline.frames, FRAMES_ENOUGH));
}

/* `resumed` is when frames came after the trouble, or NEVER. */
static enum verdict verdict_on(const struct audit *audit, const struct score *score, nanos resumed)
{
	const struct ending *ending = &score->ending;

	if (has_crashed(ending))
		return VERDICT_CRASHED;
	if (!trouble_has_begun(&score->trouble))
		return VERDICT_SKIPPED;
	if (has_hung(ending))
		return VERDICT_STUCK;
	if (is_decoder(audit) && score->frames < audit->baseline.frames)
		return VERDICT_INCOMPLETE;
	if (ending->status || has_quit(audit, score, resumed))
		return VERDICT_EXITED;
	return trouble_has_reached(&score->trouble, &TEXT(1)) ? VERDICT_RECOVERED : VERDICT_SKIPPED;
}

static void explain_skip(const struct audit *audit, const struct score *score, struct text *cause)
{
	if (score->ending.kind == END_STOPPED || (is_decoder(audit) && !has_hung(&score->ending))) {
		trouble_has_reached(&score->trouble, cause);
		return;
	}
	text_add(cause, "it ");
	print_ending(cause, &score->ending);
	text_add(cause, " before the trouble reached it, with %s",
		 print_count(&TEXT(32), score->frames, "frame"));
}

static void explain_failure(const struct audit *audit, struct score *score,
			    const struct diagnosis *diagnosis, struct text *cause)
{
	if (score->verdict == VERDICT_STUCK && diagnosis->cause == CAUSE_SPINNING)
		score->verdict = VERDICT_SPINNING;
	if (score->verdict == VERDICT_INCOMPLETE)
		text_add(cause, "got %" PRIu64 " of %s; ", score->frames,
			 print_count(&TEXT(32), audit->baseline.frames, "frame"));
	if (score->verdict == VERDICT_CRASHED || score->verdict == VERDICT_EXITED)
		text_add(cause, "%s; ", print_ending(&TEXT(128), &score->ending));
	text_add(cause, "%s", diagnosis->sentence);
	score->remedy = *score->scenario->remedy ? score->scenario->remedy : diagnosis->remedy;
}

static void judge(const struct audit *audit, struct score *score, const struct feed *feed,
		  const char *trace)
{
	struct text cause = { score->cause, sizeof(score->cause), 0 };
	struct summary summary = { 0 };
	const struct traced_device *device = &summary.devices[audit->device->number];
	struct diagnosis diagnosis;
	/* What `on frame` does bears the time of the frame that set it off. */
	nanos after = score->trouble.latest + 1, resumed;

	if (summary_load(&summary, trace, &TEXT(1)) == READ_BAD ||
	    summary.device_count <= audit->device->number) {
		score->verdict = VERDICT_SKIPPED;
		text_add(&cause, "its rig left no trace, and `run` %s",
			 print_ending(&TEXT(128), &score->ending));
		summary_free(&summary);
		return;
	}
	/* The trace does not tell whether a run of frames ended with good ones or damaged ones. */
	resumed = feed->frames && feed->last < after ? NEVER
						     : frames_resumed(&summary, device, after);
	score->frames = frames_total(&summary, device).good;
	score->recovery = resumed == NEVER ? 0 : resumed - after;
	score->verdict = verdict_on(audit, score, resumed);
	if (score->verdict == VERDICT_SKIPPED) {
		explain_skip(audit, score, &cause);
	} else if (score->verdict != VERDICT_RECOVERED) {
		diagnosis = diagnose(&summary, device);
		explain_failure(audit, score, &diagnosis, &cause);
	}
	summary_free(&summary);
}

static void run_with_trouble(const void *context, void *item, const char *folder)
{
	const char *trace = print_trace_path(&TEXT(FOLDER_MAX), folder);
	const struct audit *audit = context;
	struct score *score = item;
	struct lookout lookout;
	enum end_kind kind;

	if (!score->is_pending)
		return;
	start(audit, score, folder, &lookout);
	kind = attend(audit, &score->trouble, &lookout, trace);
	score->is_pending = !lookout_end(&lookout, kind, &score->ending);
	/* What a program does after it is told to stop is no part of the scenario. */
	if (score->ending.kind == END_BY_ITSELF)
		trouble_follow(&score->trouble, trace);
	trouble_close(&score->trouble);
	if (!score->is_pending)
		judge(audit, score, &lookout.feeds[audit->device->number], trace);
}

static const char *print_progress(struct text *text, const void *item)
{
	const struct score *score = item;

	if (!score->scenario)
		return text_add(text, "done");
	return text_add(text, "%s %s", score->scenario->name, verdict_name(score->verdict));
}

bool run_baseline(struct audit *audit)
{
	return pool_run(&audit->pool, &(struct batch){ "running with no trouble", &audit->baseline,
						       1, sizeof(struct score), audit,
						       run_without_trouble, print_progress });
}

bool run_scenarios(struct audit *audit)
{
	return pool_run(&audit->pool, &(struct batch){ "trying scenarios", audit->scores,
						       audit->count, sizeof(struct score), audit,
						       run_with_trouble, print_progress });
}
