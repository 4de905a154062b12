/* Each kind of fault and each selector, alone and together. Times are in nanoseconds. */
#include <errno.h>
#include <string.h>

#include "tests/unit/fixture.h"

static struct handle *const first = &bench.first, *const second = &bench.second;

static struct subscription *start(const char *fault)
{
	bench_open();
	add_fault(fault);
	return subscribe(first, EOS, 0, 0);
}

/* What arrives of five events raised at once: then, and once all that was held is due. */
static const struct {
	const char *faults[2], *at_once, *later;
} outcomes[] = {
	{ { "drop" }, "", "" },
	{ { "drop nth=3" }, "a0 b1 d3 e4", "" },
	{ { "lose nth=3" }, "a0 b1 d2 e3", "" },
	{ { "drop every=2" }, "a0 c2 e4", "" },
	{ { "drop count=2" }, "c2 d3 e4", "" },
	{ { "drop every=2 count=1" }, "a0 c2 d3 e4", "" },
	{ { "drop prob=0" }, "a0 b1 c2 d3 e4", "" },
	{ { "drop prob=100% count=4" }, "e4", "" },
	{ { "drop type=eos id=0 nth=1" }, "b1 c2 d3 e4", "" },
	{ { "drop type=vsync" }, "a0 b1 c2 d3 e4", "" },
	{ { "drop id=1" }, "a0 b1 c2 d3 e4", "" },
	{ { "fail call=dqevent errno=EIO" }, "a0 b1 c2 d3 e4", "" },
	{ { "duplicate nth=2" }, "a0 b1 b2 c3 d4 e5", "" },
	{ { "delay by=1s" }, "", "a0 b1 c2 d3 e4" },
	{ { "delay by=1s nth=2" }, "a0 c1 d2 e3", "b4" },
	{ { "reorder nth=2" }, "a0 c1 b2 d3 e4", "" },
	{ { "reorder" }, "b0 a1 d2 c3", "e4" },
	{ { "drop nth=1", "drop nth=2" }, "c2 d3 e4", "" },
	{ { "drop nth=2", "lose nth=2" }, "a0 c1 d2 e3", "" },
	{ { "duplicate nth=2", "drop nth=2" }, "a0 c2 d3 e4", "" },
	{ { "delay by=1s nth=2", "drop nth=2" }, "a0 c2 d3 e4", "" },
	{ { "duplicate nth=1", "duplicate count=1" }, "a0 a1 a2 b3 c4 d5 e6", "" },
	{ { "delay by=2s nth=1", "delay by=1s nth=2" }, "c0 d1 e2", "b3 a4" },
	{ { "delay by=1s nth=1", "duplicate nth=1" }, "b0 c1 d2 e3", "a4 a5" },
	{ { "reorder nth=1", "drop nth=2" }, "c1 a2 d3 e4", "" },
	{ { "reorder nth=1", "duplicate nth=1" }, "b0 a1 a2 c3 d4 e5", "" },
	{ { "reorder nth=1", "duplicate nth=2" }, "b0 b1 a2 c3 d4 e5", "" },
	{ { "reorder nth=1", "delay by=1s nth=1" }, "b0 c1 d2 e3", "a4" },
	{ { "reorder nth=1", "delay by=1s" }, "", "b0 a1 c2 d3 e4" },
};

TEST_EACH(five_events_under_faults, COUNT_OF(outcomes))
{
	struct subscription *sub = start(outcomes[_i].faults[0]);

	if (outcomes[_i].faults[1])
		add_fault(outcomes[_i].faults[1]);
	raise_each(EOS, "abcde", 1);
	ck_assert_str_eq(drain(first), outcomes[_i].at_once);
	handle_advance(first, 10 * SECOND);
	ck_assert_str_eq(drain(first), outcomes[_i].later);
	ck_assert_int_eq(handle_deadline(first), NEVER);
	ck_assert(counts_add_up(sub->counts));
}

TEST_EACH(a_removed_event_wakes_nobody, 2)
{
	struct subscription *sub = start(_i ? "drop" : "lose");

	raise_each(EOS, "ab", 1);
	ck_assert_uint_eq(bench.wakes, 0);
	ck_assert_uint_eq(bench.faulted, 2);
	ck_assert_uint_eq(sub->counts->removed, 2);
}

TEST(each_handle_counts_its_subscribed_events)
{
	start("drop nth=2");
	raise_each(VSYNC, "x", 1);
	raise_each(EOS, "a", 1);
	subscribe(second, EOS, 0, 0);
	subscribe(second, VSYNC, 0, 0);
	raise_each(EOS, "b", 1);
	raise_each(VSYNC, "c", 1);
	raise_each(EOS, "d", 1);
	ck_assert_str_eq(drain(first), "a0 d2");
	ck_assert_str_eq(drain(second), "b0 d2");
}

TEST(setting_a_fault_again_counts_afresh)
{
	start("drop nth=2");
	raise_each(EOS, "abc", 1);
	ck_assert_int_eq(add_fault("drop nth=2"), 0);
	raise_each(EOS, "def", 1);
	ck_assert_str_eq(drain(first), "a0 c2 d3 f5");
}

TEST(a_full_set_refuses_only_new_faults)
{
	for (int i = 0; i < FAULT_MAX; i++)
		ck_assert_int_eq(add_fault(text_add(&TEXT(32), "drop id=%d", i)), i);
	ck_assert_int_eq(add_fault("lose"), -1);
	ck_assert_int_eq(add_fault("drop id=5"), 5);
	ck_assert_uint_eq(bench.faults.count, FAULT_MAX);
}

TEST_EACH(a_held_event_is_stamped_when_it_is_due, 2)
{
	struct subscription *sub = start(_i ? "delay by=50ns" : "reorder within=50ns");
	struct delivery got;

	raise_each(EOS, "a", 100);
	ck_assert_int_eq(handle_deadline(first), 150);
	handle_advance(first, 149);
	ck_assert_uint_eq(sub->counts->held, 1);
	ck_assert_uint_eq(bench.wakes, 0);
	handle_advance(first, 170);
	ck_assert_uint_eq(bench.wakes, 1);
	ck_assert_ptr_nonnull(handle_dequeue(first, &got));
	ck_assert_int_eq(got.time, 150);
}

TEST(an_overdue_event_enters_before_a_new_one)
{
	start("delay by=50ns nth=1");
	raise_each(EOS, "a", 100);
	raise_each(EOS, "b", 200);
	ck_assert_str_eq(drain(first), "a0 b1");
}

TEST(jitter_covers_its_range)
{
	uint32_t seen = 0;

	start("delay by=10ns jitter=7ns");
	for (nanos now = 100; now < 30000; now += 100) {
		nanos extra;

		raise_each(EOS, "a", now);
		extra = handle_deadline(first) - now - 10;
		REQUIRE(extra >= 0 && extra <= 7);
		seen |= 1U << extra;
	}
	ck_assert_uint_eq(seen, 0xff);
}

TEST(too_many_held_events_overflow)
{
	struct subscription *sub = start("delay by=1s");

	for (int i = 0; i < FAULT_HELD_MAX + 2; i++)
		raise_each(EOS, "a", 1);
	ck_assert_uint_eq(sub->counts->held, FAULT_HELD_MAX);
	ck_assert_uint_eq(sub->counts->overflowed, 2);
	ck_assert_uint_eq(first->sequence, 2);
	ck_assert(counts_add_up(sub->counts));
}

TEST_EACH(unsubscribing_discards_held_events, 2)
{
	struct counts counts = { 0 };

	start(_i ? "delay by=1s type=eos" : "reorder type=eos")->counts = &counts;
	add_fault("duplicate type=eos");
	subscribe(first, VSYNC, 0, 0);
	raise_each(EOS, "a", 1);
	handle_unsubscribe(first, EOS, 0);
	ck_assert_uint_eq(counts.discarded, 2);
	ck_assert(counts_add_up(&counts));
	ck_assert_int_eq(handle_deadline(first), NEVER);
	raise_each(VSYNC, "b", 1);
	ck_assert_str_eq(drain(first), "b0");
}

TEST(a_stall_hides_readiness_while_the_ring_overflows)
{
	struct delivery got;

	bench_open();
	add_fault("stall for=50ns");
	subscribe(first, EOS, 0, 3);
	raise_each(EOS, "ab", 100);
	raise_each(EOS, "cd", 140);
	ck_assert_int_eq(handle_readiness(first), READY_NOT);
	ck_assert_ptr_nonnull(handle_dequeue(first, &got));
	ck_assert_int_eq(handle_deadline(first), 150);
	ck_assert_uint_eq(bench.wakes, 0);
	handle_advance(first, 150);
	ck_assert_uint_eq(bench.wakes, 1);
	ck_assert_str_eq(drain(first), "c2 d3");
}

TEST(a_new_stall_waits_until_the_backlog_is_drained)
{
	start("stall for=50ns");
	raise_each(EOS, "a", 100);
	raise_each(EOS, "b", 200);
	ck_assert_int_eq(handle_readiness(first), READY_EVENT);
	drain(first);
	raise_each(EOS, "c", 300);
	ck_assert_int_eq(handle_deadline(first), 350);
}

TEST(a_late_event_is_not_a_stalls_backlog)
{
	start("stall for=50ns");
	add_fault("delay by=100ns nth=2");
	raise_each(EOS, "ab", 100);
	handle_advance(first, 150);
	ck_assert_str_eq(drain(first), "a0");
	raise_each(EOS, "c", 300);
	ck_assert_int_eq(handle_deadline(first), 350);
}

TEST(a_spurious_wake_up_follows_the_event_once)
{
	start("spurious");
	raise_each(EOS, "a", 1);
	ck_assert_int_eq(handle_readiness(first), READY_EVENT);
	handle_reported(first);
	ck_assert_str_eq(drain(first), "a0");
	ck_assert_int_eq(handle_readiness(first), READY_SPURIOUS);
	handle_reported(first);
	ck_assert_int_eq(handle_readiness(first), READY_NOT);
}

TEST(clearing_lets_everything_in_at_once)
{
	struct delivery got;

	start("delay by=1s count=2");
	add_fault("reorder nth=2");
	add_fault("stall for=1s");
	add_fault("spurious");
	raise_each(EOS, "ab", 100);
	bench.faults.count = 0;
	handle_release(first, 200);
	ck_assert_int_eq(handle_readiness(first), READY_EVENT);
	ck_assert_int_eq(handle_deadline(first), NEVER);
	ck_assert_ptr_nonnull(handle_dequeue(first, &got));
	ck_assert_int_eq(got.time, 200);
	ck_assert_str_eq(drain(first), "b1");
	ck_assert_int_eq(handle_readiness(first), READY_NOT);
}

TEST(fail_counts_matching_calls)
{
	start("fail call=subscribe errno=EBUSY type=ctrl id=5 nth=2");
	add_fault("fail call=dqevent errno=EIO every=2 count=2");
	raise_each(EOS, "abc", 1);
	ck_assert_int_eq(handle_call_fault(first, CALL_SUBSCRIBE, CTRL, 5), 0);
	ck_assert_int_eq(handle_call_fault(first, CALL_SUBSCRIBE, CTRL, 6), 0);
	ck_assert_int_eq(handle_call_fault(first, CALL_SUBSCRIBE, EOS, 5), 0);
	ck_assert_int_eq(handle_call_fault(first, CALL_UNSUBSCRIBE, CTRL, 5), 0);
	ck_assert_int_eq(handle_call_fault(second, CALL_SUBSCRIBE, CTRL, 5), 0);
	ck_assert_int_eq(handle_call_fault(first, CALL_SUBSCRIBE, CTRL, 5), -EBUSY);
	ck_assert_int_eq(handle_call_fault(first, CALL_SUBSCRIBE, CTRL, 5), 0);
	for (int call = 1; call <= 6; call++)
		ck_assert_int_eq(handle_call_fault(first, CALL_DQEVENT, EOS, 0),
				 call == 2 || call == 4 ? -EIO : 0);
	ck_assert_uint_eq(bench.faulted, 3);
}

/* Which of 64 events survive, while `noise` events of another type come before each. */
static uint64_t survivors(uint64_t seed, const char *noise)
{
	struct subscription *sub = start("drop prob=30%");
	uint64_t pattern = 0;

	bench.faults.seed = seed;
	subscribe(first, VSYNC, 0, 0);
	for (int i = 0; i < 64; i++) {
		raise_each(VSYNC, noise, 1);
		raise_each(EOS, "a", 1);
		pattern = pattern << 1 | sub->counts->pending;
		drain(first);
	}
	return pattern;
}

TEST(one_seed_gives_one_pattern_however_types_interleave)
{
	ck_assert_uint_eq(survivors(1, ""), survivors(1, "xyz"));
	ck_assert_uint_ne(survivors(1, ""), survivors(2, ""));
}

TEST_EACH(chance_is_fair, 4)
{
	struct subscription *sub = start("drop prob=30%");

	bench.faults.seed = (uint64_t)_i;
	add_fault("lose prob=0.5");
	for (int i = 0; i < 100000; i++)
		raise_each(EOS, "a", 1);
	/* Independent faults leave 0.7 * 0.5; the margin is five standard deviations. */
	ck_assert_uint_gt(sub->counts->queued, 35000 - 750);
	ck_assert_uint_lt(sub->counts->queued, 35000 + 750);
}
