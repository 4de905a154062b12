/* Fills a struct record from a parsed line, checking the form of each field that it knows. */
#include <inttypes.h>
#include <string.h>

#include "cli/trace/read.h"

/* Seventy years, so that the sum of four times cannot overflow. */
#define TIME_MAX (SECOND * 3600 * 24 * 365 * 70)

enum form {
	FORM_U32,
	FORM_U64,
	FORM_S64,
	FORM_TIME,
	FORM_BOOL,
	FORM_STRING,
	FORM_NAME,
	FORM_TYPE,
	FORM_SIGNAL,
	FORM_DATA,
	FORM_DIMS,
	FORM_CONTROL,
	FORM_SIZE,
	FORM_ROLE,
	FORM_STRINGS,
};

struct field {
	const char *name;
	size_t offset;
	enum form form;
	uint32_t needed_by; /* a bit for each record_kind */
};

static const char *const record_names[] = {
	[RECORD_START] = "start",
	[RECORD_DEVICE] = "device",
	[RECORD_OPEN] = "open",
	[RECORD_SUBSCRIBE] = "subscribe",
	[RECORD_UNSUBSCRIBE] = "unsubscribe",
	[RECORD_ACTION] = "action",
	[RECORD_RAISE] = "raise",
	[RECORD_FAULT] = "fault",
	[RECORD_QUEUE] = "queue",
	[RECORD_OVERFLOW] = "overflow",
	[RECORD_DEQUEUE] = "dequeue",
	[RECORD_EMPTY] = "empty",
	[RECORD_STREAMON] = "streamon",
	[RECORD_STREAMOFF] = "streamoff",
	[RECORD_CLOSE] = "close",
	[RECORD_GONE] = "gone",
	[RECORD_NODE] = "node",
	[RECORD_FRAMES] = "frames",
	[RECORD_FAILED] = "failed",
	[RECORD_BLOCKED] = "blocked",
	[RECORD_UNDELIVERED] = "undelivered",
	[RECORD_SKIPPED] = "skipped",
	[RECORD_UNUSED] = "unused",
	[RECORD_END] = "end",
};

static const char *const role_names[] = {
	[TRACED_CAPTURE] = "capture",
	[TRACED_OUTPUT] = "output",
	[TRACED_DECODER] = "decoder",
	[TRACED_ENCODER] = "encoder",
};

#define AT(member) offsetof(struct record, member)
#define BY(kind) (1U << RECORD_##kind)
#define BY_SUBSCRIPTION (BY(SUBSCRIBE) | BY(UNSUBSCRIBE) | BY(QUEUE) | BY(OVERFLOW) | BY(DEQUEUE))
#define BY_HANDLE                                                                       \
	(BY_SUBSCRIPTION | BY(OPEN) | BY(CLOSE) | BY(GONE) | BY(EMPTY) | BY(STREAMON) | \
	 BY(STREAMOFF) | BY(FRAMES) | BY(BLOCKED) | BY(UNDELIVERED))
#define BY_RUN (BY(EMPTY) | BY(FRAMES) | BY(FAILED))

static const struct field record_fields[] = {
	{ "t", AT(time), FORM_TIME, ~0U },
	{ "pid", AT(pid), FORM_U32, 0 },
	{ "device", AT(device), FORM_STRING, ~BY(START) },
	{ "handle", AT(handle), FORM_U64, BY_HANDLE },
	{ "type", 0, FORM_TYPE, BY_SUBSCRIPTION | BY(RAISE) },
	{ "id", AT(event.id), FORM_U32, 0 },
	{ "data", AT(event), FORM_DATA, 0 },
	{ "source", AT(source), FORM_STRING, 0 },
	{ "latency_ns", AT(latency), FORM_TIME, 0 },
	{ "count", AT(count), FORM_U64, BY_RUN | BY(OVERFLOW) | BY(UNDELIVERED) },
	{ "kind", AT(variety), FORM_STRING, BY(DEVICE) | BY(FAULT) },
	{ "since", AT(since), FORM_TIME, BY_RUN },
	{ "depth", AT(depth), FORM_U32, 0 },
	{ "error", AT(error), FORM_STRING, 0 },
	{ "action", AT(action), FORM_STRING, BY(ACTION) },
	{ "seed", AT(seed), FORM_STRING, 0 },
	{ "signal", AT(signal), FORM_SIGNAL, 0 },
	{ "initial", AT(initial), FORM_BOOL, 0 },
	{ "removed", AT(removed), FORM_U64, 0 },
	{ "discarded", AT(discarded), FORM_U64, 0 },
	{ "control", 0, FORM_CONTROL, 0 },
	{ "size", AT(size), FORM_SIZE, 0 },
	{ "role", AT(role), FORM_ROLE, 0 },
	{ "damaged", AT(damaged), FORM_U64, 0 },
	{ "call", AT(call), FORM_STRING, BY(FAILED) },
	{ "woken", AT(woken), FORM_BOOL, 0 },
	{ "fault", AT(fault), FORM_STRING, 0 },
	{ "line", AT(line), FORM_STRING, 0 },
	{ "rule", AT(rule), FORM_STRING, BY(SKIPPED) | BY(UNUSED) },
	{ "trigger", AT(trigger), FORM_STRING, 0 },
	{ "driver", AT(driver), FORM_STRING, 0 },
	{ "multiplanar", AT(multiplanar), FORM_BOOL, 0 },
	{ "settings", AT(settings), FORM_STRINGS, 0 },
	{ 0 },
};

/* Its "signal" is the number that ended CMD, and not a video signal. */
static const struct field end_fields[] = {
	{ "t", AT(time), FORM_TIME, ~0U },
	{ "exit", AT(ending.exit), FORM_U32, 0 },
	{ "signal", AT(ending.signal), FORM_U32, 0 },
	{ 0 },
};

static const struct field control_fields[] = {
	{ "name", AT(control.name), FORM_NAME, 0 },
	{ "type", AT(control.type), FORM_U32, 0 },
	{ "flags", AT(control.flags), FORM_U32, 0 },
	{ "minimum", AT(control.minimum), FORM_S64, 0 },
	{ "maximum", AT(control.maximum), FORM_S64, 0 },
	{ "step", AT(control.step), FORM_S64, 0 },
	{ "default", AT(control.initial), FORM_S64, 0 },
	{ "dims", AT(control.dims), FORM_DIMS, 0 },
	{ "value", AT(value), FORM_S64, 0 },
	{ 0 },
};

/* A whole number from -below to above; a negative one comes back in two's complement. */
static bool read_integer(const struct json_value *value, uint64_t below, uint64_t above,
			 uint64_t *number)
{
	bool negative = *value->text == '-';

	*number = 0;
	if (value->kind != JSON_NUMBER)
		return false;
	for (size_t i = negative; i < value->length; i++) {
		unsigned int digit = (unsigned int)(value->text[i] - '0');

		if (digit > 9 || __builtin_mul_overflow(*number, 10U, number) ||
		    __builtin_add_overflow(*number, digit, number))
			return false;
	}
	if (*number > (negative ? below : above))
		return false;
	*number = negative ? -*number : *number;
	return true;
}

static bool read_u32(const struct json_value *value, uint32_t *place)
{
	uint64_t number;
	bool good = read_integer(value, 0, UINT32_MAX, &number);

	*place = (uint32_t)number;
	return good;
}

static bool read_dims(const struct json_value *array, uint32_t *dims)
{
	size_t count = 0;

	for (const struct json_value *dim = array->first; dim; dim = dim->next) {
		if (count == V4L2_CTRL_MAX_DIMS || !read_u32(dim, &dims[count++]))
			return false;
	}
	return array->kind == JSON_ARRAY;
}

/* A program can ask for any number, also one that a config may not name. */
static bool read_type(const char *word, struct record *record)
{
	uint32_t *type = &record->event.type;
	uint64_t number;

	record->on_frames = !strcmp(word, "frame");
	if (record->on_frames)
		return record->kind == RECORD_FAULT;
	if (*word < '0' || *word > '9')
		return conf_parse_type(word, type, &TEXT(1));
	if (!conf_parse_number(word, 0, UINT32_MAX, &number, &TEXT(1)))
		return false;
	*type = (uint32_t)number;
	return true;
}

static bool read_size(const char *word, struct traced_size *size)
{
	size_t digits = strspn(word, "0123456789");
	uint64_t width, height;

	if (!*word)
		return true;
	if (word[digits] != 'x' ||
	    !conf_parse_number(text_put(&TEXT(16), word, digits), 0, UINT32_MAX, &width,
			       &TEXT(1)) ||
	    !conf_parse_number(word + digits + 1, 0, UINT32_MAX, &height, &TEXT(1)))
		return false;
	*size = (struct traced_size){ (uint32_t)width, (uint32_t)height };
	return true;
}

static enum traced_role role_named(const char *name)
{
	enum traced_role role = TRACED_ENCODER;

	while (role != TRACED_NO_ROLE && strcmp(name, role_names[role]))
		role--;
	return role;
}

static bool read_strings(const struct json_value *array, const struct json_value **first)
{
	*first = array->first;
	for (const struct json_value *item = array->first; item; item = item->next) {
		if (item->kind != JSON_STRING)
			return false;
	}
	return array->kind == JSON_ARRAY;
}

static bool read_string(enum form form, const char *string, void *place)
{
	switch (form) {
	case FORM_NAME:
		snprintf(place, CONF_NAME_MAX, "%s", string);
		return true;
	case FORM_TYPE:
		return read_type(string, place);
	case FORM_SIZE:
		return read_size(string, place);
	case FORM_ROLE:
		*(enum traced_role *)place = role_named(string);
		return true;
	case FORM_DATA:
		return conf_parse_data(string, place, &TEXT(1));
	case FORM_SIGNAL:
		/* A driver can report a mode that a config cannot spell. */
		if (!conf_parse_signal(string, place, &TEXT(1)))
			*(struct signal *)place = (struct signal){ .state = SIGNAL_REAL };
		return true;
	default:
		*(const char **)place = string;
		return true;
	}
}

static bool read_fields(const struct json_value *object, const struct field *fields,
			struct record *record, struct text *why);

static bool read_field(const struct json_value *value, const struct field *field,
		       struct record *record)
{
	void *place = (char *)record + field->offset;

	switch (field->form) {
	case FORM_U32:
		return read_u32(value, place);
	case FORM_U64:
		return read_integer(value, 0, UINT64_MAX, place);
	case FORM_S64:
		return read_integer(value, (uint64_t)INT64_MAX + 1, UINT64_MAX, place);
	case FORM_TIME:
		return read_integer(value, TIME_MAX, TIME_MAX, place);
	case FORM_BOOL:
		*(bool *)place = value->kind == JSON_TRUE;
		return value->kind == JSON_TRUE || value->kind == JSON_FALSE;
	case FORM_DIMS:
		return read_dims(value, place);
	case FORM_STRINGS:
		return read_strings(value, place);
	case FORM_CONTROL:
		return value->kind == JSON_OBJECT &&
		       read_fields(value, control_fields, record, &TEXT(1));
	default:
		return value->kind == JSON_STRING && read_string(field->form, value->text, place);
	}
}

static bool read_fields(const struct json_value *object, const struct field *fields,
			struct record *record, struct text *why)
{
	uint64_t seen = 0;

	for (const struct json_value *member = object->first; member; member = member->next) {
		const struct field *field = fields;

		while (field->name &&
		       (*field->name != *member->name || strcmp(field->name, member->name)))
			field++;
		if (!field->name || member->kind == JSON_NULL)
			continue;
		if (!read_field(member, field, record)) {
			text_add(why, "\"%s\" has a value of the wrong form", field->name);
			return false;
		}
		seen |= UINT64_C(1) << (field - fields);
	}
	for (const struct field *field = fields; field->name; field++) {
		if (field->needed_by >> record->kind & 1 && !(seen >> (field - fields) & 1)) {
			text_add(why, "the %s record lacks \"%s\"", record_names[record->kind],
				 field->name);
			return false;
		}
	}
	return true;
}

bool record_from_json(const struct json_value *object, struct record *record, struct text *why)
{
	const struct json_value *v = json_member(object, "v"),
				*kind = json_member(object, "record");
	uint32_t version;

	if (v && read_u32(v, &version) && version != TRACE_VERSION) {
		text_add(why,
			 "the format is version %" PRIu32 ", and this v4l2-evshim reads only %d",
			 version, TRACE_VERSION);
		return false;
	}
	if (v && !read_u32(v, &version)) {
		text_add(why, "\"v\" has a value of the wrong form");
		return false;
	}
	if (!v || !kind || kind->kind != JSON_STRING) {
		text_add(why, "expected an object with \"v\" and \"record\"");
		return false;
	}
	*record = (struct record){
		.device = "",
		.source = "",
		.error = "",
		.action = "",
		.seed = "",
		.variety = "",
		.call = "",
		.fault = "",
		.line = "",
		.rule = "",
		.trigger = "",
		.driver = "",
	};
	while (record->kind < RECORD_UNKNOWN && strcasecmp(record_names[record->kind], kind->text))
		record->kind++;
	if (record->kind == RECORD_UNKNOWN)
		return true;
	if (!read_fields(object, record->kind == RECORD_END ? end_fields : record_fields, record,
			 why))
		return false;
	record->control.id = record->event.id;
	record->ending.known = json_member(object, "exit") || record->ending.signal;
	while (record->kind == RECORD_FAULT && record->fault_kind < FAULT_KINDS &&
	       strcmp(record->variety, fault_kind_name(record->fault_kind)))
		record->fault_kind++;
	return true;
}

bool record_is_injected(const struct record *record)
{
	return !strcmp(record->source, "script") || !strcmp(record->source, "live");
}

struct control_def control_from_event(uint32_t id, const struct v4l2_event_ctrl *ctrl)
{
	bool is_mask = ctrl->type == V4L2_CTRL_TYPE_BITMASK;

	return (struct control_def){
		.id = id,
		.type = ctrl->type,
		.flags = ctrl->flags,
		.minimum = ctrl->minimum,
		.maximum = is_mask ? (s64)(uint32_t)ctrl->maximum : ctrl->maximum,
		.step = ctrl->step,
		.initial = is_mask ? (s64)(uint32_t)ctrl->default_value : ctrl->default_value,
	};
}
