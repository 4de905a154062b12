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

/*
 * Whether the range lies between this frame and the top of the stack. The kernel puts AT_RANDOM at
 * the top of the main stack, and libc puts what pthread_self points to at the top of any other.
 */
static bool is_on_stack(uintptr_t start, uintptr_t end)
{
	static THREAD_LOCAL uintptr_t top;
	uintptr_t frame = (uintptr_t)__builtin_frame_address(0);

	if (!top)
		top = sys_tid() == sys_pid() ? getauxval(AT_RANDOM) : (uintptr_t)pthread_self();
	return frame <= start && end <= top && top - frame < STACK_REACH;
}

/* Has the kernel test an address, by a futex call that reads it or adds 0, and wakes nobody. */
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
	/* The first and last bytes are good; msync fails if there is a hole between them. */
	page = start & ~(getauxval(AT_PAGESZ) - 1);
	return touch(end - 1, writing) && SYS(msync, page, end - page, MS_ASYNC) != -ENOMEM;
}

bool user_can_read(const void *memory, size_t size)
{
	return is_usable(memory, size, false);
}

bool user_can_write(const void *memory, size_t size)
{
	return is_usable(memory, size, true);
}

int copy_from_user(void *to, const void *from, size_t size)
{
	if (!user_can_read(from, size))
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
