/* When the engine allocates, and what it does when it cannot. */
#include <errno.h>
#include <string.h>

#include "engine/pool.h"
#include "tests/unit/fixture.h"

static struct handle *const first = &bench.first;

TEST(raising_and_dequeuing_allocate_nothing)
{
	struct memory_watch before;

	bench_open();
	subscribe(first, EOS, 0, 4);
	add_fault("delay by=5ns every=2");
	add_fault("duplicate every=3");
	add_fault("reorder every=5");
	add_fault("stall for=3ns every=7");
	before = memory;
	for (nanos now = 1; now < 10000; now++) {
		raise_each(EOS, "ab", now);
		if (now % 9 == 0)
			drain(first);
	}
	ck_assert_uint_gt(bench.queued, 20000);
	ck_assert_uint_eq(memory.allocations, before.allocations);
	ck_assert_uint_eq(memory.mapped, before.mapped);
}

TEST(many_subscriptions_are_each_found_and_all_freed)
{
	const uint32_t count = 10000;
	struct delivery got;

	bench_open();
	for (uint32_t id = 0; id < count; id++)
		subscribe(first, CTRL, id, 0);
	for (uint32_t id = 0; id < count; id++)
		hub_raise(&bench.hub, &(struct event){ .type = CTRL, .id = id }, 0, 0);
	for (uint32_t id = 0; id < count / 2; id++)
		REQUIRE(handle_dequeue(first, &got)->id == id);
	handle_close(first);
	handle_close(&bench.second);
	ck_assert_uint_eq(memory.live, 0);
}

TEST(opening_without_memory_fails)
{
	struct hub hub = { 0 };
	struct handle handle;

	memory.no_pages = true;
	ck_assert_int_eq(handle_open(&handle, &hub, 1), -ENOMEM);
}

/* Fails each allocation of a subscribe in turn. Returns how many it makes. */
static unsigned int subscribe_at_last(struct handle *handle, uint32_t id)
{
	struct subscription_spec spec = { .type = EOS, .id = id };

	for (unsigned int nth = 1;; nth++) {
		unsigned int live = memory.live;
		int error;

		memory.refuse_at = memory.allocations + nth;
		error = handle_subscribe(handle, &spec);
		if (!error)
			return nth - 1;
		REQUIRE(error == -ENOMEM);
		REQUIRE(!handle_find(handle, EOS, id));
		REQUIRE(memory.live == live);
	}
}

/* The second handle shifts whether a topic or a subscription is what makes the table grow. */
TEST_EACH(subscribing_without_memory_changes_nothing, 2)
{
	const uint32_t count = 100;

	bench_open();
	for (uint32_t id = 0; id < count; id++) {
		REQUIRE(subscribe_at_last(first, id) >= 3);
		if (_i && !id)
			REQUIRE(subscribe_at_last(&bench.second, id) >= 2);
	}
	for (uint32_t id = 0; id < count; id++)
		hub_raise(&bench.hub, &(struct event){ .type = EOS, .id = id }, 0, 0);
	ck_assert_uint_eq(first->pending, count);
	handle_close(first);
	handle_close(&bench.second);
	ck_assert_uint_eq(memory.live, 0);
}

TEST(the_pool_gives_zeroed_blocks_that_do_not_overlap)
{
	struct {
		uint8_t *bytes;
		size_t size;
	} blocks[64] = { 0 };

	random_seed(1);
	for (int step = 0; step < 2000; step++) {
		uint32_t i = random_below(COUNT_OF(blocks));

		for (size_t at = 0; at < blocks[i].size; at++)
			REQUIRE(blocks[i].bytes[at] == i + 1);
		pool_free(blocks[i].bytes);
		blocks[i].size = random_below(2U << random_below(15));
		blocks[i].bytes = pool_alloc(blocks[i].size);
		REQUIRE(blocks[i].bytes && (uintptr_t)blocks[i].bytes % 16 == 0);
		for (size_t at = 0; at < blocks[i].size; at++)
			REQUIRE(blocks[i].bytes[at] == 0);
		memset(blocks[i].bytes, (int)i + 1, blocks[i].size);
	}
}

TEST(the_pool_does_not_grow_with_reuse)
{
	size_t mapped;

	pool_free(pool_alloc(100));
	mapped = memory.mapped;
	for (int i = 0; i < 2000; i++)
		pool_free(pool_alloc(i % 2 ? 100 : 100000));
	ck_assert_uint_eq(memory.mapped, mapped);
}

TEST(the_pool_recovers_from_having_no_pages)
{
	ck_assert_ptr_null(pool_alloc(SIZE_MAX));
	memory.no_pages = true;
	ck_assert_ptr_null(pool_alloc(1));
	ck_assert_ptr_null(pool_alloc(1 << 20));
	memory.no_pages = false;
	ck_assert_ptr_nonnull(pool_alloc(1));
}
