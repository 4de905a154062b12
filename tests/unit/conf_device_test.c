/* The kinds of device: their settings, triggers and controls, and the lines that each refuses. */
#include <string.h>

#include "tests/unit/fixture.h"

#define KIND(kind) "device /dev/a virtual " kind "\n"
#define REAL "device /dev/a\n"
#define MENU "control m id=0x981900 type=menu "

static const char *settings_of(struct text *all, uint32_t device)
{
	for (uint32_t nth = 0; print_setting(all, config, device, nth); nth++)
		text_add(all, "\n");
	return all->data;
}

static const struct {
	const char *text, *printed;
} settings[] = {
	{ KIND("uvc"), "" },
	{ KIND("decoder") "planes multi", "" },
	{ KIND("decoder") "planes single", "planes single\n" },
	{ KIND("output") "planes multi", "planes multi\n" },
	{ "name Bob's  best camera", "name \"Bob's best camera\"\n" },
	{ "name 'A # B'\nname C", "name C\n" },
	{ "formats NV12\nformats yuyv, MJPEG,Y16 V4L2_PIX_FMT_RGB24",
	  "formats YUYV MJPG Y16 RGB3\n" },
	{ "alias /dev/v4l/by-id/x\nalias y\nalias y",
	  "alias /dev/v4l/by-id/x\nalias /home/me/y\n" },
	{ KIND("hdmi") "input /dev/s\ndevice /dev/s virtual subdev\nalias /b", "input /dev/s\n" },
	{ KIND("decoder") "quirk no-eos\nquirk early_change",
	  "quirk early_change\nquirk no_eos\n" },
	{ "event 0x10e00001 initial\nevent eos", "event private+148897793 initial\n" },
	{ "event eos initial\nevent eos depth=3", "event eos initial\n" },
	{ "event eos depth=3 initial", "event eos initial\n" },
};

TEST_EACH(settings_print_as_a_config_would_spell_them, COUNT_OF(settings))
{
	PARSE(settings[_i].text);
	ck_assert_str_eq(settings_of(&TEXT(1024), 0), settings[_i].printed);
}

TEST(settings_reach_their_fields)
{
	PARSE("device /s virtual subdev\n" KIND(
		"uvc") "input /s\nformats GREY\nalias /b\n"
		       "event eos depth=3\nevent eos initial\ndevice /d virtual decoder");
	ck_assert_str_eq(config->names.devices[1].card, "Virtual USB camera");
	ck_assert(!config->names.devices[1].multiplanar && config->names.devices[2].multiplanar);
	ck_assert(config->devices[1].has_input && config->devices[1].input == 0);
	ck_assert_uint_eq(config->devices[1].formats.codes[0], V4L2_PIX_FMT_GREY);
	ck_assert_uint_eq(config->devices[1].formats.place.line, 4);
	ck_assert_uint_eq(config->names.aliases[0].device, 1);
	ck_assert(config->devices[1].offers[0].initial && config->devices[1].offers[0].depth == 3);
}

static const char *const triggered[] = {
	"plug",
	"at 1.5s plug",
	"every 1s plug",
	"every 1s after=0s count=3 plug",
	"on open after=2s plug",
	"on close plug",
	"on close nth=2 plug",
	"on streamon count=1 plug",
	"on streamoff plug",
	"on frame 5 count=1 freeze",
	"on subscribe eos plug",
	"on dequeue source_change emit eos",
	"on set hue plug",
	"on set hue=-5 after=1ms set hue 0",
};

TEST_EACH(a_rule_prints_as_written_on_any_device, 2 * COUNT_OF(triggered))
{
	PARSE(text_add(&TEXT(128), "%s%s", _i % 2 ? REAL : "", triggered[_i / 2]));
	ck_assert_str_eq(print_rule(&TEXT(CONF_PRINTED_MAX), config->rules), triggered[_i / 2]);
}

static const struct control_def *control_with(uint32_t id)
{
	for (uint32_t i = 0; i < config->control_count; i++)
		if (config->controls[i].id == id)
			return &config->controls[i];
	return NULL;
}

/* A gap shows as a dash. */
static const char *items_of(struct text *all, uint32_t id)
{
	const struct control_def *menu = control_with(id);
	char name[CONF_NAME_MAX];

	for (uint32_t i = (uint32_t)menu->minimum; i <= menu->maximum; i++)
		text_add(all, "%u:%s ", i,
			 control_item(config->devices, menu, i, name) ? name : "-");
	return text_add(all, "default %d", (int)menu->initial);
}

static const struct {
	const char *keys, *items;
} menus[] = {
	{ "max=1", "0:Item 0 1:Item 1 default 0" },
	{ "items=A,B default=1", "0:A 1:B default 1" },
	{ "min=2 items=\"A b, C\"", "2:A b 3:C default 2" },
	{ "items=,'A b',,‘C’ max=3", "0:- 1:A b 2:- 3:C default 1" },
};

TEST_EACH(a_menu_has_its_items, COUNT_OF(menus))
{
	PARSE(text_add(&TEXT(128), KIND("uvc") MENU "%s", menus[_i].keys));
	ck_assert_str_eq(items_of(&TEXT(128), 0x981900), menus[_i].items);
}

TEST(each_automatic_control_of_uvc_starts_by_governing_its_manual_one)
{
	static const uint32_t governed[] = { V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_FOCUS_ABSOLUTE,
					     V4L2_CID_WHITE_BALANCE_TEMPERATURE };

	PARSE(KIND("uvc"));
	for (size_t i = 0; i < COUNT_OF(governed); i++) {
		const struct control_def *control = control_with(governed[i]);

		ck_assert(control->flags & V4L2_CTRL_FLAG_INACTIVE);
		ck_assert_int_ne(control_with(control->governor)->initial, control->manual);
	}
	ck_assert_uint_eq(control_with(governed[0])->manual, V4L2_EXPOSURE_MANUAL);
	ck_assert_str_eq(items_of(&TEXT(128), V4L2_CID_EXPOSURE_AUTO),
			 "0:- 1:Manual Mode 2:- 3:Aperture Priority Mode default 3");
}

TEST_EACH(each_kind_has_its_own_sound_controls, DEVICE_KINDS - 1)
{
	enum device_kind kind = (enum device_kind)(_i + 1);

	PARSE(text_add(&TEXT(64), KIND("%s"), device_kind_name(kind)));
	ck_assert_int_eq(config->names.devices[0].kind, kind);
	ck_assert_int_eq(!!control_with(V4L2_CID_DV_RX_POWER_PRESENT),
			 kind == DEVICE_HDMI || kind == DEVICE_SUBDEV);
	ck_assert_int_eq(!!control_with(V4L2_CID_MIN_BUFFERS_FOR_CAPTURE), kind == DEVICE_DECODER);
	for (uint32_t i = 0; i < config->control_count; i++) {
		ck_assert(!i || config->controls[i - 1].id < config->controls[i].id);
		ck_assert(control_check_range(&config->controls[i], &TEXT(128)));
	}
}

static const struct {
	const char *text, *cause;
} refused[] = {
	{ REAL "name x", "f:2: \"name\" needs a virtual device, and /dev/a is real" },
	{ REAL "alias x", "\"alias\" needs a virtual device" },
	{ KIND("subdev") "formats YUYV", "needs a device that streams, and /dev/a is a subdev" },
	{ KIND("subdev") "planes multi", "\"planes\" needs a device that streams" },
	{ KIND("subdev") "freeze", "\"freeze\" needs a device that streams" },
	{ KIND("subdev") "on streamoff plug", "\"on streamoff\" needs a device that streams" },
	{ KIND("subdev") "fault corrupt", "\"corrupt\" needs a device that streams" },
	{ KIND("subdev") "fault drop type=frame", "\"type=frame\" needs a device that streams" },
	{ KIND("output") "picture still", "draws the test pattern, and /dev/a is an output" },
	{ KIND("output") "source none", "\"source\" needs a device that receives a signal" },
	{ KIND("decoder") "source none", "on a decoder, \"source\" takes only a size" },
	{ KIND("decoder") "input /s", "\"input\" needs a virtual hdmi, webcam or uvc device" },
	{ KIND("uvc") "quirk no_eos", "\"quirk\" needs a virtual decoder, and /dev/a is uvc" },
	{ KIND("decoder") "quirk no_eo", "did you mean \"no_eos\"?" },
	{ KIND("decoder") "quirk", "missing name" },
	{ "input /s\nplug", "f:1: \"input\" needs a virtual sub-device, and no line says" },
	{ KIND("hdmi") "input /dev/a", "f:2: \"input\" needs a virtual sub-device" },
	{ KIND("hdmi") "source none\ninput /s\ndevice /s virtual subdev",
	  "f:2: /dev/a takes its signal from /s" },
	{ "name 0123456789 0123456789 0123456789", "longer than the 31 bytes" },
	{ "name ''", "the name is empty" },
	{ "formats", "missing pixel format" },
	{ "formats YUYV yuy2", "YUYV is given twice" },
	{ "formats YUYVV", "is not a pixel format's code" },
	{ "planes 2", "expected single or multi" },
	{ "alias /dev/video0", "clashes with the device /dev/video0" },
	{ "alias /dev", "clashes with the device /dev/video0" },
	{ "alias /b\nalias /b/c", "clashes with the alias /b" },
	{ KIND("uvc") "alias /b\ndevice /b virtual",
	  "f:3: /b clashes with the alias /b of /dev/a" },
	{ "event ctrl initial", "does not apply to ctrl" },
	{ "event eos off initial", "unexpected \"initial\"" },
	{ "control m id=5 type=int items=A", "items: only a menu has items" },
	{ MENU "items=A,B max=2", "items: they end at 1, but max is 2" },
	{ MENU "items=A,", "items: the last item has no name" },
	{ MENU "items=A,,B default=1", "items: the default, 1, has no name" },
	{ MENU "items=A,B\nset m C", "\"C\" names no item of m, which has 0 (A), 1 (B)" },
	{ "on set power_present plug", "power_present is read-only" },
	{ "on set hue=x plug", "\"x\" is not a whole number" },
	{ "control s id=5 type=string\non set s=a plug", "cannot wait for a value of a string" },
	{ "fault reorder type=frame", "reorder applies only to events" },
	{ "fault corrupt type=eos", "this fault hits frames" },
	{ "fault drop type=frame id=1", "id= applies only to events" },
	{ "fault fail call=dqbuf errno=EIO type=frame", "type=frame does not apply to fail" },
	{ "fault slow call=open by=1s type=eos", "apply only to call=subscribe" },
	{ "fault slow call=streamonn by=1s", "did you mean \"streamon\"?" },
	{ "fault slow call=open", "slow needs by=" },
	{ "every 1s nth=2 plug", "nth= does not apply to every" },
	{ "on open nth=2 count=1 plug", "give only one of nth= and count=" },
	{ "unplug wake=no", "wake: unknown state \"no\"" },
};

TEST_EACH(a_line_that_does_not_suit_is_refused, COUNT_OF(refused))
{
	const char *cause = parse(refused[_i].text);

	ck_assert_msg(strstr(cause, refused[_i].cause), "%s: %s", refused[_i].text, cause);
}

TEST(a_call_keeps_its_released_name_and_has_a_full_one)
{
	ck_assert_str_eq(device_call_name(CALL_SUBSCRIBE), "subscribe");
	ck_assert_str_eq(device_call_name(_IOC_NR(VIDIOC_DQBUF)), "VIDIOC_DQBUF");
	ck_assert_str_eq(device_call_full_name(CALL_DQEVENT), "VIDIOC_DQEVENT");
	ck_assert_str_eq(device_call_full_name(CALL_OPEN), "open");
}
