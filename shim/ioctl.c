/* ioctl: finds the file, and does what its device asks: answer, wait, or pass the call on. */
#include <fcntl.h>
#include <sys/ioctl.h>

#include "hwsim/os/abi.h"
#include "hwsim/real/real.h"
#include "shim/calls.h"
#include "shim/sleeper.h"

#define V4L2_TYPE 'V'
#define BURST_CHECKS 64
#define BURST_WINDOW (10 * MILLISECOND)

/* Another preload may reach the driver through our syscall(), which has then told the device. */
static THREAD_LOCAL unsigned int tellings;

/* The kernel answers these for any file. */
static bool is_generic(uint32_t request)
{
	return request == FIONBIO || request == FIOCLEX || request == FIONCLEX ||
	       request == FIOASYNC;
}

/* A program that calls at a human rate has every call checked; one in a tight loop, a sample. */
static bool is_in_burst(void)
{
	static unsigned int checks;
	static nanos since;

	if (checks < BURST_CHECKS) {
		checks++;
		return false;
	}
	if (sys_now() - since < BURST_WINDOW)
		return true;
	since = sys_now();
	checks = 0;
	return false;
}

/*
 * Whether the call can do without the system call that checks its descriptor: the driver will
 * answer it whatever the descriptor is, or a virtual device would answer it with no other.
 */
static bool can_skip_check(const struct open_file *file, uint32_t request)
{
	if (!file || file->gone)
		return false;
	if (file->device->kind == DEVICE_REAL)
		return !request_is_for_events(request) && request != VIDIOC_QUERY_DV_TIMINGS;
	return (request == VIDIOC_S_CTRL || request == VIDIOC_G_CTRL ||
		(abi_native(request) == VIDIOC_DQEVENT && file->handle.pending)) &&
	       is_in_burst();
}

/* The sleeper keeps the file open meanwhile, as the kernel would. */
static int wait_for_answer(struct open_file *file, struct request *request)
{
	struct sleeper *sleeper = sleeper_start(__builtin_frame_address(0), 1, 0);
	unsigned int interruptions = signals_interrupting;
	int result = ROUTE_WAIT;

	if (!sleeper)
		return -ENOMEM;
	sleeper_watch(sleeper, file, 0, 0);
	request->is_retry = true;
	while (result == ROUTE_WAIT) {
		uint32_t changes = sleeper->changes;
		int error = -EINTR;

		sleeper->asleep = true;
		shim_leave();
		if (interruptions == signals_interrupting)
			error = futex_wait(&sleeper->changes, changes, NEVER);
		shim_enter();
		sleeper->asleep = false;
		result = shim_join();
		if (!result)
			result = file_ioctl(file, request);
		if (result == ROUTE_WAIT && error == -EINTR)
			result = error;
	}
	sleeper_end(sleeper);
	return result;
}

static int pass_on_and_tell(ioctl_function *next, const struct request *request,
			    unsigned long spelling, enum route route)
{
	unsigned int told = tellings;
	struct open_file *file;
	int result, error;

	if (route == ROUTE_DRIVER_TELL)
		shim_leave();
	result = next(request->fd, spelling, request->argument);
	error = result < 0 ? -errno : 0;
	if (route == ROUTE_DRIVER_TELL)
		shim_enter();
	file = told == tellings ? fdtable_get(request->fd, CHECK_ENTRY) : NULL;
	tellings++;
	if (file && !file->gone && file->device->kind == DEVICE_REAL)
		file_forwarded(file, request, error);
	shim_leave();
	return error ? (int)libc_result(error) : result;
}

/* Out of line, so that other files do not pay for its frame. */
__attribute__((noinline)) static int serve(ioctl_function *next, int fd, unsigned long spelling,
					   void *argument)
{
	struct request request = { .fd = fd, .number = (uint32_t)spelling, .argument = argument };
	struct open_file *file;
	int result;

	if (is_generic(request.number) || !shim_enter())
		return next(fd, spelling, argument);
	file = fdtable_get(fd, can_skip_check(fdtable_listed(fd), request.number) ? TRUST_ENTRY
										  : ADOPT_UNKNOWN);
	result = file ? file_ioctl(file, &request) : ROUTE_DRIVER;
	/* The event calls are ours, also where a seccomp filter would answer before the kernel. */
	if (!file && request_is_for_events(request.number) && !fdtable_peek(fd) &&
	    SYS(fcntl64, fd, F_GETFD) == -EBADF)
		result = -EBADF;
	if (result == ROUTE_WAIT)
		result = wait_for_answer(file, &request);
	if (result == ROUTE_DRIVER_TELL || result == ROUTE_DRIVER_LOCKED)
		return pass_on_and_tell(next, &request, spelling, (enum route)result);
	shim_leave();
	return result == ROUTE_DRIVER ? next(fd, spelling, argument) : (int)libc_result(result);
}

int ioctl_route(ioctl_function *next, int fd, unsigned long request, void *argument)
{
	uintptr_t entry = fdtable_peek(fd);

	if (entry >= FD_UNCLAIMED ||
	    (entry == FD_UNKNOWN && _IOC_TYPE(request) == V4L2_TYPE && process_is_configured()))
		return serve(next, fd, request, argument);
	return next(fd, request, argument);
}

/* A variadic function cannot end in a jump, and one more return costs a twentieth of the call.
 * Where the argument comes in a register, it can be named whether or not it was passed. */
#if defined(__x86_64__) || defined(__aarch64__)
#define LAST_PARAMETER void *last // NOLINT(bugprone-macro-parentheses): it is a declaration.
#define LAST_ARGUMENT last
#else
#define LAST_PARAMETER ...
#define LAST_ARGUMENT OPTIONAL_ARGUMENT(request, void *)
#endif

typedef int libc_ioctl(int fd, unsigned long request, ...);

#define WRAP_IOCTL(name)                                                                          \
	static ioctl_function pass_##name;                                                        \
	WRAP(int, name, int fd, unsigned long request, LAST_PARAMETER)                            \
	{                                                                                         \
		return ioctl_route(pass_##name, fd, request, LAST_ARGUMENT);                      \
	}                                                                                         \
	static int pass_##name(int fd, unsigned long request, void *argument)                     \
	{                                                                                         \
		return ((libc_ioctl *)next_function(&next_##name, #name))(fd, request, argument); \
	}

WRAP_IOCTL(ioctl)
#if HAS_TIME64_SPELLINGS
WRAP_IOCTL(__ioctl_time64)
#endif
