#include "engine/tally.h"

uint64_t fault_draw(const struct fault_set *set, uint32_t place, uint32_t type, uint32_t id,
		    uint64_t count)
{
	uint64_t stream = scramble(scramble(set->seed + 1) + place);

	return scramble(scramble(stream + ((uint64_t)type << 32 | id)) + count);
}

void fault_count(const struct fault *fault, struct fault_tally *tally)
{
	if (tally->serial != fault->serial)
		*tally = (struct fault_tally){ .serial = fault->serial };
	tally->seen++;
}

bool fault_selects(const struct fault *fault, struct fault_tally *tally, uint64_t chance,
		   nanos *duration)
{
	if ((fault->count && tally->hits == fault->count) ||
	    (fault->selector == SELECT_NTH && tally->seen != fault->n) ||
	    (fault->selector == SELECT_EVERY && tally->seen % fault->n) ||
	    (fault->selector == SELECT_CHANCE && chance % FAULT_CERTAIN >= fault->n))
		return false;
	tally->hits++;
	*duration = fault->duration + (nanos)(scramble(chance) % (uint64_t)(fault->jitter + 1));
	return true;
}

bool fault_strikes(const struct fault_set *set, uint32_t place, struct fault_tally *tally,
		   nanos *duration)
{
	fault_count(&set->faults[place], tally);
	return fault_selects(&set->faults[place], tally, fault_draw(set, place, 0, 0, tally->seen),
			     duration);
}
