#include "hwsim/os/sys.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

#include <linux/futex.h>

#include "hwsim/os/symbol.h"

typedef long syscall_function(long number, ...);
typedef int clock_function(clockid_t clock, struct short_time *time);

static syscall_function *_Atomic libc_syscall;
static clock_function *_Atomic libc_clock;

long sys_call(long number, long a, long b, long c, long d, long e, long f)
{
	syscall_function *call = libc_syscall;
	int saved = errno;
	long result;

	if (!call)
		libc_syscall = call = (syscall_function *)symbol_in_libc("syscall");
	result = call(number, a, b, c, d, e, f);
	if (result == -1)
		result = -errno;
	errno = saved;
	return result;
}

nanos sys_now(void)
{
	clock_function *read_clock = libc_clock;
	struct short_time now;

	if (!read_clock)
		libc_clock = read_clock = (clock_function *)symbol_in_libc("clock_gettime");
	read_clock(CLOCK_MONOTONIC, &now);
	return now.seconds * SECOND + now.nanoseconds;
}

struct short_time short_time(nanos time)
{
	return (struct short_time){ (long)LESSER(time / SECOND, (nanos)LONG_MAX),
				    (long)(time % SECOND) };
}

int sys_stat(int directory, const char *path, struct file_facts *facts)
{
	struct extended_stat s = { 0 };
	const unsigned int basic_stats = 0x7ff;
	int error = (int)SYS(statx, directory, path, AT_EMPTY_PATH, basic_stats, &s);

	*facts = (struct file_facts){ .filesystem = (uint64_t)s.major << 32 | s.minor,
				      .inode = s.inode,
				      .size = s.size,
				      .mode = s.mode,
				      .owner = s.owner,
				      .node = s.node_major << 20 | s.node_minor };
	return error;
}

bool same_file(const struct file_facts *a, const struct file_facts *b)
{
	return a->inode == b->inode && a->filesystem == b->filesystem;
}

int sys_open(const char *path, int flags)
{
	return (int)SYS(openat, AT_FDCWD, path, flags | O_LARGEFILE, 0600);
}

int64_t sys_seek(int fd, int64_t offset, int whence)
{
#ifdef SYS__llseek
	int64_t result;
	long error = SYS(_llseek, fd, offset >> 32, offset, &result, whence);

	return error ? error : result;
#else
	return SYS(lseek, fd, offset, whence);
#endif
}

static long transfer(long number, int fd, const char *data, size_t size)
{
	size_t done = 0;

	while (done < size) {
		long moved =
			sys_call(number, fd, (long)(data + done), (long)(size - done), 0, 0, 0);

		if (moved > 0)
			done += (size_t)moved;
		else if (moved != -EINTR)
			return done ? (long)done : moved;
	}
	return (long)done;
}

long sys_read(int fd, void *data, size_t size)
{
	return transfer(SYS_read, fd, data, size);
}

long sys_write(int fd, const void *data, size_t size)
{
	uint64_t fatal = 1U << (SIGPIPE - 1) | 1U << (SIGXFSZ - 1), mask = 0, raised;
	long done;

	SYS(rt_sigprocmask, SIG_BLOCK, &fatal, &mask, sizeof(mask));
	done = transfer(SYS_write, fd, data, size);
	/* Discard the signal that a failed write raised, unless the program blocks it itself. */
	raised = fatal & ~mask;
	if (done != (long)size)
		SYS(rt_sigtimedwait, &raised, NULL, &(struct short_time){ 0 }, sizeof(raised));
	SYS(rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof(mask));
	return done;
}

int sys_resize(int fd, int64_t size)
{
	struct rlimit limit;

	/* Past the limit, ftruncate would raise SIGXFSZ. */
	if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)size > limit.rlim_cur)
		return -EFBIG;
	return ftruncate(fd, size) ? -errno : 0;
}

int sys_reserve(int fd, int64_t offset, int64_t size)
{
	int cancel, error;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
	do
		error = fallocate(fd, 0, offset, size) ? errno : 0;
	while (error == EINTR);
	pthread_setcancelstate(cancel, NULL);
	return error == EOPNOTSUPP || error == ENOSYS ? 0 : -error;
}

long sys_map(void *address, size_t size, int protection, int flags, int fd, int64_t offset)
{
#ifdef SYS_mmap2
	return SYS(mmap2, address, size, protection, flags, fd, offset / 4096);
#else
	return SYS(mmap, address, size, protection, flags, fd, offset);
#endif
}

void sys_prefault(const void *start, size_t size)
{
	const int populate_write = 23; /* older headers lack MADV_POPULATE_WRITE */
	size_t into_page = (uintptr_t)start % getauxval(AT_PAGESZ);

	SYS(madvise, (uintptr_t)start - into_page, size + into_page, populate_write);
}

unsigned int sys_poll_now(int fd, unsigned int events)
{
	struct pollfd entry = { .fd = fd, .events = (short)events };

	SYS(ppoll, &entry, 1, &(struct short_time){ 0 });
	return (unsigned short)entry.revents;
}

int futex_wait(_Atomic uint32_t *word, uint32_t value, nanos deadline)
{
	struct short_time until = short_time(deadline);

	return (int)SYS(futex, word, FUTEX_WAIT_BITSET, value, deadline == NEVER ? NULL : &until,
			NULL, FUTEX_BITSET_MATCH_ANY);
}

void futex_ring(_Atomic uint32_t *word)
{
	++*word;
	SYS(futex, word, FUTEX_WAKE, INT_MAX);
}

/* Before libc is initialised `environ` is NULL, but the environment is on the initial stack. */
static char *const *variables(void)
{
#ifdef __GLIBC__
	/* The loader's name for the start of the stack: argc, argv and then the environment. */
	extern void *__libc_stack_end;

	if (!environ && !*program_invocation_name)
		return (char *const *)__libc_stack_end + *(const long *)__libc_stack_end + 2;
#endif
	return environ;
}

const char *sys_variable(const char *name)
{
	size_t length = strlen(name);

	for (char *const *entry = variables(); entry && *entry; entry++) {
		if (**entry == *name && !strncmp(*entry, name, length) && (*entry)[length] == '=')
			return (*entry)[length + 1] ? *entry + length + 1 : NULL;
	}
	return NULL;
}
