/* The rules of the queue, with no faults in force. */
#include <errno.h>
#include <string.h>

#include "tests/unit/fixture.h"

static struct handle *const first = &bench.first, *const second = &bench.second;

TEST(an_event_arrives_as_raised)
{
	static const uint32_t types[] = { VSYNC,	 EOS,	     CTRL,	 FRAME_SYNC,
					  SOURCE_CHANGE, MOTION_DET, PRIVATE + 1 };

	bench_open();
	for (uint32_t i = 0; i < COUNT_OF(types); i++) {
		struct subscription *sub = subscribe(first, types[i], 7, 0);
		struct event event = { .type = types[i], .id = 7 };
		struct delivery got;

		memset(event.u.data, 0xa0 + (int)i, sizeof(event.u.data));
		hub_raise(&bench.hub, &event, 1000 + i, 0);
		ck_assert_mem_eq(handle_peek(first), &event, sizeof(event));
		ck_assert_int_eq(handle_readiness(first), READY_EVENT);
		ck_assert_ptr_eq(handle_dequeue(first, &got), sub);
		ck_assert_mem_eq(&got.event, &event, sizeof(event));
		ck_assert_int_eq(got.time, 1000 + i);
		ck_assert_uint_eq(got.sequence, i);
		ck_assert_ptr_null(handle_dequeue(first, &got));
		ck_assert_ptr_null(handle_peek(first));
		ck_assert_int_eq(handle_readiness(first), READY_NOT);
	}
	ck_assert_uint_eq(bench.wakes, COUNT_OF(types));
	ck_assert_uint_eq(bench.queued, COUNT_OF(types));
}

TEST(only_the_subscribed_type_and_id_is_numbered)
{
	struct event other_id = lettered(EOS, 1, 'x');

	bench_open();
	subscribe(first, EOS, 0, 0);
	raise_each(VSYNC, "x", 0);
	hub_raise(&bench.hub, &other_id, 0, 0);
	handle_raise(first, &other_id, 0, 0);
	ck_assert_uint_eq(bench.wakes, 0);
	raise_each(EOS, "a", 0);
	ck_assert_str_eq(drain(first), "a0");
}

TEST(each_handle_has_its_own_queue_and_numbers)
{
	struct event event = lettered(EOS, 0, 'c');

	bench_open();
	subscribe(first, EOS, 0, 0);
	raise_each(EOS, "a", 0);
	subscribe(second, EOS, 0, 0);
	raise_each(EOS, "b", 0);
	handle_raise(second, &event, 0, 0);
	ck_assert_str_eq(drain(first), "a0 b1");
	ck_assert_str_eq(drain(second), "b0 c1");
}

TEST(pending_is_what_is_left_in_all_rings)
{
	struct delivery got;

	bench_open();
	subscribe(first, EOS, 0, 0);
	subscribe(first, VSYNC, 0, 2);
	raise_each(EOS, "a", 0);
	raise_each(VSYNC, "bcd", 0);
	for (int left = 2; left >= 0; left--) {
		ck_assert_ptr_nonnull(handle_dequeue(first, &got));
		ck_assert_int_eq(got.pending, left);
	}
}

TEST(a_flood_evicts_only_its_own_oldest)
{
	bench_open();
	subscribe(first, EOS, 0, 1);
	subscribe(first, VSYNC, 0, 2);
	raise_each(VSYNC, "a", 0);
	raise_each(EOS, "B", 0);
	raise_each(VSYNC, "cdef", 0);
	ck_assert_str_eq(drain(first), "B1 e4 f5");
	ck_assert_uint_eq(bench.overflowed, 3);
}

TEST(a_replaced_event_goes_to_the_back_with_a_new_time)
{
	struct delivery got;

	bench_open();
	subscribe(first, CTRL, 0, 0);
	subscribe(first, EOS, 0, 0);
	raise_each(CTRL, "a", 1);
	raise_each(EOS, "b", 2);
	raise_each(CTRL, "c", 3);
	ck_assert_uint_eq(handle_dequeue(first, &got)->type, EOS);
	ck_assert_uint_eq(handle_dequeue(first, &got)->type, CTRL);
	ck_assert_int_eq(got.time, 3);
	ck_assert_uint_eq(got.sequence, 2);
}

TEST(depth_has_defaults_and_a_limit)
{
	struct subscription_spec spec = { .type = VSYNC, .depth = RING_DEPTH_MAX + 1 };

	bench_open();
	ck_assert_uint_eq(subscribe(first, CTRL, 0, 0)->depth, 1);
	ck_assert_uint_eq(subscribe(first, SOURCE_CHANGE, 0, 0)->depth, 1);
	ck_assert_uint_eq(subscribe(first, EOS, 0, 0)->depth, 32);
	ck_assert_int_eq(handle_subscribe(first, &spec), -EINVAL);
	ck_assert_uint_eq(subscribe(first, VSYNC, 0, CONF_DEPTH_MAX)->depth, RING_DEPTH_MAX);
	for (int i = 0; i <= RING_DEPTH_MAX; i++)
		raise_each(VSYNC, "a", 0);
	ck_assert_uint_eq(first->pending, RING_DEPTH_MAX);
}

/* Events with changes 1, 2, 4 and 8 are raised; `left` is the changes of those that remain. */
static const struct {
	uint32_t type, depth, left[3];
} foldings[] = {
	{ CTRL, 1, { 15 } },	      { CTRL, 2, { 7, 8 } },	      { CTRL, 3, { 3, 4, 8 } },
	{ SOURCE_CHANGE, 1, { 15 } }, { SOURCE_CHANGE, 2, { 7, 8 } }, { FRAME_SYNC, 1, { 8 } },
	{ PRIVATE, 2, { 4, 8 } },
};

TEST_EACH(a_full_ring_keeps_the_changes_bits, COUNT_OF(foldings))
{
	uint32_t depth = foldings[_i].depth;
	struct delivery got;

	bench_open();
	subscribe(first, foldings[_i].type, 0, depth);
	for (int i = 0; i < 4; i++) {
		struct event event = { .type = foldings[_i].type };

		event.u.ctrl.changes = 1U << i;
		event.u.ctrl.value = i;
		hub_raise(&bench.hub, &event, 0, 0);
	}
	for (uint32_t i = 0; i < depth; i++) {
		ck_assert_ptr_nonnull(handle_dequeue(first, &got));
		ck_assert_uint_eq(got.event.u.ctrl.changes, foldings[_i].left[i]);
		ck_assert_int_eq(got.event.u.ctrl.value, 4 - depth + i);
	}
}

TEST_EACH(hooks_faults_and_operations_are_optional, 2)
{
	struct subscription_spec spec = { .type = CTRL, .depth = 1 + _i };
	struct event event = { .type = CTRL, .u.ctrl.changes = 1 };
	struct hub hub = { 0 };
	struct handle handle;

	ck_assert_int_eq(handle_open(&handle, &hub, 1), 0);
	ck_assert_int_eq(handle_subscribe(&handle, &spec), 0);
	ck_assert_int_eq(handle_call_fault(&handle, CALL_DQEVENT, 0, 0), 0);
	for (; event.u.ctrl.changes < 8; event.u.ctrl.changes *= 2)
		hub_raise(&hub, &event, 0, 0);
	ck_assert_uint_eq(handle_peek(&handle)->u.ctrl.changes, _i ? 2 : 4);
	handle_close(&handle);
}

static int adds, dels, add_result;
static struct counts final_counts;

static int add_initial(struct subscription *sub)
{
	struct event event = lettered(sub->type, sub->id, 'i');

	adds++;
	handle_raise(sub->handle, &event, 0, 0);
	return add_result;
}

static void del_noting_counts(struct subscription *sub)
{
	dels++;
	final_counts = *sub->counts;
}

static const struct subscription_ops noting = { .add = add_initial, .del = del_noting_counts };

TEST(add_and_del_run_once)
{
	struct subscription_spec spec = { .type = EOS, .ops = &noting };

	bench_open();
	ck_assert_int_eq(handle_subscribe(first, &spec), 0);
	ck_assert_int_eq(handle_subscribe(first, &spec), 0);
	ck_assert_str_eq(drain(first), "i0");
	raise_each(EOS, "ab", 0);
	handle_unsubscribe(first, EOS, 0);
	handle_unsubscribe(first, EOS, 0);
	ck_assert_int_eq(adds, 1);
	ck_assert_int_eq(dels, 1);
	ck_assert_uint_eq(final_counts.discarded, 2);
	ck_assert(counts_add_up(&final_counts));

	ck_assert_int_eq(handle_subscribe(first, &spec), 0);
	handle_close(first);
	ck_assert_int_eq(dels, 2);
}

TEST(a_failed_add_leaves_nothing)
{
	struct subscription_spec spec = { .type = EOS, .ops = &noting };
	unsigned int live;

	bench_open();
	live = memory.live;
	add_result = -EIO;
	ck_assert_int_eq(handle_subscribe(first, &spec), -EIO);
	ck_assert_ptr_null(handle_find(first, EOS, 0));
	ck_assert_str_eq(drain(first), "");
	ck_assert_int_eq(dels, 0);
	ck_assert_uint_eq(memory.live, live);
}

TEST(subscribing_twice_changes_nothing)
{
	struct subscription_spec spec = { EOS, 0, V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK, 9, NULL, 0 };
	struct subscription *sub;

	bench_open();
	sub = subscribe(first, EOS, 0, 2);
	raise_each(EOS, "a", 0);
	ck_assert_int_eq(handle_subscribe(first, &spec), 0);
	ck_assert_ptr_eq(handle_find(first, EOS, 0), sub);
	ck_assert_uint_eq(sub->flags, 0);
	ck_assert_uint_eq(sub->depth, 2);
	ck_assert_str_eq(drain(first), "a0");
}

TEST(unsubscribing_discards_one_ring_and_keeps_the_numbers)
{
	bench_open();
	subscribe(first, EOS, 0, 0);
	subscribe(first, VSYNC, 0, 0);
	raise_each(EOS, "a", 0);
	raise_each(VSYNC, "b", 0);
	handle_unsubscribe(first, EOS, 0);
	handle_unsubscribe(first, VSYNC, 1);
	raise_each(EOS, "c", 0);
	subscribe(first, EOS, 0, 0);
	raise_each(EOS, "d", 0);
	ck_assert_str_eq(drain(first), "b1 d2");
}

TEST(all_is_only_for_unsubscribing)
{
	bench_open();
	ck_assert_int_eq(handle_subscribe(first, &(struct subscription_spec){ 0 }), -EINVAL);
	subscribe(first, EOS, 0, 0);
	subscribe(first, VSYNC, 0, 0);
	subscribe(second, EOS, 0, 0);
	raise_each(EOS, "a", 0);
	handle_unsubscribe(first, V4L2_EVENT_ALL, 99);
	raise_each(VSYNC, "b", 0);
	ck_assert_str_eq(drain(first), "");
	ck_assert_str_eq(drain(second), "a0");
}

TEST(the_cause_hears_only_with_feedback)
{
	struct subscription_spec spec = { .type = EOS, .flags = V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK };
	struct event a = lettered(EOS, 0, 'a'), b = lettered(EOS, 0, 'b');

	bench_open();
	subscribe(first, EOS, 0, 0);
	ck_assert_int_eq(handle_subscribe(second, &spec), 0);
	hub_raise(&bench.hub, &a, 0, first->identity);
	handle_raise(first, &a, 0, first->identity);
	hub_raise(&bench.hub, &b, 0, second->identity);
	ck_assert_str_eq(drain(first), "b0");
	ck_assert_str_eq(drain(second), "a0 b1");
}

TEST(a_drivers_gap_stays_a_gap)
{
	struct subscription *sub;

	bench_open();
	sub = subscribe(first, EOS, 0, 0);
	raise_each(EOS, "a", 0);
	subscription_skip(sub, 3);
	raise_each(EOS, "b", 0);
	ck_assert_str_eq(drain(first), "a0 b4");
	ck_assert_uint_eq(sub->counts->overflowed, 3);
}

TEST(the_sequence_wraps)
{
	bench_open();
	subscription_skip(subscribe(first, EOS, 0, 0), UINT32_MAX);
	raise_each(EOS, "ab", 0);
	ck_assert_str_eq(drain(first), "a4294967295 b0");
}
