/* Controls: the shapes that the kernel would report, their names and their values. */
#include <string.h>

#include "tests/unit/fixture.h"

static const char *listing(uint32_t device)
{
	static char lines[2048];
	struct text text = { lines, sizeof(lines), 0 };
	struct span span = config->devices[device].controls;

	for (uint32_t i = span.first; i < span.first + span.count; i++)
		text_add(&text, "%x %s\n", config->controls[i].id, config->controls[i].name);
	return lines;
}

static const struct control_def *by_id(uint32_t id)
{
	const struct control_def *control = config->controls;

	for (; control->id != id; control++)
		REQUIRE(control->id);
	return control;
}

static const struct control_def *declare(const char *keys)
{
	PARSE(text_add(&TEXT(256), "control c id=0x981900 %s", keys));
	return by_id(0x981900);
}

#define USER_CONTROLS                                                                   \
	"980001 User Controls\n980900 Brightness\n980901 Contrast\n980902 Saturation\n" \
	"980903 Hue\n980912 Gain, Automatic\n980913 Gain\n"

TEST(each_device_has_one_sorted_span_with_its_classes)
{
	PARSE("device a virtual webcam\ndevice b virtual subdev\ndevice a virtual webcam\n"
	      "control \"My Own\" id=0xf0f000 type=int\ncontrol zoom id=0x9a090d type=int");
	ck_assert_str_eq(listing(0), USER_CONTROLS "9a0001 Camera Controls\n9a090d zoom\n"
						   "f00001 Custom Controls\nf0f000 My Own\n");
	ck_assert_str_eq(listing(1),
			 USER_CONTROLS "a00001 Digital Video Controls\na00964 Power Present\n");
	ck_assert_uint_eq(by_id(0xf00001)->type, V4L2_CTRL_TYPE_CTRL_CLASS);
	ck_assert_uint_eq(by_id(0xf00001)->flags,
			  V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY);
}

static const char *const builtins[] = {
	"control Brightness id=0x00980900 type=integer min=0 max=255 step=1 default=128 flags=slider",
	"control Hue id=0x00980903 type=integer min=-128 max=128 step=1 default=0 flags=slider",
	"control \"Gain, Automatic\" id=0x00980912 type=boolean min=0 max=1 step=1 default=1 flags=update",
	"control Gain id=0x00980913 type=integer min=0 max=255 step=1 default=100 flags=inactive,volatile",
	"control \"Power Present\" id=0x00a00964 type=bitmask max=0x1 default=0x1 flags=read-only",
};

TEST(the_built_in_controls)
{
	static const uint32_t ids[] = { V4L2_CID_BRIGHTNESS, V4L2_CID_HUE, V4L2_CID_AUTOGAIN,
					V4L2_CID_GAIN, V4L2_CID_DV_RX_POWER_PRESENT };

	PARSE("");
	for (size_t i = 0; i < COUNT_OF(ids); i++)
		ck_assert_str_eq(print_control(&TEXT(256), by_id(ids[i])), builtins[i]);
	ck_assert_uint_eq(by_id(V4L2_CID_GAIN)->governor, V4L2_CID_AUTOGAIN);
}

#define PAYLOAD V4L2_CTRL_FLAG_HAS_PAYLOAD

static const struct {
	const char *keys;
	uint32_t type, flags;
	int64_t minimum, maximum, step, initial;
	uint32_t size, elements;
} shapes[] = {
	{ "type=int", V4L2_CTRL_TYPE_INTEGER, 0, 0, INT32_MAX, 1, 0, 4, 1 },
	{ "type=integer min=5 max=9 step=2 flags=Volatile,execute_on_write", V4L2_CTRL_TYPE_INTEGER,
	  V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE, 5, 9, 2, 5, 4, 1 },
	{ "type=bool default=1 flags=0x10", V4L2_CTRL_TYPE_BOOLEAN, V4L2_CTRL_FLAG_INACTIVE, 0, 1,
	  1, 1, 4, 1 },
	{ "type=menu min=1 max=4", V4L2_CTRL_TYPE_MENU, 0, 1, 4, 1, 1, 4, 1 },
	{ "type=button", V4L2_CTRL_TYPE_BUTTON,
	  V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE, 0, 0, 0, 0, 4, 1 },
	{ "type=int64 min=-0x8000000000000000", V4L2_CTRL_TYPE_INTEGER64, 0, INT64_MIN, INT64_MAX,
	  1, 0, 8, 1 },
	{ "type=string min=2 max=4", V4L2_CTRL_TYPE_STRING, PAYLOAD, 2, 4, 1, 0, 5, 1 },
	{ "type=bitmask default=0x80000000", V4L2_CTRL_TYPE_BITMASK, 0, 0, UINT32_MAX, 0,
	  0x80000000, 4, 1 },
	{ "type=u32", V4L2_CTRL_TYPE_U32, PAYLOAD, 0, UINT32_MAX, 1, 0, 4, 1 },
	{ "type=u16 dims=4,8", V4L2_CTRL_TYPE_U16, PAYLOAD, 0, 65535, 1, 0, 2, 32 },
	{ "type=array dims=8x8x8x8", V4L2_CTRL_TYPE_U8, PAYLOAD, 0, 255, 1, 0, 1, 4096 },
	{ "type=int min=-9 max=-2 dims=3", V4L2_CTRL_TYPE_INTEGER, PAYLOAD, -9, -2, 1, -2, 4, 3 },
};

TEST_EACH(a_control_gets_its_defaults_and_prints_back, COUNT_OF(shapes))
{
	struct control_def control = *declare(shapes[_i].keys);

	ck_assert_uint_eq(control.type, shapes[_i].type);
	ck_assert_uint_eq(control.flags, shapes[_i].flags);
	ck_assert_int_eq(control.minimum, shapes[_i].minimum);
	ck_assert_int_eq(control.maximum, shapes[_i].maximum);
	ck_assert_int_eq(control.step, shapes[_i].step);
	ck_assert_int_eq(control.initial, shapes[_i].initial);
	ck_assert_uint_eq(control_element_size(&control), shapes[_i].size);
	ck_assert_uint_eq(control_elements(&control), shapes[_i].elements);
	PARSE(print_control(&TEXT(256), &control));
	ck_assert_mem_eq(by_id(control.id), &control, sizeof(control));
}

TEST(names_are_spelt_as_v4l2_ctl_does)
{
	ck_assert_str_eq(print_control_name(&TEXT(64), " Pan, (Absolute) 2!"), "pan_absolute_2");
	ck_assert_str_eq(print_control_name(&TEXT(4), "Brightness"), "bri");
	ck_assert(control_is_named("Gain, Automatic", "GAIN-automatic"));
	ck_assert(control_is_named("Gain, Automatic", "Gain, Automatic"));
	ck_assert(!control_is_named("Gain, Automatic", "gain"));
	ck_assert(!control_is_named("Gain", "gain_automatic"));
	ck_assert(!control_is_named("Gain, Automatic", "gainautomatic"));
}

TEST(a_name_is_still_found_after_its_control_has_moved)
{
	PARSE("set hue 1\ncontrol early id=0x980800 type=int\nset hue 2\nset early 3");
	ck_assert_uint_eq(config->rules[1].action.control.id, V4L2_CID_HUE);
	ck_assert_uint_eq(config->rules[2].action.control.id, 0x980800);
}

static struct control_value value;

static const char *read_value(const char *keys, const char *word)
{
	static char cause[CONF_WHY_MAX];
	struct text why = { memset(cause, 0, sizeof(cause)), sizeof(cause), 0 };
	bool valid = conf_parse_value(declare(keys), word, &value, &why);

	REQUIRE(valid == !why.length);
	return cause;
}

TEST(a_plain_value_is_a_number)
{
	ck_assert_str_eq(read_value("type=int max=5", "-70"), "");
	ck_assert(value.number == -70 && value.size == 0);
	ck_assert_str_eq(read_value("type=bool", "On"), "");
	ck_assert_int_eq(value.number, 1);
	ck_assert_str_eq(read_value("type=bitmask", "0xffffffff"), "");
	ck_assert_int_eq(value.number, UINT32_MAX);
	ck_assert_str_eq(read_value("type=button", ""), "");
	ck_assert_str_eq(read_value("type=int", ""), "c needs a value");
}

TEST(a_payload_is_a_string_or_one_number_or_all)
{
	static const uint16_t each[] = { 1, 2, 0x300 };
	static const int64_t same[] = { -2, -2 };

	ck_assert_str_eq(read_value("type=string", "a b"), "");
	ck_assert_uint_eq(value.size, 4);
	ck_assert_str_eq((char *)value.payload, "a b");
	ck_assert_str_eq(read_value("type=u16 dims=3", "1,2,0x300"), "");
	ck_assert_uint_eq(value.size, sizeof(each));
	ck_assert_mem_eq(value.payload, each, sizeof(each));
	ck_assert_str_eq(read_value("type=int64 dims=2", "-2"), "");
	ck_assert_uint_eq(value.size, sizeof(same));
	ck_assert_mem_eq(value.payload, same, sizeof(same));
	ck_assert_str_eq(read_value("type=int dims=2", "-1,7"), "");
	ck_assert_mem_eq(value.payload, ((int32_t[]){ -1, 7 }), 8);
	ck_assert_str_eq(read_value("type=u8 dims=3", "1,2"),
			 "2 numbers for 3 elements; give one, or one for each");
}

TEST(a_drivers_control_may_be_beyond_set)
{
	struct control_def area = { .type = V4L2_CTRL_TYPE_AREA };
	struct control_def huge = { .type = V4L2_CTRL_TYPE_U32, .dims = { 1U << 30, 1U << 30 } };
	struct text why = TEXT(CONF_WHY_MAX);

	ck_assert(!conf_parse_value(&area, "1", &value, &why));
	ck_assert_str_eq(why.data, "a control of type 0x106 cannot be set");
	why.length = 0;
	ck_assert(!conf_parse_value(&huge, "1", &value, &why));
	ck_assert_str_eq(why.data, "the array is larger than 4096 bytes");
}
