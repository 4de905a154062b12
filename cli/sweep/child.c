#include "cli/sweep/child.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"
#include "hwsim/os/sys.h"

#define GRACE (500 * MILLISECOND) /* for a test to tidy up after SIGTERM */

struct child {
	pid_t pid; /* also of its session and group */
	int output, signals;
	bool ended, interrupted, alone;
	int status;
	char *tail;
	size_t length;
};

_Noreturn static void cannot(const char *what)
{
	_exit(fail("cannot %s: %s", what, strerror(errno)));
}

_Noreturn static void become_run(const struct sweep *sweep, char *const *words, int output)
{
	char path[CONF_LINE_MAX] = "";
	int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);

	setsid();
	dup2(nothing, STDIN_FILENO);
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	sigprocmask(SIG_SETMASK, &sweep->mask, NULL);
	unsetenv("V4L2_EVSHIM_RIG");
	if (readlink("/proc/self/exe", path, sizeof(path) - 1) > 0)
		execv(path, words);
	execvp(words[0], words);
	note("cannot run %s: %s", words[0], strerror(errno));
	_exit(EXIT_RUN_FAILED);
}

/* Keeps only the end, so a program that prints without end fills no disk. */
static void read_output(struct child *child)
{
	char buffer[65536];
	ssize_t got = read(child->output, buffer, sizeof(buffer));
	size_t fresh, old;

	if (got <= 0) {
		close(child->output);
		child->output = -1;
		return;
	}
	fresh = LESSER((size_t)got, OUTPUT_KEPT);
	old = LESSER(child->length, OUTPUT_KEPT - fresh);
	memmove(child->tail, child->tail + child->length - old, old);
	for (size_t i = 0; i < fresh; i++)
		child->tail[old + i] = buffer[(size_t)got - fresh + i] ?: '?';
	child->length = old + fresh;
	child->tail[child->length] = '\0';
}

static void reap(struct child *child)
{
	int status;
	pid_t pid;

	while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
		if (pid == child->pid) {
			child->ended = true;
			child->status = status;
		}
	}
	child->alone = pid < 0;
}

/* Waits for one thing to happen; false once the deadline has passed. */
static bool attend(struct child *child, nanos deadline)
{
	struct pollfd sources[] = { { child->output, POLLIN, 0 }, { child->signals, POLLIN, 0 } };
	nanos left = deadline - sys_now();
	struct signalfd_siginfo info;

	if (left <= 0)
		return false;
	poll(sources, COUNT_OF(sources), (int)(LESSER(left, 60 * SECOND) / MILLISECOND) + 1);
	if (sources[0].revents)
		read_output(child);
	if (sources[1].revents && read(child->signals, &info, sizeof(info)) > 0)
		child->interrupted |= info.ssi_signo != SIGCHLD;
	reap(child);
	return true;
}

static pid_t parent_of(const char *pid)
{
	FILE *file = fopen(text_add(&TEXT(300), "/proc/%s/stat", pid), "re");
	char line[512] = "";
	const char *name_end;

	if (!file)
		return 0;
	line[fread(line, 1, sizeof(line) - 1, file)] = '\0';
	fclose(file);
	name_end = strrchr(line, ')');
	return name_end ? (pid_t)strtol(name_end + strlen(") S"), NULL, 10) : 0;
}

/* A child's pid cannot be reused before it is reaped, so this never hits a stranger. */
static size_t kill_children(void)
{
	DIR *processes = opendir("/proc");
	const struct dirent *entry;
	size_t count = 0;

	while (processes && (entry = readdir(processes))) {
		pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

		if (pid > 0 && parent_of(entry->d_name) == getpid())
			count += !kill(pid, SIGKILL);
	}
	if (processes)
		closedir(processes);
	return count;
}

/* Killing a child makes its own children ours, so each round goes one generation deeper. */
static void end_all(struct child *child)
{
	nanos deadline = sys_now() + GRACE;

	if (!child->ended) {
		kill(-child->pid, SIGTERM);
		while (!child->alone && attend(child, deadline))
			continue;
	}
	if (!child->ended)
		kill(-child->pid, SIGKILL);
	while (!child->alone && (kill_children() || !child->ended))
		attend(child, sys_now() + 10 * MILLISECOND);
	deadline = sys_now() + GRACE;
	while (child->output >= 0 && attend(child, deadline))
		continue;
}

bool child_run(const struct sweep *sweep, char *const *words, nanos limit, struct ending *ending)
{
	struct child child = { .tail = ending->output };
	nanos start = sys_now();
	int ends[2];

	*ending = (struct ending){ 0 };
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	child.signals = signalfd(-1, &sweep->signals, SFD_CLOEXEC);
	if (child.signals < 0 || pipe2(ends, O_CLOEXEC) || (child.pid = fork()) < 0)
		cannot("start a run");
	if (!child.pid)
		become_run(sweep, words, ends[1]);
	close(ends[1]);
	child.output = ends[0];
	while (!child.ended && !child.interrupted && attend(&child, start + limit))
		continue;
	ending->timed_out = !child.ended;
	ending->status = child.status;
	ending->took = sys_now() - start;
	end_all(&child);
	if (child.output >= 0)
		close(child.output);
	close(child.signals);
	return !child.interrupted;
}
