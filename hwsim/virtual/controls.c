#include "hwsim/virtual/controls.h"

#include <errno.h>
#include <string.h>

#include "conf/conf.h"

#define AUTOMATIC_FLAGS (V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_VOLATILE)

struct control *control_find(const struct device *device, uint32_t id)
{
	uint32_t low = 0, high = device->config->controls.count;

	id &= V4L2_CTRL_ID_MASK;
	while (low < high) {
		uint32_t middle = (low + high) / 2;

		if (controls_of(device)[middle].def.id == id)
			return &controls_of(device)[middle];
		if (controls_of(device)[middle].def.id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

int control_describe(struct device *device, const struct control_ref *ref, struct event *event,
		     struct text *why)
{
	const struct control *control = control_find(device, ref->id);

	if (!control)
		return explain(why, -EINVAL, "the device has no control %#x", ref->id);
	*event = control_event(control);
	return 0;
}

bool control_as_seen(const struct open_file *file, uint32_t id, struct control *control)
{
	const struct control *found = control_find(file->device, id);

	if (found)
		*control = *found;
	return found != NULL;
}

static void tell(const struct txn *txn, const struct device *device, const struct control *control,
		 uint32_t changes, uint32_t cause)
{
	struct event event = control_event(control);

	event.u.ctrl.changes = changes;
	if (changes)
		message_post_event(txn, device, &event, cause);
}

uint32_t payload_size(const struct control_def *def)
{
	return control_element_size(def) * control_elements(def);
}

uint8_t *payload_of(const struct control *control)
{
	return (uint8_t *)sim.state + control->payload;
}

union element {
	uint8_t u8;
	uint16_t u16;
	uint32_t u32;
	int32_t s32;
	int64_t s64;
};

static s64 load_element(const struct control_def *def, const uint8_t *place)
{
	uint32_t size = control_element_size(def);
	union element element;

	memcpy(&element, place, size);
	if (size != sizeof(element.u32))
		return size == 1 ? element.u8 : size == 2 ? element.u16 : element.s64;
	return def->type == V4L2_CTRL_TYPE_U32 ? (s64)element.u32 : element.s32;
}

static void store_element(const struct control_def *def, uint8_t *place, s64 value)
{
	uint32_t size = control_element_size(def);
	union element element = { .s64 = value };

	if (size == 1)
		element.u8 = (uint8_t)value;
	else if (size == 2)
		element.u16 = (uint16_t)value;
	else if (size == 4)
		element.u32 = (uint32_t)value;
	memcpy(place, &element, size);
}

void payload_reset(const struct control_def *def, uint8_t *payload)
{
	memset(payload, 0, payload_size(def));
	for (uint32_t at = 0; at < payload_size(def); at += control_element_size(def)) {
		if (def->type == V4L2_CTRL_TYPE_STRING)
			memset(payload + at, ' ', (size_t)def->minimum);
		else
			store_element(def, payload + at, def->initial);
	}
}

size_t controls_size(const struct config *config, uint32_t index)
{
	const struct span *controls = &config->devices[index].controls;
	size_t size = controls->count * sizeof(struct control);

	for (uint32_t i = 0; i < controls->count; i++)
		size += has_payload(&config->controls[controls->first + i]) ? CONF_PAYLOAD_MAX : 0;
	return size;
}

/* As the config defines it, before any action. */
static const struct control_def *first_def(const struct device *device,
					   const struct control *control)
{
	return &rig.config->controls[device->config->controls.first +
				     (control - controls_of(device))];
}

void controls_start(struct device *device)
{
	uint32_t payload =
		(uint32_t)((char *)(controls_of(device) + device->config->controls.count) -
			   (char *)sim.state);

	for (uint32_t i = 0; i < device->config->controls.count; i++) {
		struct control *control = &controls_of(device)[i];

		control->def = *first_def(device, control);
		if (!has_payload(&control->def)) {
			control->value = control->def.initial;
			continue;
		}
		control->payload = payload;
		payload += CONF_PAYLOAD_MAX;
		payload_reset(&control->def, payload_of(control));
	}
}

static s64 nearest_step(const struct control_def *def, s64 number)
{
	uint64_t step = (uint64_t)def->step, span = (uint64_t)def->maximum - (uint64_t)def->minimum;
	uint64_t offset = (uint64_t)LESSER(GREATER(number, def->minimum), def->maximum) -
			  (uint64_t)def->minimum;

	if (step > 1) {
		uint64_t rest = offset % step;

		offset -= rest;
		if (rest >= step - step / 2 && span - offset >= step)
			offset += step;
	}
	return (s64)((uint64_t)def->minimum + offset);
}

static int number_fit(const struct control_def *def, s64 *number)
{
	switch (def->type) {
	case V4L2_CTRL_TYPE_BOOLEAN:
		*number = *number != 0;
		return 0;
	case V4L2_CTRL_TYPE_MENU:
		return *number < def->minimum || *number > def->maximum ? -ERANGE : 0;
	case V4L2_CTRL_TYPE_BITMASK:
		*number &= def->maximum;
		return 0;
	default:
		*number = nearest_step(def, *number);
		return 0;
	}
}

int control_fit(const struct device *device, const struct control_def *def, s64 *number)
{
	int error = number_fit(def, number);
	char name[CONF_NAME_MAX];

	if (error || def->type != V4L2_CTRL_TYPE_MENU)
		return error;
	return control_item(device->config, def, (uint32_t)*number, name) ? 0 : -EINVAL;
}

static int string_fit(const struct control_def *def, char *string)
{
	s64 length = (s64)strnlen(string, (size_t)def->maximum + 1);

	if (length < def->minimum || length > def->maximum || (length - def->minimum) % def->step)
		return -ERANGE;
	memset(string + length, 0, (size_t)(def->maximum - length));
	return 0;
}

int payload_fit(const struct control_def *def, uint8_t *payload)
{
	int error = 0;

	for (uint32_t at = 0; at < payload_size(def) && !error; at += control_element_size(def)) {
		s64 number;

		if (def->type == V4L2_CTRL_TYPE_STRING) {
			error = string_fit(def, (char *)payload + at);
			continue;
		}
		number = load_element(def, payload + at);
		error = number_fit(def, &number);
		store_element(def, payload + at, number);
	}
	return error;
}

int control_writable(const struct control_def *def)
{
	if (def->flags & V4L2_CTRL_FLAG_READ_ONLY)
		return -EACCES;
	return def->flags & V4L2_CTRL_FLAG_GRABBED ? -EBUSY : 0;
}

/* Returns the changes to tell of. */
static uint32_t store(struct control *control, const struct write *write)
{
	const struct control_def *def = &control->def;
	bool is_volatile = def->flags & V4L2_CTRL_FLAG_VOLATILE;
	bool executes = def->flags & V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;
	bool is_payload = write->payload && has_payload(def);
	bool differs = is_payload
			       ? memcmp(payload_of(control), write->payload, payload_size(def)) != 0
			       : control->value != write->number;

	if (differs && (!is_volatile || executes || write->by_hardware)) {
		if (is_payload) {
			journal_touch(payload_of(control), payload_size(def));
			memcpy(payload_of(control), write->payload, payload_size(def));
		} else {
			TXN_SET(control->value, write->number);
		}
	}
	return !is_volatile && (differs || executes) ? V4L2_EVENT_CTRL_CH_VALUE : 0;
}

/*
 * Follows a write to the control's governor, whose value was `before`. The writer too is told of
 * new flags. A control that was volatile has a value again once it is manual, and that is a change.
 */
static void govern(const struct txn *txn, struct device *device, struct control *control,
		   const struct write *write, s64 before)
{
	uint32_t automatic = first_def(device, control)->flags & AUTOMATIC_FLAGS;
	uint32_t flags = control->def.flags & ~automatic, changes = 0;
	bool is_manual = write->number == control->def.manual;
	bool switched = is_manual != (before == control->def.manual);

	if (switched) {
		TXN_SET(control->def.flags, is_manual ? flags : flags | automatic);
		changes = V4L2_EVENT_CTRL_CH_FLAGS;
		if (is_manual && automatic & V4L2_CTRL_FLAG_VOLATILE)
			changes |= V4L2_EVENT_CTRL_CH_VALUE;
	}
	if (write->governed)
		changes |= store(control, &(struct write){ .number = *write->governed });
	tell(txn, device, control, changes, switched ? 0 : write->cause);
}

void control_write(const struct txn *txn, struct device *device, struct control *control,
		   const struct write *write)
{
	s64 before = control->value;

	tell(txn, device, control, store(control, write), write->cause);
	if (!(control->def.flags & V4L2_CTRL_FLAG_UPDATE))
		return;
	for (uint32_t i = 0; i < device->config->controls.count; i++) {
		if (controls_of(device)[i].def.governor == control->def.id)
			govern(txn, device, &controls_of(device)[i], write, before);
	}
}

static int act_set(const struct txn *txn, struct device *device, struct control *control,
		   const char *word, struct text *why)
{
	static struct control_value value;
	const struct control_def *def = &control->def;
	int error = control_writable(def);

	if (error)
		return explain(why, error, "it is %s", error == -EBUSY ? "grabbed" : "read-only");
	memset(&value, 0, sizeof(value));
	if (!conf_parse_value(def, word, &value, why))
		return -EINVAL;
	if (has_payload(def) ? payload_fit(def, value.payload) : number_fit(def, &value.number))
		return explain(why, -ERANGE, "%s must be from %lld to %lld in steps of %lld",
			       def->type == V4L2_CTRL_TYPE_STRING ? "its length" : "it",
			       (long long)def->minimum, (long long)def->maximum,
			       (long long)def->step);
	if (control_fit(device, def, &value.number))
		return explain(why, -EINVAL, "its menu has no item %lld", (long long)value.number);
	control_write(txn, device, control,
		      &(struct write){ value.number, value.payload, .by_hardware = true });
	return 0;
}

static int act_range(const struct txn *txn, struct device *device, struct control *control,
		     const struct action *action, struct text *why)
{
	struct control_def def = control->def;
	struct write write = { .number = control->value, .by_hardware = true };
	uint32_t changes;

	def.minimum = action->range.minimum;
	def.maximum = action->range.maximum;
	def.step = action->range.has_step ? action->range.step : def.step;
	if (action->range.has_initial)
		def.initial = action->range.initial;
	else if (number_fit(&def, &def.initial))
		def.initial = def.minimum;
	if (!control_check_range(&def, why))
		return -EINVAL;
	if (def.minimum == control->def.minimum && def.maximum == control->def.maximum &&
	    def.step == control->def.step && def.initial == control->def.initial)
		return 0;

	TXN_SET(control->def, def);
	if (control_fit(device, &def, &write.number))
		write.number = def.initial;
	changes = write.number != control->value ? store(control, &write) : 0;
	tell(txn, device, control, changes | V4L2_EVENT_CTRL_CH_RANGE, 0);
	return 0;
}

static void act_flags(const struct txn *txn, struct device *device, struct control *control,
		      const struct action *action)
{
	uint32_t flags = (control->def.flags | action->flags.set) & ~action->flags.clear;

	if (flags == control->def.flags)
		return;
	TXN_SET(control->def.flags, flags);
	tell(txn, device, control, V4L2_EVENT_CTRL_CH_FLAGS, 0);
}

/* As in the kernel, every element returns to the default. */
static void act_resize(const struct txn *txn, struct device *device, struct control *control,
		       const struct action *action)
{
	journal_touch(control->def.dims, sizeof(control->def.dims));
	memcpy(control->def.dims, action->dims, sizeof(control->def.dims));
	journal_touch(payload_of(control), payload_size(&control->def));
	payload_reset(&control->def, payload_of(control));
	tell(txn, device, control, V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_DIMENSIONS, 0);
}

int control_act(const struct txn *txn, struct device *device, const struct action *action,
		struct text *why)
{
	struct control *control = control_find(device, action->control.id);
	struct text cause = TEXT(256);
	int error = 0;

	if (!control)
		return explain(why, -EINVAL, "the device has no control %#x", action->control.id);
	if (action->kind == ACTION_SET)
		error = act_set(txn, device, control, action->value, &cause);
	else if (action->kind == ACTION_RANGE)
		error = act_range(txn, device, control, action, &cause);
	else if (action->kind == ACTION_FLAGS)
		act_flags(txn, device, control, action);
	else
		act_resize(txn, device, control, action);
	if (error)
		explain(why, error, "cannot change %s: %s",
			print_control_name(&TEXT(CONF_NAME_MAX), control->def.name), cause.data);
	return error;
}
