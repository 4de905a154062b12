/* open, in all its spellings. */
#include "shim/open.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "shim/calls.h"
#include "shim/discovery/listener.h"
#include "shim/discovery/stand_in.h"
#include "shim/signal.h"
#include "shim/sleeper.h"

/* Another preload may open through our syscall(), which has then done the work. */
static THREAD_LOCAL unsigned int adoptions;

RARE static int open_virtual(uint32_t device, int flags)
{
	struct open_file *file;
	int fd = -ENODEV;

	if (!shim_enter())
		return fd;
	if (!in_vfork_child()) {
		signals_guard();
		sleepers_prepare();
		fd = device_open(device, flags, &file);
	}
	if (fd >= 0 && !fdtable_add(fd, file)) {
		SYS(close, fd);
		fd = -ENOMEM;
	}
	shim_leave();
	return fd;
}

/* Applies the faults on `open`, and notes the failure if the device is unplugged. */
RARE static int admit(uint32_t device)
{
	int error = 0;

	if (!shim_enter())
		return 0;
	if (!in_vfork_child())
		error = device_admit_open(device);
	shim_leave();
	return error;
}

static int open_entry(const struct tree_entry *entry, int flags)
{
	if (entry->type != ENTRY_NODE)
		return stand_in_open(entry, flags);
	/* Such a descriptor opens no device, and takes no ioctl. */
	if (flags & O_PATH)
		return sys_open(stand_in_path(entry), flags);
	return open_virtual(entry->device, flags);
}

/* Answers the call if the kernel cannot, or must not. */
static void serve(struct open_call *opening)
{
	const struct lookup *lookup = &opening->lookup;
	int result = lookup->walk.error;

	if (lookup->device >= 0 && !(opening->flags & O_PATH))
		result = admit((uint32_t)lookup->device);
	if (!result && lookup->kind != PATH_ENTRY)
		return;
	opening->fd =
		(int)libc_result(result ? result : open_entry(&lookup->walk.entry, opening->flags));
	opening->is_done = opening->is_served = true;
}

void open_call_start(struct open_call *opening, int directory, const char *path, int flags)
{
	bool follow = !(flags & O_NOFOLLOW) && (flags & (O_CREAT | O_EXCL)) != (O_CREAT | O_EXCL);

	opening->is_done = opening->is_served = false;
	opening->flags = flags;
	opening->adoptions = adoptions;
	lookup_start(&opening->lookup, directory, path, follow);
	serve(opening);
}

static void adopt_real(int fd)
{
	struct file_facts facts;
	struct open_file *file;

	if (!shim_enter())
		return;
	if (!in_vfork_child() && !sys_stat(fd, "", &facts)) {
		signals_guard();
		sleepers_prepare();
		file = file_adopt(fd, &facts, true);
		adoptions += file && fdtable_add(fd, file);
	}
	shim_leave();
}

void open_call_finish(struct open_call *opening, int fd)
{
	bool is_real = opening->lookup.kind == PATH_DRIVER && !(opening->flags & O_PATH);

	if (lookup_again(&opening->lookup, fd < 0)) {
		serve(opening);
		return;
	}
	opening->fd = fd;
	opening->is_done = true;
	if (fd < 0 || (is_real && opening->adoptions != adoptions && fdtable_listed(fd)))
		return;
	if (fdtable_peek(fd))
		fdtable_forget(fd);
	if (is_real)
		adopt_real(fd);
}

static int open_plain(int (*next)(const char *, int, ...), const char *path, int flags, mode_t mode)
{
	struct open_call opening;

	open_call_start(&opening, AT_FDCWD, path, flags);
	while (!opening.is_done)
		open_call_finish(&opening, next(opening.lookup.path, flags, mode));
	return opening.fd;
}

static int open_at(int (*next)(int, const char *, int, ...), int directory, const char *path,
		   int flags, mode_t mode)
{
	struct open_call opening;

	open_call_start(&opening, directory, path, flags);
	while (!opening.is_done)
		open_call_finish(&opening, next(directory, opening.lookup.path, flags, mode));
	return opening.fd;
}

/* Fortified programs call these two when they pass no mode. */
static int open_checked(int (*next)(const char *, int), const char *path, int flags)
{
	struct open_call opening;

	open_call_start(&opening, AT_FDCWD, path, flags);
	while (!opening.is_done)
		open_call_finish(&opening, next(opening.lookup.path, flags));
	return opening.fd;
}

static int open_checked_at(int (*next)(int, const char *, int), int directory, const char *path,
			   int flags)
{
	struct open_call opening;

	open_call_start(&opening, directory, path, flags);
	while (!opening.is_done)
		open_call_finish(&opening, next(directory, opening.lookup.path, flags));
	return opening.fd;
}

static int create(int (*next)(const char *, mode_t), const char *path, mode_t mode)
{
	struct open_call opening;

	open_call_start(&opening, AT_FDCWD, path, O_WRONLY | O_CREAT);
	while (!opening.is_done)
		open_call_finish(&opening, next(opening.lookup.path, mode));
	return opening.fd;
}

#define WRAP_OPEN(name, name_at, checked, checked_at)                                         \
	WRAP(int, name, const char *path, int flags, ...)                                     \
	{                                                                                     \
		return open_plain(NEXT(name), path, flags, OPTIONAL_ARGUMENT(flags, mode_t)); \
	}                                                                                     \
	WRAP(int, name_at, int directory, const char *path, int flags, ...)                   \
	{                                                                                     \
		return open_at(NEXT(name_at), directory, path, flags,                         \
			       OPTIONAL_ARGUMENT(flags, mode_t));                             \
	}                                                                                     \
	WRAP(int, checked, const char *path, int flags)                                       \
	{                                                                                     \
		return open_checked(NEXT(checked), path, flags);                              \
	}                                                                                     \
	WRAP(int, checked_at, int directory, const char *path, int flags)                     \
	{                                                                                     \
		return open_checked_at(NEXT(checked_at), directory, path, flags);             \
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

/* libc would see that a virtual device's descriptor is read-only, and refuse any other mode. */
WRAP(FILE *, fdopen, int fd, const char *mode)
{
	return NEXT(fdopen)(fd, fdtable_imitated_device(fd) >= 0 ? "r" : mode);
}

static FILE *open_stream(FILE *(*next)(const char *, const char *), const char *path,
			 const char *mode)
{
	struct open_call opening;
	FILE *stream = NULL;

	open_call_start(&opening, AT_FDCWD, path, flags_of_mode(mode));
	while (!opening.is_done) {
		stream = next(opening.lookup.path, mode);
		open_call_finish(&opening, stream ? fileno(stream) : -1);
	}
	if (!opening.is_served)
		return stream;
	stream = opening.fd < 0 ? NULL : NEXT(fdopen)(opening.fd, "r");
	if (!stream && opening.fd >= 0)
		fdtable_close(opening.fd);
	return stream;
}

static FILE *reopen_stream(FILE *(*next)(const char *, const char *, FILE *), const char *path,
			   const char *mode, FILE *stream)
{
	struct open_call opening;
	bool was_device;
	int error;

	open_call_start(&opening, AT_FDCWD, path, flags_of_mode(mode));
	/* A failure closes the stream, so there is no second try. */
	if (!opening.lookup.is_final && tree_is_named_in(path) && lookup_missing(&opening.lookup))
		serve(&opening);
	opening.lookup.is_final = true;
	error = errno;
	was_device = path && fd_entries && fdtable_forget(fileno(stream));

	/* libc keeps the stream's number; a device's descriptor is then moved there. */
	errno = error;
	stream = next(!opening.is_served ? opening.lookup.path
		      : opening.fd < 0	 ? ""
					 : "/dev/null",
		      mode, stream);
	if (was_device)
		close_finish();
	listeners_reap();
	if (stream && path && !opening.is_served)
		open_call_finish(&opening, fileno(stream));
	if (!opening.is_served)
		return stream;
	if (opening.fd < 0) {
		errno = error;
		return NULL;
	}
	if (stream)
		dup_finish(COPY_PLAIN, opening.fd,
			   (int)SYS(dup3, opening.fd, fileno(stream),
				    flags_of_mode(mode) & O_CLOEXEC));
	fdtable_close(opening.fd);
	return stream;
}

#define WRAP_OTHERS(name, stream_name, again_name)                                 \
	WRAP(int, name, const char *path, mode_t mode)                             \
	{                                                                          \
		return create(NEXT(name), path, mode);                             \
	}                                                                          \
	WRAP(FILE *, stream_name, const char *path, const char *mode)              \
	{                                                                          \
		return open_stream(NEXT(stream_name), path, mode);                 \
	}                                                                          \
	WRAP(FILE *, again_name, const char *path, const char *mode, FILE *stream) \
	{                                                                          \
		return reopen_stream(NEXT(again_name), path, mode, stream);        \
	}

WRAP_OPEN(open, openat, __open_2, __openat_2)
WRAP_OTHERS(creat, fopen, freopen)
#ifdef __GLIBC__
WRAP_OPEN(open64, openat64, __open64_2, __openat64_2)
WRAP_OTHERS(creat64, fopen64, freopen64)
#endif
