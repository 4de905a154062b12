#include "tests/unit/members.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

struct test_state state;
struct heard heard;
volatile unsigned int interruptions;

static struct {
	void *volatile page;
	void (*volatile action)(void);
} trap;

static void hear(const struct message *message, bool mine)
{
	memcpy(&heard.numbers[heard.count++ % HEARD_MAX], message, sizeof(uint32_t));
	heard.mine += mine;
}

void send_number(uint32_t number)
{
	journal_add_message((const void *)&number, sizeof(number));
}

void catch_up_with_log(void)
{
	/* With no writer at work, one snapshot must be enough. */
	if (!journal_follow()) {
		journal_load();
		REQUIRE(journal_follow());
	}
}

static void join(void)
{
	REQUIRE(member_join() == 0);
	journal_open(&state, hear);
	journal_exempt(&state.exempt, sizeof(state.exempt));
}

void make_rig(void)
{
	struct config *config = calloc(1, sizeof(*config));

	REQUIRE(private_fd_create(&rig.private, SYS_memfd_create, (long)"rig", 0, 0, 0) == 0);
	REQUIRE(rig_format(config, sizeof(state)) == 0);
	free(config);
	join();
	journal_publish();
}

/* Answers once it has joined, and after each job. */
static _Noreturn void obey(int socket)
{
	void (*job)(void);
	uint32_t seat;

	member_forget();
	memset(&heard, 0, sizeof(heard));
	join();
	journal_load();
	seat = member_index();
	while (sys_write(socket, &seat, sizeof(seat)) > 0 &&
	       sys_read(socket, &job, sizeof(job)) > 0)
		job();
	_exit(0);
}

struct peer peer_start(void)
{
	struct peer peer;
	int ends[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
	peer = (struct peer){ .pid = fork(), .socket = ends[0] };
	REQUIRE(peer.pid >= 0);
	close(ends[peer.pid != 0]);
	if (!peer.pid)
		obey(ends[1]);
	REQUIRE(sys_read(peer.socket, &peer.seat, sizeof(peer.seat)) > 0);
	return peer;
}

static bool finishes(const struct peer *peer, void (*job)(void))
{
	uint32_t seat;

	REQUIRE(sys_write(peer->socket, &job, sizeof(job)) > 0);
	return sys_read(peer->socket, &seat, sizeof(seat)) > 0;
}

void peer_run(const struct peer *peer, void (*job)(void))
{
	/* A peer that fails has told Check why, and a second message would hide that. */
	if (!finishes(peer, job))
		_exit(1);
}

void peer_run_to_death(const struct peer *peer, void (*job)(void))
{
	int status;

	REQUIRE(!finishes(peer, job));
	REQUIRE(waitpid(peer->pid, &status, 0) == peer->pid);
	REQUIRE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

void die(void)
{
	SYS(kill, sys_pid(), SIGKILL);
}

static void on_fault(int number)
{
	void *page = trap.page;

	if (!page) {
		signal(number, SIG_DFL);
		return;
	}
	trap.page = NULL;
	SYS(mprotect, page, 1, PROT_READ | PROT_WRITE);
	interruptions++;
	trap.action();
}

void interrupt_at(const void *address, int protection, void (*action)(void))
{
	trap.page = (char *)address - (uintptr_t)address % (uintptr_t)getpagesize();
	trap.action = action;
	sigaction(SIGSEGV, &(struct sigaction){ .sa_handler = on_fault }, NULL);
	SYS(mprotect, trap.page, 1, protection);
}
