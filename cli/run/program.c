/* Runs the program, standing in for it as far as signals and exit status go. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/run/run.h"

/* How long the processes that the program left behind get to end, before they count as daemons. */
#define ORPHAN_GRACE (50 * MILLISECOND)

/* How often a traced rig is checked for processes that ended with a device open. */
#define DEPARTURE_LOOK (100 * MILLISECOND)

static _Noreturn void become(char **argv, pid_t parent, int failure)
{
	int error;

	/* `run` cannot pass SIGKILL on, so the kernel sends it to the program when `run` dies. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(EXIT_RUN_FAILED);
	execvp(argv[0], argv);
	error = errno;
	note("cannot run %s: %s", argv[0], strerror(error));
	sys_write(failure, "", 1);
	_exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

/* Returns whether any child is left. */
static bool reap(pid_t child, struct outcome *outcome, bool *has_ended)
{
	for (;;) {
		siginfo_t ended = { 0 };

		if (waitid(P_ALL, 0, &ended, WEXITED | WNOHANG))
			return false;
		if (!ended.si_pid)
			return true;
		if (ended.si_pid != child)
			continue;
		outcome->signal = ended.si_code == CLD_EXITED ? 0 : ended.si_status;
		outcome->exit_status = ended.si_code == CLD_EXITED ? ended.si_status : 0;
		outcome->changed_user = ended.si_uid != getuid();
		*has_ended = true;
	}
}

/*
 * A terminal sends Ctrl-C to the program too, so that is not passed on. It sends SIGHUP only to
 * the leader of the session.
 */
static bool is_for_child(const siginfo_t *info, pid_t child)
{
	if (info->si_code == SI_KERNEL)
		return info->si_signo == SIGALRM ||
		       (info->si_signo == SIGHUP && getsid(0) == getpid());
	return info->si_signo != SIGCHLD && info->si_pid != child;
}

static void attend(pid_t child, const sigset_t *signals, struct outcome *outcome)
{
	const struct timespec look = { .tv_nsec = DEPARTURE_LOOK };
	bool is_tracing = host_is_maker() && rig.config->trace[0];
	bool has_ended = false;
	sigset_t deaths;
	siginfo_t info;

	while ((outcome->has_orphans = reap(child, outcome, &has_ended)) && !has_ended) {
		int number = sigtimedwait(signals, &info, is_tracing ? &look : NULL);

		if (number > 0 && is_for_child(&info, child))
			kill(child, number);
		else if (number < 0 && is_tracing)
			live_trace_departures();
	}
	sigemptyset(&deaths);
	sigaddset(&deaths, SIGCHLD);
	for (nanos end = sys_now() + ORPHAN_GRACE, now;
	     outcome->has_orphans && (now = sys_now()) < end;) {
		sigtimedwait(&deaths, NULL, &(struct timespec){ .tv_nsec = (long)(end - now) });
		outcome->has_orphans = reap(child, outcome, &has_ended);
	}
}

struct outcome program_run(char **argv)
{
	struct outcome outcome = { .exit_status = EXIT_RUN_FAILED };
	sigset_t signals, mask;
	struct sigaction on_child;
	pid_t parent = getpid(), child = -1;
	int failure[2];
	char byte;

	/* Ctrl-Z stops the whole process group, so those signals need no passing on. */
	sigfillset(&signals);
	sigdelset(&signals, SIGTSTP);
	sigdelset(&signals, SIGTTIN);
	sigdelset(&signals, SIGTTOU);
	sigprocmask(SIG_BLOCK, &signals, &mask);
	sigaction(SIGCHLD, &(struct sigaction){ .sa_handler = SIG_DFL }, &on_child);
	prctl(PR_SET_CHILD_SUBREAPER, 1);

	if (pipe2(failure, O_CLOEXEC) == 0)
		child = fork();
	if (child < 0) {
		note("cannot start %s: %s", argv[0], strerror(errno));
		return outcome;
	}
	if (child == 0) {
		sigaction(SIGCHLD, &on_child, NULL);
		sigprocmask(SIG_SETMASK, &mask, NULL);
		become(argv, parent, failure[1]);
	}
	close(failure[1]);
	outcome.started = sys_read(failure[0], &byte, 1) == 0;
	close(failure[0]);
	attend(child, &signals, &outcome);
	return outcome;
}

int program_echo(const struct outcome *outcome)
{
	int number = outcome->signal;
	sigset_t fatal;

	if (!number)
		return outcome->exit_status;
	/* A core dump of `run` could replace that of the program. */
	prctl(PR_SET_DUMPABLE, 0);
	signal(number, SIG_DFL);
	sigemptyset(&fatal);
	sigaddset(&fatal, number);
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
	raise(number);
	return 128 + number;
}
