/* Runs trials in worker processes, some at a time, and tidies up however the sweep ends. */
#include <errno.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/sweep/sweep.h"

struct pool {
	struct sweep *sweep;
	struct trial *trials; /* shared with the workers */
	size_t count, started, done, wrong;
	pid_t workers[JOBS_MAX]; /* 0 is a free place */
	size_t given[JOBS_MAX];	 /* the trial of each */
};

static int remove_entry(const char *path, const struct stat *status, int flag, struct FTW *place)
{
	(void)status, (void)flag, (void)place;
	remove(path);
	return 0;
}

void remove_tree(const char *path)
{
	nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

bool pool_open(struct sweep *sweep)
{
	const char *parent = getenv("TMPDIR");
	struct sigaction hangup;
	struct text path = TEXT(CONF_TRACE_PATH_MAX);

	signal(SIGCHLD, SIG_DFL); /* if it were ignored, there would be no status to wait for */
	sigemptyset(&sweep->signals);
	sigaddset(&sweep->signals, SIGCHLD);
	sigaddset(&sweep->signals, SIGINT);
	sigaddset(&sweep->signals, SIGQUIT);
	sigaddset(&sweep->signals, SIGTERM);
	sigaddset(&sweep->signals, SIGPIPE);
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&sweep->signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &sweep->signals, &sweep->mask);

	parent = parent && *parent ? parent : "/tmp";
	text_add(&path, "%s/v4l2-evshim-sweep.XXXXXX", parent);
	if (!mkdtemp(path.data))
		return false;
	sweep->scratch = copy_string(path.data);
	return true;
}

void pool_close(struct sweep *sweep)
{
	if (sweep->scratch)
		remove_tree(sweep->scratch);
	free(sweep->scratch);
	sweep->scratch = NULL;
	sigprocmask(SIG_SETMASK, &sweep->mask, NULL);
}

static void show_progress(const struct pool *pool, const char *doing)
{
	if (pool->sweep->quiet || !isatty(STDERR_FILENO))
		return;
	fputs("\r\033[K", stderr);
	if (doing && pool->count > 1)
		fprintf(stderr, "%s: %zu of %zu done, %zu went wrong", doing, pool->done,
			pool->count, pool->wrong);
	else if (doing && pool->trials->fault.kind < FAULT_KINDS)
		fprintf(stderr, "%s: %.60s", doing, print_fault(&TEXT(256), &pool->trials->fault));
	else if (doing)
		fputs(doing, stderr);
}

/* Each worker ends its own processes before it exits. */
static void stop_workers(struct pool *pool)
{
	for (size_t i = 0; i < JOBS_MAX; i++) {
		if (pool->workers[i])
			kill(pool->workers[i], SIGTERM);
	}
	for (size_t i = 0; i < JOBS_MAX; i++) {
		if (pool->workers[i])
			waitpid(pool->workers[i], NULL, 0);
	}
	show_progress(pool, NULL);
	pool_close(pool->sweep);
}

_Noreturn static void give_up(struct pool *pool, const char *cause)
{
	stop_workers(pool);
	exit(fail("cannot go on: %s", cause));
}

_Noreturn static void die_of(struct pool *pool, int number)
{
	stop_workers(pool);
	signal(number, SIG_DFL);
	raise(number);
	exit(128 + number);
}

static void start_worker(struct pool *pool, size_t place)
{
	pid_t parent = getpid(), pid = fork();

	if (pid < 0)
		give_up(pool, strerror(errno));
	if (!pid) {
		/* Apart, and told of the sweep's death, it can tidy up even after a SIGKILL. */
		setpgid(0, 0);
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		if (getppid() == parent)
			trial_run(pool->sweep, &pool->trials[pool->started], place);
		if (getppid() != parent)
			remove_tree(pool->sweep->scratch);
		_exit(EXIT_OK);
	}
	pool->workers[place] = pid;
	pool->given[place] = pool->started++;
}

static void collect_workers(struct pool *pool)
{
	for (size_t i = 0; i < JOBS_MAX; i++) {
		int status;

		if (!pool->workers[i] || waitpid(pool->workers[i], &status, WNOHANG) <= 0)
			continue;
		pool->workers[i] = 0;
		if (status)
			give_up(pool, "a worker process failed");
		pool->done++;
		pool->wrong += went_wrong(&pool->trials[pool->given[i]]);
	}
}

void pool_run(struct sweep *sweep, struct trial *trials, size_t count, const char *doing)
{
	struct pool pool = { .sweep = sweep, .count = count };
	size_t size = count * sizeof(*trials);

	pool.trials = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (pool.trials == MAP_FAILED)
		give_up(&pool, strerror(errno));
	memcpy(pool.trials, trials, size);
	while (pool.done < count) {
		int number;

		for (size_t i = 0; i < sweep->jobs && pool.started < count; i++) {
			if (!pool.workers[i])
				start_worker(&pool, i);
		}
		show_progress(&pool, doing);
		number = sigwaitinfo(&sweep->signals, NULL);
		if (number > 0 && number != SIGCHLD)
			die_of(&pool, number);
		collect_workers(&pool);
	}
	show_progress(&pool, NULL);
	memcpy(trials, pool.trials, size);
	munmap(pool.trials, size);
}
