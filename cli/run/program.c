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

static _Noreturn void become(char **argv, pid_t parent, int failure)
{
	int error;

	/* SIGKILL cannot be passed on in any other way. */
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
	int status;
	pid_t ended;

	while ((ended = waitpid(-1, &status, WNOHANG)) > 0) {
		if (ended == child) {
			outcome->status = status;
			*has_ended = true;
		}
	}
	return ended == 0;
}

/* The terminal signals the whole foreground group itself, but hangs up only on the leader. */
static bool is_for_child(const siginfo_t *info, pid_t child)
{
	if (info->si_code == SI_KERNEL)
		return info->si_signo == SIGALRM ||
		       (info->si_signo == SIGHUP && getsid(0) == getpid());
	return info->si_signo != SIGCHLD && info->si_pid != child;
}

static void attend(pid_t child, const sigset_t *signals, struct outcome *outcome)
{
	bool has_ended = false;
	sigset_t deaths;
	siginfo_t info;

	while ((outcome->has_orphans = reap(child, outcome, &has_ended)) && !has_ended) {
		if (sigwaitinfo(signals, &info) > 0 && is_for_child(&info, child))
			kill(child, info.si_signo);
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
	struct outcome outcome = { .status = EXIT_RUN_FAILED << 8 };
	sigset_t signals, mask;
	struct sigaction on_child;
	pid_t parent = getpid(), child = -1;
	int failure[2];
	char byte;

	/* Job control stops both processes by itself. */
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
	int number = WTERMSIG(outcome->status);
	sigset_t fatal;

	if (!WIFSIGNALED(outcome->status))
		return WEXITSTATUS(outcome->status);
	/* The program's core is the one worth keeping. */
	prctl(PR_SET_DUMPABLE, 0);
	signal(number, SIG_DFL);
	sigemptyset(&fatal);
	sigaddset(&fatal, number);
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
	raise(number);
	return 128 + number;
}
