/* Copying descriptors, and receiving them from a socket. */
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "hwsim/virtual/virtual.h"
#include "shim/calls.h"

static bool will_replace(int from, int to, int flags)
{
	struct rlimit limit;

	return from != to && !(flags & ~O_CLOEXEC) && SYS(fcntl64, from, F_GETFD) >= 0 &&
	       !getrlimit(RLIMIT_NOFILE, &limit) && (rlim_t)to < limit.rlim_cur;
}

static bool vacate(int fd)
{
	int error = 0;

	if (fd < own_floor || !shim_enter())
		return true;
	if (own_has(fd) && !shim_is_borrowed())
		error = own_move(own_from(fd));
	shim_leave();
	return libc_result(error) == 0;
}

/*
 * A device is let go before it is replaced, as before a close. Else our threads would use its
 * number while that names another open file, and could take that one's events.
 */
enum copying dup_start(int from, int to, int flags)
{
	if (fd_is_own(from) || !vacate(to))
		return COPY_REFUSED;
	return fdtable_listed(to) && will_replace(from, to, flags) && fdtable_forget(to)
		       ? COPY_OVER_DEVICE
		       : COPY_PLAIN;
}

int dup_finish(enum copying copying, int from, int result)
{
	struct open_file *file;

	if (result < 0 || result == from)
		return result;
	if (fdtable_peek(result) && fdtable_forget(result))
		copying = COPY_OVER_DEVICE;
	if (fdtable_peek(from) > FD_FOREIGN && shim_enter()) {
		file = fdtable_listed(from);
		if (shim_is_borrowed()) {
			copying = COPY_PLAIN;
		} else if (file) {
			file->references++;
			fdtable_add(result, file);
		} else {
			fdtable_mark(result, (enum fd_mark)fdtable_peek(from));
		}
		shim_leave();
	}
	if (copying == COPY_OVER_DEVICE)
		close_finish();
	return result;
}

WRAP(int, dup, int from)
{
	return DUP(from, -1, 0, NEXT(dup)(from));
}

WRAP(int, dup2, int from, int to)
{
	return DUP(from, to, 0, NEXT(dup2)(from, to));
}

WRAP(int, dup3, int from, int to, int flags)
{
	return DUP(from, to, flags, NEXT(dup3)(from, to, flags));
}

int fcntl_finish(int fd, int command, int result)
{
	if (command == F_GETFL && result >= 0 && fdtable_virtual_device(fd) >= 0)
		return result | node_access(fd);
	return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? dup_finish(COPY_PLAIN, fd, result)
								: result;
}

#define WRAP_FCNTL(name)                                                             \
	WRAP(int, name, int fd, int command, ...)                                    \
	{                                                                            \
		void *argument = OPTIONAL_ARGUMENT(command, void *);                 \
                                                                                     \
		if (fd_is_own(fd))                                                   \
			return -1;                                                   \
		return fcntl_finish(fd, command, NEXT(name)(fd, command, argument)); \
	}

WRAP_FCNTL(fcntl)
#ifdef __GLIBC__
WRAP_FCNTL(fcntl64)
#endif
#if HAS_TIME64_SPELLINGS
WRAP_FCNTL(__fcntl_time64)
#endif

static void receive(const struct cmsghdr *rights)
{
	for (size_t at = 0; CMSG_LEN(at + sizeof(int)) <= rights->cmsg_len; at += sizeof(int)) {
		int fd;

		memcpy(&fd, CMSG_DATA(rights) + at, sizeof(fd));
		fdtable_forget(fd);
		fdtable_mark_if_device(fd);
	}
}

static ssize_t received(struct msghdr *message, ssize_t result)
{
	const char *control = result < 0 ? NULL : message->msg_control;

	if (!control || !process_is_configured())
		return result;
	for (size_t at = 0; at + sizeof(struct cmsghdr) <= message->msg_controllen;) {
		const struct cmsghdr *part = (const struct cmsghdr *)(const void *)(control + at);

		if (part->cmsg_level == SOL_SOCKET && part->cmsg_type == SCM_RIGHTS)
			receive(part);
		at += CMSG_ALIGN(GREATER(part->cmsg_len, sizeof(*part)));
	}
	return result;
}

#define WRAP_RECVMSG(name)                                                \
	WRAP(ssize_t, name, int fd, struct msghdr *message, int flags)    \
	{                                                                 \
		return received(message, NEXT(name)(fd, message, flags)); \
	}

WRAP_RECVMSG(recvmsg)
#if HAS_TIME64_SPELLINGS
WRAP_RECVMSG(__recvmsg64)
#endif
