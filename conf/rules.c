/* The list of rules: what each makes its device offer, and their final order. */
#include <string.h>

#include "conf/parser.h"

/* With no trigger, most actions set the starting state. The others run at the first open. */
static bool settle_untriggered(struct parser *parser, struct rule *rule)
{
	enum action_kind kind = rule->action.kind;
	uint32_t *faults = &parser->starting_faults[parser->device];

	if (kind == ACTION_EMIT)
		return REFUSE(parser->why,
			      "emit with no trigger would reach nobody; "
			      "add one, such as \"at 100ms\" or \"on subscribe %s\"",
			      print_type(&TEXT(24), rule->action.emit.event.type));
	if (kind == ACTION_UNDERRUN ||
	    (kind == ACTION_SET && parser_device_kind(parser) == DEVICE_REAL))
		rule->trigger = TRIGGER_AT;
	if (kind == ACTION_FAULT_CLEAR)
		*faults = 0;
	if (kind == ACTION_FAULT && ++*faults > FAULT_MAX)
		return REFUSE(parser->why, "more than %d faults on one device", FAULT_MAX);
	return true;
}

/* The type that an action names, or V4L2_EVENT_ALL. */
static uint32_t type_named(const struct action *action)
{
	switch (action->kind) {
	case ACTION_EMIT:
		return action->emit.event.type;
	case ACTION_SOURCE:
		return V4L2_EVENT_SOURCE_CHANGE;
	case ACTION_MOTION:
		return V4L2_EVENT_MOTION_DET;
	case ACTION_FAULT:
		return fault_is_on_call(&action->fault) ? V4L2_EVENT_ALL : action->fault.type;
	default:
		return V4L2_EVENT_ALL;
	}
}

static bool count_rule(struct parser *parser, struct device_config *device, enum trigger trigger)
{
	if (trigger == TRIGGER_START)
		device->starting.count++;
	else if (trigger == TRIGGER_AT)
		device->timed.count++;
	else if (++device->repeating.count > CONF_REPEATING_MAX)
		return REFUSE(parser->why, "more than %d \"every\" and \"on\" lines on one device",
			      CONF_REPEATING_MAX);
	return true;
}

bool config_add_rule(struct parser *parser, struct config *config)
{
	struct rule *rule = config->rules + config->rule_count;
	uint32_t type;

	if (config->rule_count == CONF_RULES_MAX)
		return REFUSE(parser->why, "more than %d actions", CONF_RULES_MAX);
	rule->place = parser->place;
	rule->device = parser->device;
	if (!parser_trigger(parser, rule) || !parser_action(parser, &rule->action))
		return false;
	if (rule->trigger == TRIGGER_START && !settle_untriggered(parser, rule))
		return false;
	if ((rule->trigger == TRIGGER_SUBSCRIBE || rule->trigger == TRIGGER_DEQUEUE) &&
	    !config_offer(parser, config, rule->subject))
		return false;
	type = type_named(&rule->action);
	if (type != V4L2_EVENT_ALL && !config_offer(parser, config, type))
		return false;
	config->rule_count++;
	return count_rule(parser, &config->devices[parser->device], rule->trigger);
}

const char *print_rule(struct text *text, const struct rule *rule)
{
	print_trigger(text, rule);
	if (rule->trigger != TRIGGER_START)
		text_add(text, " ");
	return print_action(text, &rule->action);
}

/* Orders a device's rules: the starting state, then `at` by time, then the rest. */
static nanos rank(const struct rule *rule)
{
	if (rule->trigger == TRIGGER_START)
		return -1;
	return rule->trigger == TRIGGER_AT ? rule->delay : NEVER;
}

static bool precedes(const struct rule *a, const struct rule *b)
{
	if (a->device != b->device)
		return a->device < b->device;
	if (rank(a) != rank(b))
		return rank(a) < rank(b);
	if (a->place.source != b->place.source)
		return a->place.source < b->place.source;
	return a->place.line < b->place.line;
}

static bool in_order(const struct rule *rules, uint32_t count)
{
	for (uint32_t i = 1; i < count; i++)
		if (precedes(&rules[i], &rules[i - 1]))
			return false;
	return true;
}

/* Fills the hole in a heap with `rule`, or with a child that comes later. */
static void sift(struct rule *heap, uint32_t count, uint32_t hole, const struct rule *rule)
{
	for (uint32_t child; (child = 2 * hole + 1) < count; hole = child) {
		if (child + 1 < count && precedes(&heap[child], &heap[child + 1]))
			child++;
		if (!precedes(rule, &heap[child]))
			break;
		heap[hole] = heap[child];
	}
	heap[hole] = *rule;
}

/* Not qsort, which may call malloc. */
static void heap_sort(struct rule *rules, uint32_t count)
{
	struct rule moved;

	for (uint32_t i = count / 2; i--;) {
		moved = rules[i];
		sift(rules, count, i, &moved);
	}
	while (count-- > 1) {
		moved = rules[count];
		rules[count] = rules[0];
		sift(rules, count, 0, &moved);
	}
}

void config_sort_rules(struct config *config)
{
	uint32_t next = 0;

	if (!in_order(config->rules, config->rule_count))
		heap_sort(config->rules, config->rule_count);
	for (uint32_t i = 0; i < config->names.count; i++) {
		struct device_config *device = &config->devices[i];

		device->starting.first = next;
		device->timed.first = device->starting.first + device->starting.count;
		device->repeating.first = device->timed.first + device->timed.count;
		next = device->repeating.first + device->repeating.count;
	}
}
