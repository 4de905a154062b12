#include "hwsim/load.h"

/* A pause pays off this much work for its length, so debt grows only above 80% of the time. */
#define PAY_OFF 4
#define DEBT_MAX SECOND
/* One long firing may only mean that the process was stopped in it. */
#define CHARGE_MAX (DEBT_MAX / 4)
#define REST_MAX (100 * MILLISECOND)

static nanos debt, work_end, overload_end, rest_end;

void load_worked(nanos from, nanos until)
{
	nanos paid = LESSER(from - work_end, DEBT_MAX) * PAY_OFF;

	debt = GREATER(debt - paid, 0) + LESSER(until - from, CHARGE_MAX);
	work_end = until;
	if (debt > DEBT_MAX) {
		debt = DEBT_MAX;
		overload_end = until + SECOND;
	}
}

void load_round_ended(nanos start, bool is_behind)
{
	if (!is_behind || !load_is_too_high(start))
		return;
	overload_end = work_end + SECOND;
	rest_end = work_end + LESSER(work_end - start, REST_MAX);
}

bool load_is_too_high(nanos now)
{
	return now < overload_end;
}

nanos load_rest_end(void)
{
	return rest_end;
}
