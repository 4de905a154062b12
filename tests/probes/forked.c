/* What the shim promises of fork where the kernel differs, or has nothing that could go wrong. */
#include "probe.h"

#define RAW_FORKS 300

/* Polling the outer epoll shows the inner one as a blocked waiter would find it. */
static void child_leaves_the_parents_epoll_alone(void)
{
	int inner = epoll_on(camera, EPOLLPRI), outer = epoll_on(inner, EPOLLIN);
	pid_t child;

	watch(camera, BRIGHTNESS, INITIAL);
	child = must(fork(), "fork");
	if (child == 0) {
		show_next(camera);
		_exit(0);
	}
	show_exit(child);
	show_poll(outer, POLLIN, 0);
}

/* The config keeps the hardware thread busy, so some of these catch it with the lock. */
static void fork_that_runs_no_handlers(void)
{
	int failures = 0, status;

	for (int round = 0; round < RAW_FORKS; round++) {
		long child = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);

		if (child == 0)
			syscall(SYS_exit_group, close(camera) != 0);
		failures += waitpid(child, &status, 0) != child || status;
	}
	SHOW(failures);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(child_leaves_the_parents_epoll_alone),
		CASE(fork_that_runs_no_handlers),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
