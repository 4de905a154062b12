/* Transactions: what they publish, what they undo, and the self-checks on their callers. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "hwsim/os/lock.h"
#include "tests/unit/members.h"

static struct peer peer;
static uint32_t private_word;

static void start(void)
{
	make_rig();
	peer = peer_start();
}

/* Counts one, and sends the new count. */
static void begin_counting(void)
{
	journal_begin();
	TXN_SET(state.count, state.count + 1);
	TXN_SET(private_word, private_word + 1);
	send_number(state.count);
}

static void count_one(void)
{
	REQUIRE(journal_follow());
	begin_counting();
	REQUIRE(journal_commit() == COMMIT_DONE);
}

static void peer_counts_one(void)
{
	peer_run(&peer, count_one);
}

/* This member has the present state, and has heard each count once, in order. */
static void check_history(void)
{
	REQUIRE(journal_follow());
	REQUIRE(state.count == journal_position() && heard.count == state.count);
	REQUIRE(heard.mine == private_word);
	for (uint32_t i = 0; i < heard.count; i++)
		REQUIRE(heard.numbers[i] == i + 1);
}

static void check_nothing_happened(void)
{
	static const struct test_state untouched;

	REQUIRE(!memcmp(&state, &untouched, sizeof(state)));
	REQUIRE(!private_word && !heard.count && !journal_position());
}

TEST(every_member_gets_each_change_and_message_once_in_order)
{
	start();
	count_one();
	ck_assert(!journal_has_news());
	peer_counts_one();
	peer_counts_one();
	ck_assert(journal_has_news());
	count_one();
	ck_assert_uint_eq(state.count, 4);
	ck_assert_uint_eq(private_word, 2);
	check_history();
	peer_run(&peer, check_history);
}

/* The other member commits before this one looks at the log, or between that look and the swap. */
TEST_EACH(the_loser_of_a_race_is_undone_and_then_succeeds, 2)
{
	start();
	begin_counting();
	TXN_SET(state.other, 7);
	if (_i)
		interrupt_at(rig.file->log, PROT_READ, peer_counts_one);
	else
		peer_counts_one();
	ck_assert_int_eq(journal_commit(), COMMIT_LOST);
	ck_assert_uint_eq(interruptions, _i);
	check_nothing_happened();
	ck_assert_uint_eq(rig.me->cursor, 0);

	count_one();
	ck_assert_uint_eq(state.count, 2);
	check_history();
	peer_run(&peer, check_history);
}

TEST(undo_restores_bytes_that_were_touched_twice)
{
	start();
	begin_counting();
	journal_touch(&state.block[3], 5);
	memset(&state.block[3], 1, 5);
	journal_touch(&state.block[1], 4);
	memset(&state.block[1], 2, 4);
	TXN_SET(state.count, 9);
	TXN_SET(private_word, 9);
	journal_undo();
	check_nothing_happened();
	ck_assert(!journal_has_news());
}

TEST(undo_leaves_a_committed_transaction_alone)
{
	start();
	count_one();
	journal_undo();
	ck_assert_uint_eq(state.count, 1);
	check_history();
}

TEST(private_changes_alone_append_nothing_and_cannot_lose)
{
	start();
	journal_begin();
	TXN_SET(private_word, 5);
	ck_assert_int_eq(journal_commit(), COMMIT_DONE);
	ck_assert(!journal_has_news());

	journal_begin();
	TXN_SET(private_word, 6);
	peer_counts_one();
	ck_assert_int_eq(journal_commit(), COMMIT_DONE);
	ck_assert_uint_eq(private_word, 6);
	ck_assert_uint_eq(journal_position(), 0);
}

TEST(private_memory_takes_no_room_in_the_record)
{
	static uint8_t bytes[200000], zeros[sizeof(bytes)];
	size_t room;

	start();
	begin_counting();
	room = journal_room();
	for (size_t at = 0; at < sizeof(bytes); at += 1000) {
		journal_touch(bytes + at, 1000);
		memset(bytes + at, 1, 1000);
	}
	ck_assert_uint_eq(journal_room(), room);
	journal_undo();
	ck_assert(!memcmp(bytes, zeros, sizeof(bytes)));
	check_nothing_happened();
}

static void fill_large(size_t size)
{
	journal_touch(state.large, size);
	memset(state.large, 0xee, size);
}

static void check_filled(void)
{
	REQUIRE(journal_follow());
	REQUIRE(state.large[state.other - 1] == 0xee && !state.large[state.other]);
}

TEST(a_transaction_can_use_all_its_room)
{
	start();
	journal_begin();
	journal_touch(&state.other, sizeof(state.other));
	state.other = (uint32_t)journal_room() - 8;
	fill_large(state.other);
	ck_assert_uint_eq(journal_room(), 0);
	ck_assert_int_eq(journal_commit(), COMMIT_DONE);
	peer_run(&peer, check_filled);
}

/* Sends stderr to a file, whose start `complaint` returns. */
static void catch_complaints(void)
{
	REQUIRE(dup2(memfd_create("stderr", 0), STDERR_FILENO) >= 0);
}

static const char *complaint(void)
{
	static char text[256];

	REQUIRE(pread(STDERR_FILENO, text, sizeof(text) - 1, 0) >= 0);
	return text;
}

TEST_EACH(a_transaction_beyond_its_room_is_undone_and_does_no_harm, 4)
{
	start();
	catch_complaints();
	begin_counting();
	if (_i == 0)
		fill_large(journal_room() - 7);
	if (_i == 1)
		fill_large(sizeof(state.large));
	for (size_t at = 0; _i == 2 && at < 20000; at++)
		TXN_SET(state.large[at], 1);
	for (uint32_t i = 0; _i == 3 && i < 20000; i++)
		send_number(i);
	ck_assert_int_eq(journal_commit(), COMMIT_TOO_LARGE);
	ck_assert(strstr(complaint(), "too large"));
	check_nothing_happened();

	count_one();
	peer_run(&peer, check_history);
}

static bool is_same_number(const struct message *unread, const struct message *wanted)
{
	return !memcmp(unread, wanted, sizeof(uint32_t));
}

static bool is_unread(uint32_t number)
{
	return journal_has_message(is_same_number, (const void *)&number);
}

static void count_past_the_ring(void)
{
	for (int i = 0; i <= RIG_LOG_SIZE; i++)
		count_one();
}

TEST(unread_messages_can_be_searched_without_reading_them)
{
	start();
	peer_counts_one();
	peer_counts_one();
	ck_assert(is_unread(1) && is_unread(2) && !is_unread(3));
	check_nothing_happened();
	check_history();
	ck_assert(!is_unread(2));
	peer_run(&peer, count_past_the_ring);
	ck_assert_msg(is_unread(0), "a member that is too far behind cannot rule a message out");
}

/* Begins a transaction, or ends the one that it began earlier. */
static void take_a_step(void)
{
	static bool is_open;
	bool is_late = journal_has_news();

	if (is_open) {
		REQUIRE(journal_commit() == (is_late ? COMMIT_LOST : COMMIT_DONE));
	} else {
		REQUIRE(journal_follow());
		begin_counting();
	}
	is_open = !is_open;
}

TEST_EACH(three_members_agree_in_any_order_of_steps, 4)
{
	struct peer peers[3];
	unsigned int steps[COUNT_OF(peers)] = { 0 };

	make_rig();
	random_seed((uint64_t)_i);
	for (size_t i = 0; i < COUNT_OF(peers); i++)
		peers[i] = peer_start();
	for (int i = 0; i < 300; i++) {
		uint32_t next = random_below(COUNT_OF(peers));

		peer_run(&peers[next], take_a_step);
		steps[next]++;
	}
	for (size_t i = 0; i < COUNT_OF(peers); i++) {
		if (steps[i] % 2)
			peer_run(&peers[i], take_a_step);
	}
	for (size_t i = 0; i < COUNT_OF(peers); i++)
		peer_run(&peers[i], check_history);
	check_history();
	/* Some of the 150 transactions won, and some lost. */
	ck_assert(state.count > 30 && state.count < 140);
}

static void forget_to_touch(void)
{
	begin_counting();
	state.large[sizeof(state.large) - 1] = 1;
	journal_commit();
}

static void touch_too_little(void)
{
	journal_begin();
	journal_touch(state.block, 2);
	memset(state.block, 1, 3);
	journal_undo();
}

static void touch_too_late(void)
{
	journal_begin();
	state.other = 1;
	TXN_SET(state.other, 2);
	journal_commit();
}

static void change_outside_a_transaction(void)
{
	count_one();
	state.count++;
	journal_acknowledge();
}

static void forget_the_lock(void)
{
	lock_take();
	lock_drop();
	journal_begin();
}

static void break_no_rule(void)
{
	lock_take();
	state.exempt++;
	count_one();
	journal_acknowledge();
}

static const struct {
	void (*run)(void);
	const char *complaint;
} mistakes[] = {
	{ forget_to_touch, "was changed without journal_touch" },
	{ touch_too_little, "byte 18 of the state was changed without journal_touch" },
	{ touch_too_late, "byte 4 of the state was changed before journal_touch" },
	{ change_outside_a_transaction, "byte 0 of the state was changed without journal_touch" },
	{ forget_the_lock, "journal_begin needs the lock" },
	{ break_no_rule, NULL },
};

static void die_of_trap(int number)
{
	(void)number;
	die();
}

/* A sanitizer's handler would report the trap. */
static void expect_a_trap(void)
{
	const struct sigaction action = { .sa_handler = die_of_trap };

	sigaction(SIGILL, &action, NULL);
	sigaction(SIGTRAP, &action, NULL);
}

TEST_EACH(the_self_checks_stop_each_mistake, COUNT_OF(mistakes))
{
	catch_complaints();
	start();
	peer_run(&peer, expect_a_trap);
	if (mistakes[_i].complaint) {
		peer_run_to_death(&peer, mistakes[_i].run);
		ck_assert_msg(strstr(complaint(), mistakes[_i].complaint), "%s", complaint());
	} else {
		peer_run(&peer, mistakes[_i].run);
		ck_assert_str_eq(complaint(), "");
	}
}
