/* Events that waited in a driver, and so reach the engine late and in batches. */
#include "tests/unit/fixture.h"

static struct handle *const first = &bench.first;

static void put_late(struct subscription *sub, char letter, nanos time, uint32_t gap)
{
	struct event event = lettered(sub->type, 0, letter);
	uint32_t sequence = first->sequence;

	subscription_skip(sub, gap);
	subscription_put(sub, &event, time);
	handle_backdate(first, sequence);
}

TEST(a_late_event_takes_its_place_by_time_and_brings_its_gap)
{
	struct subscription *late;

	bench_open();
	late = subscribe(first, VSYNC, 0, 0);
	subscribe(first, EOS, 0, 0);
	raise_each(EOS, "b", 20);
	raise_each(EOS, "d", 40);
	put_late(late, 'a', 10, 0);
	put_late(late, 'c', 30, 2);
	put_late(late, 'e', 40, 0);
	ck_assert_str_eq(drain(first), "a0 b1 c4 d5 e6");
	ck_assert(counts_add_up(late->counts));
}

TEST(a_late_event_stays_behind_those_of_its_own_ring)
{
	struct subscription *sub;

	bench_open();
	sub = subscribe(first, EOS, 0, 0);
	raise_each(EOS, "a", 20);
	put_late(sub, 'b', 10, 0);
	ck_assert_str_eq(drain(first), "a0 b1");
}

TEST(backdating_an_event_that_a_fault_removed_moves_no_other)
{
	bench_open();
	subscribe(first, EOS, 0, 0);
	subscribe(first, VSYNC, 0, 0);
	raise_each(EOS, "a", 20);
	raise_each(VSYNC, "b", 10);
	add_fault("drop");
	raise_each(VSYNC, "x", 5);
	handle_backdate(first, 2);
	ck_assert_str_eq(drain(first), "a0 b1");
}

TEST(a_put_event_passes_the_faults_and_wakes_nobody)
{
	bench_open();
	add_fault("drop");
	put_late(subscribe(first, EOS, 0, 0), 'a', 0, 0);
	ck_assert_uint_eq(bench.wakes, 0);
	ck_assert_str_eq(drain(first), "a0");
}

TEST(a_ring_that_is_deepened_keeps_its_events_in_order)
{
	struct subscription *sub;

	bench_open();
	sub = subscribe(first, EOS, 0, 2);
	subscribe(first, VSYNC, 0, 0);
	raise_each(EOS, "xa", 0);
	raise_each(VSYNC, "b", 0);
	raise_each(EOS, "c", 0);
	subscription_deepen(sub, 3);
	subscription_deepen(sub, 1);
	raise_each(EOS, "d", 0);
	ck_assert_str_eq(drain(first), "a1 b2 c3 d4");
}
