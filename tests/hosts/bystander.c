/*
 * With the camera open and subscribed, works on other files between two marks that strace shows,
 * and prints how many locks and allocations that took.
 */
#include <dlfcn.h>
#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/stat.h>

#include "tests/probes/device.h"

#define PIPES 16

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

static _Thread_local volatile int locks, allocations;

void *malloc(size_t size)
{
	allocations++;
	return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	allocations++;
	return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
	allocations++;
	return __libc_realloc(memory, size);
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	static __typeof__(&pthread_mutex_lock) next;

	if (!next)
		next = (__typeof__(next))dlsym(RTLD_NEXT, "pthread_mutex_lock");
	locks++;
	return next(mutex);
}

static void use_other_files(struct pollfd *pipes, int epoll)
{
	struct epoll_event ready;
	struct stat facts;
	fd_set readable;
	int fd, bytes;

	must(ioctl(pipes[0].fd, FIONREAD, &bytes), "ioctl");
	must(poll(pipes, PIPES, 0), "poll");
	FD_ZERO(&readable);
	FD_SET(pipes[0].fd, &readable);
	must(select(pipes[0].fd + 1, &readable, NULL, NULL, &(struct timeval){ 0 }), "select");
	must(epoll_wait(epoll, &ready, 1, 0), "epoll_wait");
	must(stat("conf", &facts), "stat");
	fd = must(open("conf", O_RDONLY), "open");
	must(fstat(fd, &facts), "fstat");
	must(read(fd, &bytes, sizeof(bytes)), "read");
	must(close(must(dup(fd), "dup")), "close");
	must(close(fd), "close");
}

int main(int argc, char **argv)
{
	struct pollfd pipes[PIPES];
	int epoll = must(epoll_create1(0), "epoll_create1"), ends[2];

	if (argc > 1) {
		must(watch(must(open(argv[1], O_RDWR), "open"), HUE, 0), "subscribe");
		/* Or the count below would prove nothing. */
		if (!locks)
			return 1;
	}
	for (int i = 0; i < PIPES; i++) {
		must(pipe(ends), "pipe");
		pipes[i] = (struct pollfd){ .fd = ends[0], .events = POLLIN };
	}
	must(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){ .events = EPOLLIN }),
	     "epoll_ctl");
	locks = allocations = 0;
	getpgrp();
	for (int i = 0; i < 3; i++)
		use_other_files(pipes, epoll);
	getpgrp();
	printf("%d locks, %d allocations\n", locks, allocations);
	return 0;
}
