#include "hwsim/os/start_thread.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "hwsim/os/sys.h"

#define THREAD_STACK (1024 * 1024)
#define EXEC_PATIENCE SECOND
#define EXEC_PAUSE (MILLISECOND / 10)

static _Atomic uint32_t threads_begun;
static THREAD_LOCAL volatile uintptr_t tls_table __attribute__((unused));

/*
 * glibc allocates a table of each thread's TLS, and keeps only a pointer to its second entry. If
 * the program exits while our thread runs, valgrind calls that block "possibly lost", and fails a
 * clean program. A pointer to its start shows that it is still in use. Stopping the thread at exit
 * would do too, but the program's other threads and destructors may still need it then.
 */
static void show_tls_table_to_leak_checkers(void)
{
#if defined(__GLIBC__) && (defined(__x86_64__) || defined(__i386__))
	/* On x86 a pthread_t points to the thread's header, whose second word is that pointer. */
	tls_table = ((const uintptr_t *)pthread_self())[1] - 2 * sizeof(void *);
#elif defined(__GLIBC__) && (defined(__aarch64__) || defined(__arm__))
	tls_table = *(const uintptr_t *)__builtin_thread_pointer() - 2 * sizeof(void *);
#endif
}

static void *begin_thread(void *main)
{
	show_tls_table_to_leak_checkers();
	futex_ring(&threads_begun);
	return ((void *(*)(void *))main)(NULL);
}

static int create_thread(pthread_t *thread, void *(*main)(void *))
{
	pthread_attr_t attributes;
	int error;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK);
	error = pthread_create(thread, &attributes, begin_thread, main);
	pthread_attr_destroy(&attributes);
	/* The program's thread-local data comes out of the stack, and may not fit. */
	return error == EINVAL ? pthread_create(thread, NULL, begin_thread, main) : error;
}

/*
 * Linux refuses a new thread with EAGAIN while another thread is in execve, which may yet fail. A
 * lack of resources gives EAGAIN too, so after waiting in vain once we do not wait again.
 */
static int create_despite_exec(pthread_t *thread, void *(*main)(void *))
{
	static bool failed_last_time;
	nanos deadline = sys_now() + (failed_last_time ? 0 : EXEC_PATIENCE);
	int error;

	while ((error = create_thread(thread, main)) == EAGAIN && sys_now() < deadline)
		futex_wait(&threads_begun, threads_begun, sys_now() + EXEC_PAUSE);
	failed_last_time = error;
	return error;
}

int sys_start_thread(void *(*main)(void *))
{
	sigset_t all, mask;
	uint32_t begun = threads_begun;
	pthread_t thread;
	int error;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	error = create_despite_exec(&thread, main);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	if (error)
		return -ENOMEM;
	pthread_detach(thread);
	/* A starting thread holds a sanitizer's locks, which a fork would leave held. */
	while (threads_begun == begun)
		futex_wait(&threads_begun, begun, NEVER);
	return 0;
}
