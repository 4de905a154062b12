/*
 * A stream is starved while it is on, has a signal, and meets an obstacle. That is normal for a
 * moment after each change. It becomes a verdict when it outlasts the patience and the program
 * does not end it.
 */
#include "cli/trace/course.h"

#include "cli/trace/index.h"

/* For a stream that the next change rescued: the program might yet have timed out by itself. */
#define RESCUED_PATIENCE (5 * SECOND)
/* A program that takes frames for this long after a fault has survived it. */
#define SURVIVAL_TIME (250 * MILLISECOND)
#define PERIODS_OF_PATIENCE 3
#define PERIOD_MAX (3600 * SECOND)

/* A stream, and what following it takes. Keyed by handle for a decoder; else there is one. */
struct followed {
	struct key key;
	struct stream stream;
	nanos clock;	      /* the time up to which it is accounted for */
	nanos paused_until;   /* no frame is due before this */
	nanos starved_before; /* the latest change: the part of stream.starved that is older */
	nanos started;
	uint64_t stale; /* frames since the interruption */
};

struct follower {
	struct course *course;
	struct device_traits traits;
	struct index streams;
	bool opened;
};

bool signal_is_absent(const struct signal *signal)
{
	return signal->state == SIGNAL_NONE || signal->state == SIGNAL_UNSTABLE;
}

static bool is_suspicion(enum obstacle obstacle)
{
	return obstacle == OBSTACLE_AFTER_RESTART || obstacle == OBSTACLE_AFTER_FAULT;
}

nanos stream_patience(const struct stream *stream)
{
	nanos period = LESSER(GREATER(stream->period, 0), PERIOD_MAX);

	if (stream->signal.millihertz)
		period = GREATER(period, 1000 * SECOND / stream->signal.millihertz);
	return GREATER(is_suspicion(stream->obstacle) ? 2 * PATIENCE : PATIENCE,
		       PERIODS_OF_PATIENCE * period);
}

bool stream_lost_change(const struct stream *stream)
{
	return stream->fate == FATE_LOST &&
	       (stream->obstacle == OBSTACLE_CHANGE || stream->obstacle == OBSTACLE_AFTER_RESTART);
}

static void add_gap(struct course *course, enum gap_kind kind, nanos start, nanos end)
{
	struct gap *last = course->gap_count ? &course->gaps[course->gap_count - 1] : NULL;

	if (start >= end)
		return;
	if (last && last->kind == kind && last->start <= start && start <= last->end) {
		last->end = GREATER(last->end, end);
		return;
	}
	course->gaps = make_room(course->gaps, course->gap_count, sizeof(struct gap));
	course->gaps[course->gap_count++] = (struct gap){ kind, start, end };
}

/* A decoder's client needs the first source_change before it can start its capture stream. */
static bool wants_frames(const struct follower *follower, const struct stream *stream)
{
	return stream->on || (follower->traits.is_decoder && !stream->closed &&
			      stream->obstacle == OBSTACLE_CHANGE && stream->fate != FATE_DEQUEUED);
}

/* Accounts for the time since the stream's last moment, in which nothing changed. */
static void advance(struct follower *follower, struct followed *followed, nanos now)
{
	struct stream *stream = &followed->stream;
	struct course *course = follower->course;
	nanos from = followed->clock;

	followed->clock = now;
	if (!follower->opened)
		return;
	if (stream->last_frame != NEVER)
		from = GREATER(from, stream->last_frame);
	if (stream->unplugged && !(stream->untold && stream->on)) {
		add_gap(course, GAP_UNPLUGGED, from, now);
	} else if (signal_is_absent(&stream->signal)) {
		add_gap(course, GAP_NO_SIGNAL, from, now);
	} else if (wants_frames(follower, stream)) {
		add_gap(course, GAP_PAUSED, from, LESSER(followed->paused_until, now));
		from = GREATER(from, followed->paused_until);
		if (stream->obstacle == OBSTACLE_NONE || from >= now)
			return;
		stream->starved += now - from;
		if (!is_suspicion(stream->obstacle) || stream->starved >= stream_patience(stream))
			add_gap(course, GAP_STARVED, from, now);
	}
}

static void clear_obstacle(struct followed *followed)
{
	followed->stream.obstacle = OBSTACLE_NONE;
	followed->stream.starved = followed->starved_before = 0;
}

/* A new interruption may set the stream going by luck, so judge the one that it replaces. */
static void judge_replaced(struct course *course, struct followed *followed)
{
	struct stream *stream = &followed->stream;
	nanos patience = stream_patience(stream);

	if (stream->obstacle != OBSTACLE_WRONG_SIZE)
		patience = GREATER(patience, RESCUED_PATIENCE);
	if (!course->starved.starved && stream->starved - followed->starved_before >= patience)
		course->starved = *stream;
	if (is_suspicion(stream->obstacle))
		clear_obstacle(followed);
	followed->starved_before = stream->starved;
}

static void interrupt(struct follower *follower, struct followed *followed, enum obstacle obstacle)
{
	struct stream *stream = &followed->stream;

	judge_replaced(follower->course, followed);
	if (follower->opened)
		follower->course->interrupted = followed->clock;
	/* A dead file stays dead, and a freeze adds nothing to a stream that already stands. */
	if (stream->obstacle == OBSTACLE_UNPLUG && obstacle != OBSTACLE_UNPLUG)
		return;
	if (stream->obstacle != OBSTACLE_NONE && obstacle == OBSTACLE_FREEZE)
		return;
	stream->obstacle = follower->opened || stream->unplugged ? obstacle : OBSTACLE_NONE;
	stream->interrupted = followed->clock;
	stream->fate = FATE_UNSUBSCRIBED;
	followed->stale = 0;
}

static bool is_size(struct traced_size size, uint32_t width, uint32_t height)
{
	return size.width == width && size.height == height;
}

/* Whether it would be wrong if no frame were taken after a restart. */
static bool expects_frames(const struct follower *follower, const struct stream *stream)
{
	/* A decoder may simply have no packets, but not while a change still waits for an answer.
	 */
	if (follower->traits.is_decoder)
		return stream->fate == FATE_LOST;
	return stream->last_frame != NEVER &&
	       (!follower->traits.is_real || stream->signal.state == SIGNAL_LOCKED);
}

static void start(struct follower *follower, struct followed *followed, const struct moment *moment)
{
	struct stream *stream = &followed->stream;
	const struct signal *signal = &stream->signal;
	enum obstacle before = stream->obstacle;

	stream->restarted = stream->size.width != 0;
	stream->on = true;
	stream->unplugged = false;
	stream->handle = moment->handle;
	stream->pid = moment->pid;
	stream->size = moment->size;
	followed->started = moment->time;
	if (moment->signal.state != SIGNAL_REAL)
		stream->signal = moment->signal;
	if (follower->traits.needs_timings && signal->state == SIGNAL_LOCKED &&
	    !is_size(moment->size, signal->width, signal->height)) {
		if (before == OBSTACLE_NONE || is_suspicion(before)) {
			clear_obstacle(followed);
			stream->interrupted = moment->time;
		}
		stream->obstacle = OBSTACLE_WRONG_SIZE;
	} else if (before != OBSTACLE_NONE && before != OBSTACLE_AFTER_RESTART) {
		clear_obstacle(followed);
		if (expects_frames(follower, stream))
			stream->obstacle = OBSTACLE_AFTER_RESTART;
	}
}

/*
 * Whether these frames were only left in the queue when the stream was interrupted. Some drivers
 * go on through a change with no restart, which shows once more have come than a queue can hold.
 */
static bool are_stale(const struct follower *follower, const struct followed *followed,
		      const struct moment *moment)
{
	const struct stream *stream = &followed->stream;

	if (stream->obstacle != OBSTACLE_CHANGE && stream->obstacle != OBSTACLE_FREEZE &&
	    stream->obstacle != OBSTACLE_UNPLUG)
		return false;
	/* A decoder can also be restarted by a command, of which the trace has no record. */
	if (follower->traits.is_decoder && stream->fate == FATE_DEQUEUED)
		return false;
	return is_size(stream->size, moment->size.width, moment->size.height) &&
	       moment->good <= VIDEO_MAX_FRAME - followed->stale;
}

static void measure_period(struct followed *followed, const struct moment *moment)
{
	struct stream *stream = &followed->stream;
	uint64_t count = moment->good + moment->damaged;

	if (count > 1)
		stream->period = (nanos)((uint64_t)(moment->until - moment->time) / (count - 1));
	else if (stream->last_frame != NEVER && stream->last_frame > followed->started)
		stream->period = moment->time - stream->last_frame;
}

static void take_frames(struct follower *follower, struct followed *followed, struct moment *moment)
{
	struct stream *stream = &followed->stream;

	moment->stale = are_stale(follower, followed, moment);
	if (stream->obstacle == OBSTACLE_NONE)
		measure_period(followed, moment);
	/* Damaged frames are no recovery, but a program that takes them has done nothing wrong. */
	if (!moment->good && stream->obstacle != OBSTACLE_NONE && !is_suspicion(stream->obstacle))
		return;
	stream->last_frame = moment->until;
	stream->starved = followed->starved_before = 0;
	stream->on = true;
	stream->handle = moment->handle;
	stream->size = moment->size;
	if (moment->stale) {
		followed->stale += moment->good;
		return;
	}
	if (moment->good)
		stream->obstacle = OBSTACLE_NONE;
}

static void suspect_fault(struct followed *followed, const struct moment *moment)
{
	struct stream *stream = &followed->stream;

	if (stream->obstacle != OBSTACLE_NONE && !is_suspicion(stream->obstacle))
		return;
	clear_obstacle(followed);
	if (stream->last_frame == NEVER || stream->last_frame - moment->time < SURVIVAL_TIME) {
		stream->obstacle = OBSTACLE_AFTER_FAULT;
		stream->interrupted = moment->time;
	}
}

static void change_source(struct follower *follower, struct followed *followed,
			  const struct moment *moment)
{
	/* On a decoder, `source` only takes effect at the next frame, and raises the event then. */
	if (follower->traits.is_decoder && moment->kind == MOMENT_SOURCE)
		return;
	interrupt(follower, followed, OBSTACLE_CHANGE);
	followed->stream.signal = moment->signal;
}

static void apply(struct follower *follower, struct followed *followed, struct moment *moment)
{
	struct stream *stream = &followed->stream;

	advance(follower, followed, moment->time);
	switch (moment->kind) {
	case MOMENT_OPEN:
		follower->opened = stream->reopened = true;
		break;
	case MOMENT_CLOSE:
		stream->closed = true;
		stream->on &= moment->handle != stream->handle;
		break;
	case MOMENT_STREAMON:
		follower->opened = true;
		start(follower, followed, moment);
		break;
	case MOMENT_STREAMOFF:
		stream->on = false;
		break;
	case MOMENT_FRAMES:
		take_frames(follower, followed, moment);
		break;
	case MOMENT_SOURCE:
	case MOMENT_CHANGE:
		change_source(follower, followed, moment);
		break;
	case MOMENT_FREEZE:
		interrupt(follower, followed, OBSTACLE_FREEZE);
		break;
	case MOMENT_UNPLUG:
	case MOMENT_PLUG:
		if (stream->unplugged == (moment->kind == MOMENT_UNPLUG))
			break;
		stream->unplugged = moment->kind == MOMENT_UNPLUG;
		stream->untold = moment->is_silent;
		stream->reopened = false;
		interrupt(follower, followed, OBSTACLE_UNPLUG);
		break;
	case MOMENT_FRAME_FAULT:
		suspect_fault(followed, moment);
		/* fall through */
	case MOMENT_PAUSE:
		followed->paused_until = GREATER(followed->paused_until, moment->until);
		break;
	case MOMENT_EVENT:
		if (!stream->pid || moment->pid == stream->pid)
			stream->fate = GREATER(stream->fate, moment->fate);
		break;
	}
}

static struct followed *stream_of(struct follower *follower, uint64_t handle)
{
	size_t count = follower->streams.count;
	struct followed *followed =
		index_get(&follower->streams, (struct key){ .owner = handle }, sizeof(*followed));

	if (follower->streams.count > count)
		followed->stream = (struct stream){ .handle = handle, .last_frame = NEVER };
	return followed;
}

static void follow_moment(struct follower *follower, struct moment *moment)
{
	if (!follower->traits.is_decoder) {
		apply(follower, stream_of(follower, 0), moment);
	} else if (moment->handle) {
		apply(follower, stream_of(follower, moment->handle), moment);
	} else {
		for (size_t i = 0; i < follower->streams.count; i++)
			apply(follower, follower->streams.items[i], moment);
	}
}

/* Programs open a decoder many times only to ask what it can do. */
static bool tells_more(const struct stream *stream, const struct stream *other)
{
	if (stream->starved != other->starved)
		return stream->starved > other->starved;
	if (stream_lost_change(stream) != stream_lost_change(other))
		return stream_lost_change(stream);
	return stream->size.width || !other->size.width;
}

void course_follow(struct course *course, struct history *history, struct device_traits traits,
		   nanos end)
{
	struct follower follower = { .course = course, .traits = traits };

	course->interrupted = course->last.last_frame = NEVER;
	for (size_t i = 0; i < history->count; i++)
		follow_moment(&follower, &history->moments[i]);
	for (size_t i = 0; i < follower.streams.count; i++) {
		struct followed *followed = follower.streams.items[i];

		advance(&follower, followed, end);
		if (tells_more(&followed->stream, &course->last))
			course->last = followed->stream;
		if (followed->stream.starved >= stream_patience(&followed->stream))
			course->starved = followed->stream;
	}
	index_free(&follower.streams);
}
