#include "hwsim/os/user.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <linux/futex.h>

#include "hwsim/os/sys.h"

#define SMALLEST_PAGE 4096
#define STACK_REACH (1 << 20) /* a frame further than this from the top may be on another stack */

/* The kernel puts AT_RANDOM above the main stack, and libc puts a thread's record above its own. */
static bool is_on_stack(uintptr_t start, uintptr_t end)
{
	static THREAD_LOCAL uintptr_t top;
	uintptr_t frame = (uintptr_t)__builtin_frame_address(0);

	if (!top)
		top = sys_tid() == sys_pid() ? getauxval(AT_RANDOM) : (uintptr_t)pthread_self();
	return frame <= start && end <= top && top - frame < STACK_REACH;
}

/* Futex calls that wake nobody make the kernel read a word, or add zero to it. */
static bool touch(uintptr_t address, bool writing)
{
	static uint32_t nobody;
	uintptr_t word = address & ~(uintptr_t)3;

	if (writing)
		return SYS(futex, &nobody, FUTEX_WAKE_OP_PRIVATE, 0, 0, word,
			   FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_LT, 0)) != -EFAULT;
	return SYS(futex, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, &nobody, 0) != -EFAULT;
}

static bool is_usable(const void *memory, size_t size, bool writing)
{
	uintptr_t start = (uintptr_t)memory, end = start + size, page;

	if (end < start)
		return false;
	if (!size || is_on_stack(start, end))
		return true;
	if (!touch(start, writing))
		return false;
	if (start / SMALLEST_PAGE == (end - 1) / SMALLEST_PAGE)
		return true;
	page = start & ~(getauxval(AT_PAGESZ) - 1);
	return touch(end - 1, writing) && SYS(msync, page, end - page, MS_ASYNC) != -ENOMEM;
}

bool user_can_write(const void *memory, size_t size)
{
	return is_usable(memory, size, true);
}

int copy_from_user(void *to, const void *from, size_t size)
{
	if (!is_usable(from, size, false))
		return -EFAULT;
	if (size)
		memcpy(to, from, size);
	return 0;
}

int copy_to_user(void *to, const void *from, size_t size)
{
	if (!user_can_write(to, size))
		return -EFAULT;
	if (size)
		memcpy(to, from, size);
	return 0;
}
