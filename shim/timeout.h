/* The wait calls' many kinds of timeout, as one: a duration, NEVER or BAD_TIMEOUT. */
#pragma once

#include "hwsim/hwsim.h"

#define BAD_TIMEOUT ((nanos)-1)

/* The timespec of a program with a 64-bit time_t. */
struct long_time {
	int64_t seconds;
#if __SIZEOF_LONG__ == 4 && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	long padding, nanoseconds;
#elif __SIZEOF_LONG__ == 4
	long nanoseconds, padding;
#else
	long nanoseconds;
#endif
};

nanos timeout_of(int64_t seconds, int64_t nanoseconds);
nanos timeout_of_timeval(int64_t seconds, int64_t microseconds);
nanos timeout_of_milliseconds(int milliseconds);
int milliseconds_of(nanos timeout);
#define TIMEOUT_OF(time) ((time) ? timeout_of((time)->seconds, (time)->nanoseconds) : NEVER)
#define SET_TIME(time, timeout)                                          \
	(*(time) = (__typeof__(*(time))){ .seconds = (timeout) / SECOND, \
					  .nanoseconds = (timeout) % SECOND })

/* 0 and NEVER stay as they are, and cost no reading of the clock. */
nanos deadline_after(nanos timeout);
nanos time_until(nanos deadline);
