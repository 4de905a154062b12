#include "hwsim/core/throttle.h"

/*
 * Time spent firing is a debt, and each millisecond of pause pays off four. So the debt grows only
 * while firing takes over 80% of the time, and the throttle comes on when it reaches a second.
 */
#define PAY_OFF 4
#define DEBT_MAX SECOND
/* A firing counts for no more than this, since the process may have been stopped during it. */
#define CHARGE_MAX (DEBT_MAX / 4)
#define REST_MAX (100 * MILLISECOND)

static nanos debt, work_end, overload_end, rest_end;

void throttle_worked(nanos from, nanos until)
{
	nanos paid = LESSER(from - work_end, DEBT_MAX) * PAY_OFF;

	debt = GREATER(debt - paid, 0) + LESSER(until - from, CHARGE_MAX);
	work_end = until;
	if (debt > DEBT_MAX) {
		debt = DEBT_MAX;
		overload_end = until + SECOND;
	}
}

void throttle_round_ended(nanos start, bool is_behind)
{
	if (!is_behind || !throttle_is_on(start))
		return;
	overload_end = work_end + SECOND;
	rest_end = work_end + LESSER(work_end - start, REST_MAX);
}

bool throttle_is_on(nanos now)
{
	return now < overload_end;
}

nanos throttle_rest_end(void)
{
	return rest_end;
}
