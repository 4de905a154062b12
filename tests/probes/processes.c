/*
 * fork, vfork, posix_spawn, exec and exit with the device in use.
 *
 * No case has two live processes dequeue from one open file, or needs an event to stay pending
 * across exec: the shim shares neither.
 */
#include <spawn.h>

#include "waits.h"

#define FORKS 20
/* A case starts this program again as: ACTOR DEVICE ROLE */
#define ACTOR "actor"
#define SELF "/proc/self/exe"

static atomic_bool stopping;
static int early_result = -1;
static struct v4l2_event early_event;

static void show_value(int fd)
{
	struct v4l2_event event = { 0 };

	SHOW(dequeue(fd, &event));
	printf(" value=%d", event.u.ctrl.value);
}

static bool own_open_works(uint32_t control)
{
	struct pollfd entry = { .fd = open_device(), .events = POLLPRI };
	struct v4l2_event event;

	return watch(entry.fd, control, INITIAL) == 0 && poll(&entry, 1, -1) == 1 &&
	       dequeue(entry.fd, &event) == 0 && close(entry.fd) == 0;
}

static void keep_busy(void)
{
	for (int round = 0; !stopping; round++) {
		set(peer, BRIGHTNESS, round % 2);
		own_open_works(BRIGHTNESS);
		drain(camera);
	}
}

static void start_busy_threads(struct task tasks[2])
{
	watch(camera, BRIGHTNESS, 0);
	start_task(&tasks[0], keep_busy);
	start_task(&tasks[1], keep_busy);
}

static void fork_with_busy_threads(void)
{
	struct task tasks[2];
	int well = 0, status;

	start_busy_threads(tasks);
	for (int i = 0; i < FORKS; i++) {
		pid_t child = must(fork(), "fork");

		if (child == 0)
			_exit(!own_open_works(CONTRAST));
		well += waitpid(child, &status, 0) == child && status == 0;
	}
	stopping = true;
	finish_task(&tasks[0]);
	finish_task(&tasks[1]);
	show_as("sound_children", well);
}

static void child_sets_a_control(void)
{
	pid_t child;

	watch(camera, BRIGHTNESS, 0);
	child = must(fork(), "fork");
	if (child == 0) {
		await_sleep(getppid());
		_exit(set(peer, BRIGHTNESS, 7) != 0);
	}
	show_poll(camera, POLLPRI, -1);
	show_all(camera);
	show_exit(child);
}

/* An idle child that holds the open file must neither take its events nor end it. */
static void child_only_holds_and_closes(void)
{
	int ends[2];
	pid_t child;
	char byte;

	prepare_waits();
	request_buffers(camera, 2);
	must(pipe(ends), "pipe");
	child = must(fork(), "fork");
	if (child == 0)
		exit(read(ends[0], &byte, 1) != 1 || close(camera) || close(camera_epoll));
	await_sleep(child);
	set_brightness();
	await_sleep(child);
	show_next(camera);
	SHOW(write(ends[1], "x", 1));
	show_exit(child);
	set(peer, BRIGHTNESS, 8);
	show_epoll(camera_epoll, -1);
	show_next(camera);
	SHOW(request_buffers(peer, 2));
}

static void become_daemon(void)
{
	pid_t parent = getpid();

	if (must(fork(), "fork"))
		exit(0);
	while (getppid() == parent)
		pause_briefly();
}

static void daemon_keeps_its_subscriptions(void)
{
	prepare_waits();
	watch(camera, CONTRAST, INITIAL);
	become_daemon();
	become_daemon();
	show_next(camera);
	for (size_t i = 0; i < COUNT(wait_calls); i++) {
		set(camera, BRIGHTNESS, 128);
		when_asleep(set_brightness);
		show_as(wait_calls[i].name, wait_calls[i].wait(NULL));
		if (!wait_calls[i].takes_event)
			show_next(camera);
	}
}

static void vfork_child_closes_and_replaces(void)
{
	pid_t child;

	prepare_waits();
	watch(peer, CONTRAST, INITIAL);
	/* NOLINTBEGIN(clang-analyzer-*fork): shells and Python do this, whatever POSIX says. */
	child = vfork();
	if (child == 0) {
		dup2(camera, STDIN_FILENO);
		dup2(STDOUT_FILENO, peer);
		close(camera);
		syscall(SYS_close_range, 3, -1U, 0);
		_exit(0);
	}
	/* NOLINTEND(clang-analyzer-*fork) */
	show_exit(child);
	when_asleep(set_brightness);
	show_epoll(camera_epoll, -1);
	show_next(camera);
	show_all(peer);
	show_flag("stdin_is_the_device", watch(STDIN_FILENO, HUE, 0) == 0);
}

static char *const *cast_as(const char *role)
{
	static const char *arguments[4] = { ACTOR };

	arguments[1] = device;
	arguments[2] = role;
	return (char *const *)arguments;
}

static pid_t spawn(const char *role, const posix_spawn_file_actions_t *actions)
{
	char *const *arguments = cast_as(role);
	pid_t child = -1;

	errno = posix_spawn(&child, SELF, actions, NULL, arguments, environ);
	must(-errno, "posix_spawn");
	return child;
}

static void spawned_program_sets_a_control(void)
{
	posix_spawn_file_actions_t actions;

	prepare_waits();
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addclose(&actions, camera);
	posix_spawn_file_actions_adddup2(&actions, peer, STDIN_FILENO);
	show_exit(spawn("setter", &actions));
	show_next(camera);
}

static void exec_keeps_the_subscriptions(void)
{
	watch(camera, BRIGHTNESS, 0);
	watch(camera, CONTRAST, FEEDBACK);
	request_buffers(camera, 2);
	execv(SELF, cast_as("heir"));
}

static void play_heir(void)
{
	camera = 3;
	peer = 4;
	when_asleep(set_brightness);
	show_poll(camera, POLLPRI, -1);
	show_value(camera);
	set(camera, BRIGHTNESS, 8);
	set(camera, CONTRAST, 9);
	show_value(camera);
	show_next(camera);
	SHOW(request_buffers(peer, 2));
}

static void exec_closes_what_it_should(void)
{
	watch(camera, BRIGHTNESS, 0);
	show_poll(camera, POLLPRI, 1);
	request_buffers(camera, 2);
	fcntl(camera, F_SETFD, FD_CLOEXEC);
	execv(SELF, cast_as("survivor"));
}

static void play_survivor(void)
{
	show_next(3);
	SHOW(request_buffers(4, 2));
	SHOW(open_device());
	SHOW(open_device());
}

static void failed_exec_changes_nothing(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(execv("/nonexistent", cast_as("none")));
	show_all(camera);
	when_asleep(set_brightness);
	show_poll(camera, POLLPRI, -1);
}

static void use_device_at_exit(void)
{
	show_flag("at_exit", own_open_works(CONTRAST));
}

static void exit_during_events(void)
{
	static struct task tasks[2];

	atexit(use_device_at_exit);
	start_busy_threads(tasks);
	pthread_detach(tasks[0].thread);
	pthread_detach(tasks[1].thread);
	watch(peer, BRIGHTNESS, FEEDBACK);
	make_blocking(peer);
	dequeue(peer, &(struct v4l2_event){ 0 });
	exit(0);
}

static void outlive_main(void)
{
	show_flag("works", own_open_works(CONTRAST));
	/* Its own thread would keep the process alive. */
	if (THREAD_SANITIZER)
		_exit(0);
}

/* In a new program, since musl 1.2.3 hangs if the main thread of a forked child exits first. */
static void main_thread_exits_first(void)
{
	execv(SELF, cast_as("leaver"));
}

/* The process must end with the program's last thread, whatever threads the shim has. */
static void play_leaver(void)
{
	camera = open_device();
	watch(camera, BRIGHTNESS, 0);
	show_poll(camera, POLLPRI, 1);
	when_asleep(outlive_main);
	pthread_exit(NULL);
}

static void stopped_and_continued_in_a_wait(void)
{
	pid_t child;

	close(camera);
	child = must(fork(), "fork");
	if (child == 0) {
		camera = open_device();
		prepare_waits();
		raise(SIGSTOP);
		SHOW(in_poll(NULL));
		show_next(camera);
		_exit(0);
	}
	waitpid(child, NULL, WUNTRACED);
	kill(child, SIGCONT);
	await_sleep(child);
	kill(child, SIGSTOP);
	waitpid(child, NULL, WUNTRACED);
	set_brightness();
	kill(child, SIGCONT);
	show_exit(child);
}

static void use_device_early(int argc, char **argv, char **environment)
{
	int fd;

	(void)environment;
	if (argc != 3 || strcmp(argv[2], "early") != 0)
		return;
	fd = open(argv[1], O_RDWR | O_NONBLOCK);
	watch(fd, BRIGHTNESS, INITIAL);
	early_result = dequeue(fd, &early_event);
}

#ifdef __GLIBC__
/* Runs before the constructors of every library, libc's included. */
__attribute__((used, section(".preinit_array"))) static typeof(use_device_early) *early =
	use_device_early;
#endif

static void calls_before_constructors(void)
{
	execv(SELF, cast_as("early"));
}

static void play_early(void)
{
#ifndef __GLIBC__
	/* musl runs no .preinit_array. */
	use_device_early(3, (char **)cast_as("early"), environ);
#endif
	printf(" dequeue=%d value=%d", early_result, early_event.u.ctrl.value);
	show_flag("still_works", own_open_works(CONTRAST));
}

static int play(const char *path, const char *role)
{
	device = path;
	if (!strcmp(role, "setter"))
		return set(STDIN_FILENO, BRIGHTNESS, 7) != 0;
	if (!strcmp(role, "heir"))
		play_heir();
	else if (!strcmp(role, "survivor"))
		play_survivor();
	else if (!strcmp(role, "leaver"))
		play_leaver();
	else
		play_early();
	return 0;
}

/* Only root can change its user; for anyone else this is a plain fork. */
static void child_gives_up_its_rights(void)
{
	const uid_t nobody = 65534;
	pid_t child;

	watch(camera, BRIGHTNESS, 0);
	child = must(fork(), "fork");
	if (child == 0) {
		if (geteuid() == 0)
			must(setuid(nobody), "setuid");
		set_brightness();
		show_poll(camera, POLLPRI, 0);
		show_all(camera);
		_exit(0);
	}
	show_exit(child);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(fork_with_busy_threads),	       CASE(child_sets_a_control),
		CASE(child_only_holds_and_closes),     CASE(daemon_keeps_its_subscriptions),
		CASE(vfork_child_closes_and_replaces), CASE(spawned_program_sets_a_control),
		CASE(exec_keeps_the_subscriptions),    CASE(exec_closes_what_it_should),
		CASE(failed_exec_changes_nothing),     CASE(exit_during_events),
		CASE(main_thread_exits_first),	       CASE(stopped_and_continued_in_a_wait),
		CASE(calls_before_constructors),       CASE(child_gives_up_its_rights),
	};

	if (argc == 3 && !strcmp(argv[0], ACTOR))
		return play(argv[1], argv[2]);
	return run_cases(argc, argv, cases, COUNT(cases));
}
