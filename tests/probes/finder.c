/*
 * finder VERB ARGUMENT...
 *
 * Looks for devices through libc calls that no stock program shows, and prints a line for each
 * verb. It calls getpgrp before and after, as marks for strace.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/netlink.h>

static int must(long result, const char *call)
{
	if (result < 0) {
		perror(call);
		exit(1);
	}
	return (int)result;
}

static void try_open(const char *path)
{
	int fd = open(path, O_RDONLY);

	printf("%s", fd < 0 ? strerror(errno) : "opened");
	if (fd >= 0)
		close(fd);
}

static void expand(const char *pattern)
{
	glob_t found;

	must(-glob(pattern, 0, NULL, &found), "glob");
	for (size_t i = 0; i < found.gl_pathc; i++)
		printf("%s%s", i ? " " : "", found.gl_pathv[i]);
	globfree(&found);
}

static void scan(const char *path)
{
	struct dirent **entries;
	int count = must(scandir(path, &entries, NULL, alphasort), "scandir");

	for (int i = 0; i < count; i++) {
		printf("%s%s", i ? " " : "", entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
}

static void list_twice(const char *path)
{
	DIR *stream = opendir(path);
	int count = 0;

	if (!stream)
		exit(1);
	for (int round = 0; round < 2; round++) {
		for (const struct dirent *entry; (entry = readdir(stream));)
			printf("%s%s", count++ ? " " : "", entry->d_name);
		rewinddir(stream);
	}
	closedir(stream);
}

static void resolve(const char *path)
{
	char resolved[PATH_MAX];

	printf("%s", realpath(path, resolved) ? resolved : strerror(errno));
}

static void use_own_sockets(const char *unused)
{
	struct sockaddr address;
	int pair[2], on = 1;

	(void)unused;
	close(must(socket(AF_UNIX, SOCK_DGRAM, 0), "socket"));
	must(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair), "socketpair");
	must(setsockopt(pair[0], SOL_SOCKET, SO_KEEPALIVE, &on, sizeof(on)), "setsockopt");
	must(getsockname(pair[0], &address, &(socklen_t){ sizeof(address) }), "getsockname");
	must(write(pair[1], "x", 1), "write");
	must(recv(pair[0], &on, 1, 0), "recv");
}

static int open_watch(const char *path, uint32_t mask)
{
	int fd = must(inotify_init(), "inotify_init");

	must(inotify_add_watch(fd, path, mask), "inotify_add_watch");
	return fd;
}

static void watch(const char *path)
{
	close(open_watch(path, IN_CREATE));
}

static int open_monitor(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = must(socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT), "socket");

	must(bind(fd, (struct sockaddr *)&address, sizeof(address)), "bind");
	return fd;
}

/* Blocks for the next uevent of a virtual device, by recv, by read, or by recv on a copy. */
static void await_uevent(const char *how)
{
	char message[4096] = "";
	int fd = open_monitor();

	if (!strcmp(how, "copy")) {
		int copy = must(dup(fd), "dup");

		close(fd);
		fd = copy;
	}
	while (!strstr(message, "evshim"))
		must(strcmp(how, "read") ? recv(fd, message, sizeof(message) - 1, 0)
					 : read(fd, message, sizeof(message) - 1),
		     how);
	printf("%s", message);
	close(fd);
}

static void watch_once(const char *path)
{
	_Alignas(struct inotify_event) char buffer[256];
	const struct inotify_event *event = (const struct inotify_event *)buffer;
	int fd = open_watch(path, IN_CREATE | IN_DELETE | IN_ONESHOT), size;

	must(poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, -1), "poll");
	must(ioctl(fd, FIONREAD, &size), "FIONREAD");
	printf("FIONREAD %d\n", size);
	printf("short: %s\n", read(fd, buffer, sizeof(*event)) < 0 ? strerror(errno) : "read");
	must(read(fd, buffer, (size_t)size), "read");
	printf("wd=%d %s %s\n", event->wd, event->mask == IN_CREATE ? "created" : "deleted",
	       event->name);
	must(read(fd, buffer, sizeof(buffer)), "read");
	printf("wd=%d %s", event->wd, event->mask == IN_IGNORED ? "ignored" : "more");
}

static int count_entries(const char *path)
{
	DIR *stream = opendir(path);
	int count = 0;

	if (!stream)
		exit(1);
	while (readdir(stream))
		count++;
	closedir(stream);
	return count;
}

static bool has_thread_named(const char *name)
{
	bool found = false;
	glob_t threads;

	must(-glob("/proc/self/task/*/comm", 0, NULL, &threads), "glob");
	for (size_t i = 0; i < threads.gl_pathc; i++) {
		char text[32] = "";
		int fd = open(threads.gl_pathv[i], O_RDONLY);

		found |= fd >= 0 && read(fd, text, sizeof(text) - 1) > 0 && strstr(text, name);
		if (fd >= 0)
			close(fd);
	}
	globfree(&threads);
	return found;
}

/* Three times with close, then with fclose, then with freopen. Returns a stream that is left. */
static FILE *close_in_round(int fd, int round)
{
	if (round < 3)
		close(fd);
	else if (round == 3)
		fclose(fdopen(fd, "r"));
	else
		return freopen("/dev/null", "r", fdopen(fd, "r"));
	return NULL;
}

/* The first round joins the rig, which keeps a descriptor for good. */
static void count_leaks(const char *path)
{
	int before = 0;

	for (int round = 0; round < 5; round++) {
		int monitor = open_monitor(), watches = open_watch(path, IN_CREATE);
		FILE *left;

		while (!has_thread_named("evshim"))
			usleep(1000);
		close(monitor);
		left = close_in_round(watches, round);
		while (has_thread_named("evshim"))
			usleep(1000);
		if (left)
			fclose(left);
		if (!round)
			before = count_entries("/proc/self/fd");
	}
	printf("descriptors: %+d", count_entries("/proc/self/fd") - before);
}

static const struct verb {
	const char *name;
	void (*run)(const char *argument);
} verbs[] = {
	{ "open", try_open },	 { "glob", expand },
	{ "scandir", scan },	 { "rewind", list_twice },
	{ "realpath", resolve }, { "socket", use_own_sockets },
	{ "watch", watch },	 { "uevent", await_uevent },
	{ "once", watch_once },	 { "leak", count_leaks },
	{ NULL, NULL },
};

int main(int argc, char **argv)
{
	getpgrp();
	for (int i = 1; i + 1 < argc; i += 2) {
		const struct verb *verb = verbs;

		while (verb->name && strcmp(verb->name, argv[i]) != 0)
			verb++;
		if (!verb->name)
			return 2;
		verb->run(argv[i + 1]);
		putchar('\n');
	}
	getpgrp();
	return 0;
}
