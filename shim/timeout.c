#include "shim/timeout.h"

/* Longer than anyone waits, and short enough to add to the clock. */
#define SECONDS_MAX INT32_MAX

nanos timeout_of(int64_t seconds, int64_t nanoseconds)
{
	if (seconds < 0 || nanoseconds < 0 || nanoseconds >= SECOND)
		return BAD_TIMEOUT;
	return seconds > SECONDS_MAX ? NEVER : seconds * SECOND + nanoseconds;
}

nanos timeout_of_timeval(int64_t seconds, int64_t microseconds)
{
	if (seconds < 0 || microseconds < 0)
		return BAD_TIMEOUT;
	return timeout_of(LESSER(seconds, SECONDS_MAX + 1LL) + microseconds / 1000000,
			  microseconds % 1000000 * MICROSECOND);
}

nanos timeout_of_milliseconds(int milliseconds)
{
	return milliseconds < 0 ? NEVER : milliseconds * MILLISECOND;
}

int milliseconds_of(nanos timeout)
{
	return timeout == NEVER ? -1 : (int)((timeout + MILLISECOND - 1) / MILLISECOND);
}

nanos deadline_after(nanos timeout)
{
	return timeout == NEVER || !timeout ? timeout : sys_now() + timeout;
}

nanos time_until(nanos deadline)
{
	nanos left = deadline == NEVER || !deadline ? deadline : deadline - sys_now();

	return GREATER(left, 0);
}
