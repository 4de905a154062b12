/* The lock-free log, when a writer overtakes a reader, or stops or dies at the worst moment. */
#include <string.h>

#include "hwsim/rig/log.h"
#include "tests/unit/members.h"

/* So many block records take a writer through both halves of its arena, and on into the first. */
#define LAP 8

static struct peer peer;

static void start(void)
{
	make_rig();
	peer = peer_start();
}

static uint8_t filler(uint32_t count)
{
	return count ? (uint8_t)(count | 0x80) : 0;
}

/* A large record, all of whose bytes tell which it is. */
static void write_block(void)
{
	catch_up_with_log();
	journal_begin();
	TXN_SET(state.count, state.count + 1);
	journal_touch(state.block, sizeof(state.block));
	memset(state.block, filler(state.count), sizeof(state.block));
	REQUIRE(journal_commit() == COMMIT_DONE);
}

static void write_word(void)
{
	catch_up_with_log();
	journal_begin();
	TXN_SET(state.other, state.other + 1);
	REQUIRE(journal_commit() == COMMIT_DONE);
}

static void write_a_lap(void)
{
	for (int i = 0; i < LAP; i++)
		write_block();
}

static void peer_writes_a_lap(void)
{
	peer_run(&peer, write_a_lap);
}

/* The state is the result of just the records before this member's position. */
static void check_whole(void)
{
	REQUIRE(state.count + state.other == journal_position());
	for (size_t i = 0; i < sizeof(state.block); i++)
		REQUIRE(state.block[i] == filler(state.count));
}

static void check_overtaken_and_recover(uint64_t end)
{
	uint64_t position = journal_position();

	ck_assert(!journal_follow());
	ck_assert_uint_eq(journal_position(), position);
	check_whole();
	catch_up_with_log();
	check_whole();
	ck_assert_uint_eq(journal_position(), end);
}

/* Before the reader looks, or while it is halfway through its copy. */
TEST_EACH(a_reader_notices_that_its_record_was_overwritten, 2)
{
	start();
	peer_run(&peer, write_block);
	if (_i)
		interrupt_at(rig_area(peer.seat) + BLOCK_SIZE / 2, PROT_NONE, peer_writes_a_lap);
	else
		peer_writes_a_lap();
	check_overtaken_and_recover(1 + LAP);
	ck_assert_uint_eq(interruptions, _i);
}

/* Half an arena holds three blocks, so nine overwrite just the first three. */
TEST_EACH(so_does_one_that_had_read_part_of_that_half_of_the_arena, 3)
{
	start();
	for (int i = 0; i < _i; i++)
		peer_run(&peer, write_block);
	ck_assert(journal_follow());
	for (int i = _i; i < 9; i++)
		peer_run(&peer, write_block);
	check_overtaken_and_recover(9);
}

TEST(a_reader_survives_a_size_that_was_overwritten)
{
	start();
	/* After these, the next record starts where the bytes of a block will come to lie. */
	for (int i = 0; i < 4; i++) {
		peer_run(&peer, write_word);
		catch_up_with_log();
	}
	peer_run(&peer, write_word);
	peer_writes_a_lap();
	check_overtaken_and_recover(5 + LAP);
}

static void write_round_the_ring(void)
{
	for (int i = 0; i <= RIG_LOG_SIZE; i++)
		write_word();
}

TEST(a_reader_notices_that_the_ring_has_come_round)
{
	start();
	peer_run(&peer, write_round_the_ring);
	ck_assert_msg(!rig.file->members[peer.seat].reclaimed, "only the ring should be reused");
	check_overtaken_and_recover(RIG_LOG_SIZE + 1);
}

static void write_half_the_ring(void)
{
	for (int i = 0; i <= RIG_LOG_SIZE / 2; i++)
		write_word();
}

TEST(a_newcomer_can_start_although_no_writer_has_filled_its_arena)
{
	struct peer second;

	start();
	second = peer_start();
	peer_run(&peer, write_half_the_ring);
	peer_run(&second, write_half_the_ring);
	check_overtaken_and_recover(RIG_LOG_SIZE + 2);
}

TEST(a_reader_that_keeps_up_is_never_overtaken)
{
	start();
	for (int i = 0; i < 4 * LAP; i++) {
		peer_run(&peer, write_block);
		if (i % 3 == 2)
			ck_assert(journal_follow());
		check_whole();
	}
}

static void save_snapshot(void)
{
	log_save_snapshot(journal_position(), &state);
}

static void write_block_and_save(void)
{
	write_block();
	save_snapshot();
}

/* The middle of the block in one of a member's two snapshots. */
static const char *in_snapshot(uint32_t seat, size_t side)
{
	return rig_area(seat) + RIG_ARENA_SIZE + side * sizeof(state) + BLOCK_SIZE / 2;
}

static void peer_saves_on_both_sides(void)
{
	peer_run(&peer, write_block_and_save);
	peer_run(&peer, write_block_and_save);
}

TEST(a_snapshot_that_is_replaced_during_the_copy_is_loaded_again)
{
	start();
	peer_run(&peer, write_block_and_save);
	interrupt_at(in_snapshot(peer.seat, 0), PROT_NONE, peer_saves_on_both_sides);
	journal_load();
	ck_assert_uint_eq(interruptions, 1);
	check_whole();
	ck_assert_uint_eq(state.count, 3);
}

static void die_while_saving_on_side_0(void)
{
	write_block();
	interrupt_at(in_snapshot(member_index(), 0), PROT_READ, die);
	save_snapshot();
}

static void peer_saves_and_then_dies_saving(void)
{
	peer_run(&peer, write_block_and_save);
	peer_run_to_death(&peer, die_while_saving_on_side_0);
}

/* Before the reader looks, or while it is copying that very snapshot. */
TEST_EACH(a_writer_that_dies_while_saving_leaves_a_whole_snapshot, 2)
{
	start();
	peer_run(&peer, write_block_and_save);
	if (_i)
		interrupt_at(in_snapshot(peer.seat, 0), PROT_NONE, peer_saves_and_then_dies_saving);
	else
		peer_saves_and_then_dies_saving();
	journal_load();
	ck_assert_uint_eq(interruptions, _i);
	check_whole();
	ck_assert_uint_eq(state.count, 2);
}

static void peer_saves_a_later_one(void)
{
	peer_run(&peer, write_block_and_save);
}

TEST(a_slow_writer_does_not_replace_a_later_snapshot)
{
	start();
	write_block();
	interrupt_at(in_snapshot(member_index(), 0), PROT_READ, peer_saves_a_later_one);
	save_snapshot();
	ck_assert_uint_eq(interruptions, 1);
	journal_load();
	ck_assert_uint_eq(state.count, 2);
}

/* The swap is the writer's last access to the ring, and its seat is what it uses next. */
static void die_after_this_swap(void)
{
	interrupt_at(rig.me, PROT_NONE, die);
}

static void die_after_the_swap(void)
{
	interrupt_at(rig.file->log, PROT_READ, die_after_this_swap);
	write_block();
}

static void die_before_the_swap(void)
{
	interrupt_at(rig.file->log, PROT_READ, die);
	write_block();
}

TEST_EACH(a_dead_writers_record_is_whole_or_absent_when_its_seat_is_reused, 2)
{
	struct peer heir;

	start();
	peer_run_to_death(&peer, _i ? die_after_the_swap : die_before_the_swap);
	ck_assert(journal_has_news() == _i);
	ck_assert(!members_any_committing());
	heir = peer_start();
	ck_assert_uint_eq(heir.seat, peer.seat);
	ck_assert(!members_any_committing());
	peer_run(&heir, write_word);
	ck_assert(journal_follow());
	check_whole();
	ck_assert_uint_eq(state.count, _i);
	ck_assert_uint_eq(state.other, 1);
}

static void check_a_writer_is_committing(void)
{
	REQUIRE(members_any_committing());
}

/* The peer was woken, finds no record yet, and goes back to sleep. */
static void peer_looks_too_early(void)
{
	struct rig_member *sleeper = &rig.file->members[peer.seat];

	REQUIRE(sleeper->bell == 1 && !sleeper->sleep);
	peer_run(&peer, check_a_writer_is_committing);
	sleeper->sleep = 2;
}

TEST(a_sleeper_is_woken_before_the_swap_in_case_the_writer_dies_and_again_after)
{
	start();
	rig.file->members[peer.seat].sleep = 1;
	interrupt_at(rig.file->log, PROT_READ, peer_looks_too_early);
	write_word();
	ck_assert_uint_eq(interruptions, 1);
	ck_assert_uint_eq(rig.file->members[peer.seat].bell, 2);
	ck_assert(!members_any_committing());
}

static void attach(void)
{
	member_set_attached(true);
}

static void read_on(void)
{
	catch_up_with_log();
	journal_acknowledge();
}

TEST(a_writer_waits_for_a_slow_reader_only_once)
{
	const struct rig_member *reader;
	nanos start_time;

	start();
	reader = &rig.file->members[peer.seat];
	peer_run(&peer, attach);
	start_time = sys_now();
	write_a_lap();
	ck_assert_int_ge(sys_now() - start_time, 250 * MILLISECOND);
	ck_assert(reader->lagging);

	/* Whoever waits asks to be told of progress. */
	rig.file->observed = false;
	write_a_lap();
	ck_assert(!rig.file->observed);
	peer_run(&peer, read_on);
	ck_assert(!reader->lagging);
	ck_assert_uint_eq(reader->applied, journal_position());
}

TEST(a_writer_does_not_wait_for_a_dead_reader)
{
	start();
	peer_run(&peer, attach);
	peer_run_to_death(&peer, die);
	write_a_lap();
	ck_assert(!rig.file->observed);
	ck_assert(!members_any_attached());
}
