/* open, in all its spellings. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "hwsim/virtual/virtual.h"
#include "shim/calls.h"
#include "shim/path.h"
#include "shim/sleeper.h"

/* Another preload may open through our syscall(), which has then done the work. */
static THREAD_LOCAL unsigned int adoptions;

RARE static int open_virtual(uint32_t device, int flags)
{
	struct open_file *file;
	int fd = -ENODEV;

	if (!shim_enter())
		return fd;
	if (!shim_is_borrowed()) {
		shim_prepare();
		sleepers_prepare();
		fd = node_open(&sim.devices[device], flags, &file);
	}
	if (fd >= 0 && !fdtable_add(fd, file)) {
		SYS(close, fd);
		fd = -ENOMEM;
	}
	shim_leave();
	return fd;
}

RARE static int open_attribute(const char *path, int flags)
{
	struct text contents = TEXT(2 * CONF_PATH_MAX);
	uint32_t device;
	int fd;

	if ((flags & O_ACCMODE) != O_RDONLY)
		return -EACCES;
	fd = (int)SYS(memfd_create, base_name(path), flags & O_CLOEXEC ? MFD_CLOEXEC : 0);
	if (fd >= 0 && virtual_sysfs(&environment.names, path, &device, &contents)) {
		fdtable_forget(fd);
		sys_write(fd, contents.data, contents.length);
		sys_seek(fd, 0, SEEK_SET);
	}
	return fd;
}

static struct opening served(int result)
{
	return (struct opening){ .served = true, .fd = (int)libc_result(result) };
}

struct opening open_start(int directory, const char *path, int flags)
{
	struct path_match match = path_match(directory, path);

	/* Such a descriptor opens no device, and takes no ioctl. */
	if (match.kind == PATH_VIRTUAL && flags & O_PATH)
		return served(sys_open("/dev/null", flags));
	if (match.kind == PATH_VIRTUAL)
		return served(open_virtual(match.device, flags));
	if (match.kind == PATH_ATTRIBUTE)
		return served(open_attribute(path, flags));
	if (match.kind == PATH_UNPLUGGED)
		return served(-ENOENT);
	if (match.error)
		return served(match.error);
	return (struct opening){ .is_real = match.kind == PATH_REAL && !(flags & O_PATH),
				 .adoptions = adoptions };
}

static void adopt_real(int fd)
{
	struct file_facts facts;
	struct open_file *file;

	if (!shim_enter())
		return;
	if (!shim_is_borrowed() && !sys_stat(fd, "", &facts)) {
		shim_prepare();
		sleepers_prepare();
		file = file_adopt(fd, &facts, true);
		adoptions += file && fdtable_add(fd, file);
	}
	shim_leave();
}

int open_finish(const struct opening *opening, int fd)
{
	if (fd < 0 || (opening->is_real && opening->adoptions != adoptions && fdtable_listed(fd)))
		return fd;
	if (fdtable_peek(fd))
		fdtable_forget(fd);
	if (opening->is_real)
		adopt_real(fd);
	return fd;
}

#define OPEN(directory, path, flags, next_call)                                 \
	({                                                                      \
		struct opening opening = open_start(directory, path, flags);    \
		opening.served ? opening.fd : open_finish(&opening, next_call); \
	})

#define WRAP_OPEN(name, name_at, checked, checked_at)                                             \
	WRAP(int, name, const char *path, int flags, ...)                                         \
	{                                                                                         \
		return OPEN(AT_FDCWD, path, flags,                                                \
			    NEXT(name)(path, flags, OPTIONAL_ARGUMENT(flags, mode_t)));           \
	}                                                                                         \
	WRAP(int, name_at, int directory, const char *path, int flags, ...)                       \
	{                                                                                         \
		return OPEN(                                                                      \
			directory, path, flags,                                                   \
			NEXT(name_at)(directory, path, flags, OPTIONAL_ARGUMENT(flags, mode_t))); \
	}                                                                                         \
	WRAP(int, checked, const char *path, int flags)                                           \
	{                                                                                         \
		return OPEN(AT_FDCWD, path, flags, NEXT(checked)(path, flags));                   \
	}                                                                                         \
	WRAP(int, checked_at, int directory, const char *path, int flags)                         \
	{                                                                                         \
		return OPEN(directory, path, flags, NEXT(checked_at)(directory, path, flags));    \
	}

static int flags_of_mode(const char *mode)
{
	size_t length = strcspn(mode, ",");
	int flags = mode[0] == 'r' ? O_RDONLY : O_WRONLY | O_CREAT;

	if (memchr(mode, '+', length))
		flags = (flags & O_CREAT) | O_RDWR;
	if (memchr(mode, 'x', length))
		flags |= O_EXCL;
	return memchr(mode, 'e', length) ? flags | O_CLOEXEC : flags;
}

/* libc would see that a virtual device's descriptor is read-only. Nothing can be written anyway. */
WRAP(FILE *, fdopen, int fd, const char *mode)
{
	return NEXT(fdopen)(fd, fdtable_virtual_device(fd) >= 0 ? "r" : mode);
}

static void close_unseen(int fd)
{
	fdtable_forget(fd);
	SYS(close, fd);
}

static FILE *open_stream(FILE *(*next)(const char *, const char *), const char *path,
			 const char *mode)
{
	struct opening opening = open_start(AT_FDCWD, path, flags_of_mode(mode));
	FILE *stream;

	if (!opening.served) {
		stream = next(path, mode);
		if (stream)
			open_finish(&opening, fileno(stream));
		return stream;
	}
	stream = opening.fd < 0 ? NULL : NEXT(fdopen)(opening.fd, "r");
	if (!stream && opening.fd >= 0)
		close_unseen(opening.fd);
	return stream;
}

static FILE *reopen_stream(FILE *(*next)(const char *, const char *, FILE *), const char *path,
			   const char *mode, FILE *stream)
{
	struct opening opening = open_start(AT_FDCWD, path, flags_of_mode(mode));
	int error = errno;
	bool was_device = path && fd_entries && fdtable_forget(fileno(stream));

	/* libc keeps the stream's number; a device's descriptor is then moved there. */
	errno = error;
	stream = next(!opening.served ? path : opening.fd < 0 ? "" : "/dev/null", mode, stream);
	if (was_device)
		close_finish();
	if (stream && path && !opening.served)
		open_finish(&opening, fileno(stream));
	if (!opening.served)
		return stream;
	if (opening.fd < 0) {
		errno = error;
		return NULL;
	}
	if (stream)
		dup_finish(COPY_PLAIN, opening.fd,
			   (int)SYS(dup3, opening.fd, fileno(stream),
				    flags_of_mode(mode) & O_CLOEXEC));
	close_unseen(opening.fd);
	return stream;
}

#define WRAP_OTHERS(name, stream_name, again_name)                                       \
	WRAP(int, name, const char *path, mode_t mode)                                   \
	{                                                                                \
		return OPEN(AT_FDCWD, path, O_WRONLY | O_CREAT, NEXT(name)(path, mode)); \
	}                                                                                \
	WRAP(FILE *, stream_name, const char *path, const char *mode)                    \
	{                                                                                \
		return open_stream(NEXT(stream_name), path, mode);                       \
	}                                                                                \
	WRAP(FILE *, again_name, const char *path, const char *mode, FILE *stream)       \
	{                                                                                \
		return reopen_stream(NEXT(again_name), path, mode, stream);              \
	}

WRAP_OPEN(open, openat, __open_2, __openat_2)
WRAP_OTHERS(creat, fopen, freopen)
#ifdef __GLIBC__
WRAP_OPEN(open64, openat64, __open64_2, __openat64_2)
WRAP_OTHERS(creat64, fopen64, freopen64)
#endif
