/* Every cause, word for word. Each text is wrong in its last line. */
#include <string.h>

#include "tests/unit/fixture.h"

#define REAL "device /dev/cam\n"
#define SUBDEV "device /dev/sub virtual subdev\n"
#define CONTROL "control c id=0x981900 "
#define ARRAY CONTROL "type=array dims=2x3\n"
#define STRING CONTROL "type=string min=2 max=6 step=2\n"
#define LISTED \
	"; the device has brightness, contrast, saturation, hue, gain_automatic, gain, power_present"
#define U32_RANGE(from) "is out of range (" #from " to 4294967295)"

static const struct {
	const char *text, *cause;
} errors[] = {
	/* Words */
	{ "devise /dev/video0", "unknown statement \"devise\"; did you mean \"device\"?" },
	{ "\n\r\n# x\nzzz", "unknown statement \"zzz\"" },
	{ "\033[2J\xc2\x9b", "unknown statement \"\\x1b[2J\\xc2\\x9b\"" },
	{ "trace \"a b", "a double quote is not closed" },
	{ "trace \"a\\\"", "a double quote is not closed" },
	{ "trace caf\xe9", "invalid UTF-8 at byte \\xe9" },
	{ "trace \xc0\xaf", "invalid UTF-8 at byte \\xc0" },
	{ "trace \xed\xa0\x80", "invalid UTF-8 at byte \\xed" },
	{ "plug now", "unexpected \"now\"" },

	/* Settings */
	{ "seed", "missing number after \"seed\"" },
	{ "seed 1 2", "unexpected \"2\"" },
	{ "seed 1.5", "\"1.5\" is not a whole number" },
	{ "seed 0x", "\"0x\" is not a whole number" },
	{ "seed -1", "-1 is out of range (0 to 18446744073709551615)" },
	{ "seed 18446744073709551616",
	  "18446744073709551616 is out of range (0 to 18446744073709551615)" },
	{ "trace \"\"", "the path is empty" },
	{ "device", "missing path after \"device\"" },
	{ "device /", "\"/\" is the root directory" },
	{ "device virtual", "missing path before \"virtual\"" },
	{ "device a webcam", "missing \"virtual\" before \"webcam\"" },
	{ "device a virtaul", "unknown word \"virtaul\"; did you mean \"virtual\"?" },
	{ "device a virtual usb",
	  "unknown device kind \"usb\"; expected hdmi, webcam, subdev, uvc, output or decoder" },
	{ "device /dev/video* virtual", "the path of a virtual device cannot be a glob" },
	{ REAL "device /dev//cam virtual", "/dev/cam is already a real device" },
	{ SUBDEV "device /dev/sub", "/dev/sub is already a virtual subdev device" },
	{ "event frame_snyc", "unknown event type \"frame_snyc\"; did you mean \"frame_sync\"?" },
	{ "event motion", "unknown event type \"motion\"; did you mean \"motion_det\"?" },
	{ "event x", "unknown event type \"x\"; expected vsync, eos, ctrl, frame_sync, "
		     "source_change, motion_det or private+N" },
	{ "event 0", "0 " U32_RANGE(1) },
	{ "event V4L2_EVENT_ALL", "\"V4L2_EVENT_ALL\" is not an event type; name one" },
	{ "event private", "a private type is written private+N" },
	{ "event private+0xf8000000", "0xf8000000 is out of range (0 to 4160749567)" },
	{ "event eos depth=0", "depth: 0 is out of range (1 to 65536)" },
	{ "event eos depth=65537", "depth: 65537 is out of range (1 to 65536)" },
	{ "event eos depht=1", "unknown key \"depht\"; did you mean \"depth\"?" },
	{ "event eos depth=1 depth=2", "depth= is given twice" },
	{ "event eos depth = 1", "write depth=VALUE, with no blanks around the =" },
	{ "event eos off depth=1", "unexpected \"depth=1\"" },
	{ "events no", "unknown state \"no\"; expected on or off" },
	{ "compare 0s", "0s is out of range (100us to 8784h)" },
	{ REAL "relay /dev/cam/", "/dev/cam cannot relay its own events" },

	/* Controls */
	{ REAL CONTROL "type=int", "\"control\" needs a virtual device, and /dev/cam is real" },
	{ "control id=5 type=int", "missing name before \"id=5\"" },
	{ "control 12 id=5 type=int", "the name \"12\" needs a letter, and cannot be a number" },
	{ "control abcdefghijklmnopqrstuvwxyzabcdef",
	  "the name \"abcdefghijklmnopqrstuvwxyzabcdef\" is longer than 31 bytes" },
	{ "control c type=int", "control needs id=" },
	{ CONTROL, "control needs type=" },
	{ "control c id=0x980001 type=int",
	  "id: 0x980001 stands for a control class; try one such as 0x00981900" },
	{ "control c id=0x8000005 type=int",
	  "id: 0x8000005 is not below V4L2_CID_PRIVATE_BASE (0x08000000)" },
	{ "control c id=0x980900 type=int", "id 0x00980900 already belongs to brightness" },
	{ "control Gain-Automatic id=5 type=int",
	  "there is already a control named gain_automatic" },
	{ CONTROL "type=buton", "unknown control type \"buton\"; did you mean \"button\"?" },
	{ CONTROL "type=int min=2 max=1", "min 2 is above max 1" },
	{ CONTROL "type=int step=0", "step 0 is out of range (1 to 2147483647)" },
	{ CONTROL "type=int max=5 default=6", "default 6 is out of range (0 to 5)" },
	{ CONTROL "type=u8 max=256", "max 256 is out of range (0 to 255)" },
	{ CONTROL "type=bool max=2", "max 2 is out of range (0 to 1)" },
	{ CONTROL "type=menu step=2", "step must be 1 for this control, not 2" },
	{ CONTROL "type=menu max=1024", "max 1024 is out of range (0 to 1023)" },
	{ CONTROL "type=bitmask min=1", "min must be 0 for this control, not 1" },
	{ CONTROL "type=bitmask max=5 default=2", "default 0x2 has bits outside max 0x5" },
	{ CONTROL "type=button max=1", "a control of this type has no range" },
	{ CONTROL "type=string default=1", "default must be 0 for this control, not 1" },
	{ CONTROL "type=string max=4096", "max 4096 is out of range (0 to 4095)" },
	{ CONTROL "type=array", "array needs dims=" },
	{ CONTROL "type=menu dims=2", "dims= does not apply to menu" },
	{ CONTROL "type=u8 dims=2x0", "dims: 0 is out of range (1 to 4096)" },
	{ CONTROL "type=u8 dims=1,1,1,1,1", "dims: more than 4 dimensions" },
	{ CONTROL "type=u16 dims=2049", "the array is larger than 4096 bytes" },
	{ CONTROL "type=u8 dims=256x256x256x256", "the array is larger than 4096 bytes" },
	{ CONTROL "type=int flags=readonly",
	  "flags: unknown flag \"readonly\"; did you mean \"read-only\"?" },
	{ CONTROL "type=int flags=0x800", "flag 0x800 is not supported" },
	{ CONTROL "type=int flags=has-payload", "only a string or an array has a payload" },
	{ CONTROL "type=button flags=read-only",
	  "a control cannot be both read-only and write-only" },

	/* Actions on controls */
	{ "set brigthness 1", "unknown control \"brigthness\"; did you mean \"brightness\"?" },
	{ "range hue=1 2", "\"hue=1\" is not a control; write a blank in place of =" },
	{ "set 0x981900 1", "no control has id 0x00981900" },
	{ REAL "set 0 1", "no control has id 0" },
	{ REAL "set ... 1", "\"...\" cannot be the name of a control" },
	{ "set 0x980001 1", "0x00980001 is a control class, which never changes" },
	{ "set power_present 0", "power_present is read-only" },
	{ "set hue", "hue needs a value" },
	{ "set hue on", "\"on\" is not a whole number" },
	{ "set hue 2147483648", "2147483648 is out of range (-2147483648 to 2147483647)" },
	{ ARRAY "set c 1,256", "256 is out of range (0 to 255)" },
	{ ARRAY "set c 000000000000000000000000000000000000000000000001",
	  "\"00000000000000000000000000000000000000000000...\" is not a whole number" },
	{ "range zzz 0 1", "unknown control \"zzz\"" LISTED },
	{ "range hue 0 9 x", "\"x\" is not a whole number" },
	{ "flags hue +inactiv", "unknown flag \"inactiv\"; did you mean \"inactive\"?" },
	{ ARRAY "resize c", "missing dimensions after \"c\"" },
	{ STRING "set c", "c needs a value" },
	{ STRING "set c a", "c takes 2 to 6 bytes, not 1" },
	{ STRING "set c abc", "c takes 2 bytes plus a multiple of 2, not 3" },
	{ REAL "range hue 0 1", "\"range\" needs a virtual device, and /dev/cam is real" },
	{ "range hue 0", "missing maximum after \"0\"" },
	{ "range hue 1 0", "min 1 is above max 0" },
	{ "range hue 0 9 1 10", "default 10 is out of range (0 to 9)" },
	{ ARRAY "range c 0 1", "the range of a string, array or button cannot change" },
	{ REAL "flags hue +grabbed", "\"flags\" needs a virtual device, and /dev/cam is real" },
	{ "flags hue", "missing +FLAG or -FLAG after \"hue\"" },
	{ "flags hue inactive", "\"inactive\" needs + or - in front" },
	{ "flags hue -slider", "the flag slider cannot change" },
	{ "flags hue +grabbed -grabbed", "the flag grabbed is given twice" },
	{ REAL "resize c 2", "\"resize\" needs a virtual device, and /dev/cam is real" },
	{ "resize hue 2", "hue is not an array" },
	{ ARRAY "resize c 6", "the number of dimensions of c must stay 2" },
	{ ARRAY "resize c 64x65", "the array is larger than 4096 bytes" },

	/* Other actions */
	{ "emit eos", "emit with no trigger would reach nobody; "
		      "add one, such as \"at 100ms\" or \"on subscribe eos\"" },
	{ "at 1s emit ctrl", "emit ctrl needs id=CONTROL" },
	{ "at 1s emit ctrl id=zzz", "id: unknown control \"zzz\"" LISTED },
	{ "at 1s emit eos id=hue", "id: \"hue\" is not a whole number" },
	{ "at 1s emit eos frame=1", "frame= does not apply to eos" },
	{ "at 1s emit eos count=1000001", "count: 1000001 is out of range (1 to 1000000)" },
	{ "at 1s emit eos data=abc", "data: \"abc\" is not pairs of hexadecimal digits" },
	{ "at 1s emit vsync field=256", "field: 256 is out of range (0 to 255)" },
	{ "at 1s emit vsync field=botom",
	  "field: unknown field \"botom\"; did you mean \"bottom\"?" },
	{ "at 1s emit source_change changes=value",
	  "changes: unknown change \"value\"; expected resolution" },
	{ "source 721p", "\"721p\" is not a signal, such as 1280x720p60 or none" },
	{ "source 2x2@", "\"2x2@\" is not a signal, such as 1280x720p60 or none" },
	{ "source non",
	  "\"non\" is not a signal, such as 1280x720p60 or none; did you mean \"none\"?" },
	{ "source 8193x2", "the size of 8193x2 is out of range (2 to 8192 each way)" },
	{ "source 2x2p0", "the rate of 2x2p0 is out of range (0.1 to 1000)" },
	{ "source real", "\"source real\" needs a real device, and /dev/video0 is virtual" },
	{ "motion 0x100000000", "0x100000000 " U32_RANGE(0) },
	{ "underrun 0s", "0s is out of range (1ns to 8784h)" },
	{ REAL "underrun 1s", "\"underrun\" needs a virtual device, and /dev/cam is real" },
	{ SUBDEV "underrun 1s",
	  "\"underrun\" needs a device that streams, and /dev/sub is a subdev" },

	/* Faults */
	{ "fault", "missing fault kind after \"fault\"" },
	{ "fault loose", "unknown fault kind \"loose\"; did you mean \"lose\"?" },
	{ "fault clear type=eos", "unexpected \"type=eos\"" },
	{ "fault drop by=1s", "by= does not apply to drop" },
	{ "fault delay", "delay needs by=" },
	{ "fault delay 1s", "unexpected \"1s\"" },
	{ "fault stall", "stall needs for=" },
	{ "fault stall for=5", "for: 5 needs a unit: ns, us, ms, s, m or h" },
	{ "fault fail call=dqevent", "fail needs errno=" },
	{ "fault fail call=zzz errno=EIO",
	  "call: unknown call \"zzz\"; expected open or an ioctl, such as subscribe, dqevent, streamon or VIDIOC_S_FMT" },
	{ "fault fail call=dqevent errno=EINVL",
	  "errno: unknown error name \"EINVL\"; did you mean \"EINVAL\"?" },
	{ "fault drop nth=1 prob=1", "give only one of nth=, every= and prob=" },
	{ "fault drop every=0", "every: 0 " U32_RANGE(1) },
	{ "fault drop count=0", "count: 0 " U32_RANGE(1) },
	{ "fault drop prob=10", "prob: 10 is out of range (0 to 1, or 0% to 100%)" },
	{ "fault drop prob=0,5", "prob: \"0,5\" has a comma; write a decimal point, as in 0.5" },
	{ "fault drop prob=x", "prob: \"x\" is not a chance, such as 0.1 or 10%" },
	{ "fault drop type=eos id=hue", "id: \"hue\" is not a whole number" },
	{ REAL "fault drop id=zzz",
	  "id: unknown control \"zzz\" (on a real device, give the control's number)" },

	/* Triggers */
	{ "at 0 plug", "0 needs a unit: ns, us, ms, s, m or h" },
	{ "at -1s plug", "\"-1s\" is not a duration, such as 250ms or 2s" },
	{ "at 2days plug", "unknown unit \"days\"; expected ns, us, ms, s, m or h" },
	{ "at 99999999999999999999h plug", "99999999999999999999h is out of range (0s to 8784h)" },
	{ "at 1s", "missing action after \"1s\"" },
	{ "at 1s emti eos", "unknown action \"emti\"; did you mean \"emit\"?" },
	{ "at 1s count=2 plug", "count= does not apply to at" },
	{ "at 1s every 1s plug", "\"every\" is a trigger, which can only start a config line" },
	{ "every 99us plug", "99us is out of range (100us to 8784h)" },
	{ "every 1s count=0 plug", "count: 0 " U32_RANGE(1) },
	{ "on open after=0 plug", "after: 0 needs a unit: ns, us, ms, s, m or h" },
	{ "on stream plug", "unknown occasion \"stream\"; did you mean \"streamon\"?" },
	{ "on frame plug", "\"plug\" is not a whole number" },
	{ SUBDEV "on streamon plug",
	  "\"on streamon\" needs a device that streams, and /dev/sub is a subdev" },
	{ SUBDEV "on frame 1 plug",
	  "\"on frame\" needs a device that streams, and /dev/sub is a subdev" },
};

TEST_EACH(a_wrong_line_names_its_place_and_cause, COUNT_OF(errors))
{
	struct text expected = TEXT(CONF_WHY_MAX);
	int line = 1;

	for (const char *s = errors[_i].text; *s; s++)
		line += *s == '\n';
	text_add(&expected, "f:%d: %s", line, errors[_i].cause);
	ck_assert_str_eq(parse(errors[_i].text), expected.data);
}

TEST(a_place_is_in_its_own_source)
{
	const struct conf_source sources[] = { { "a", "plug\n", 5, 1 }, { "-e\n", "\nzzz", 4, 7 } };

	ck_assert_str_eq(parse_sources(sources, 2), "-e\\x0a:8: unknown statement \"zzz\"");
}

static const char *refusal(const char *const *words, size_t count)
{
	static char cause[CONF_WHY_MAX];
	struct text why = { cause, sizeof(cause), 0 };
	struct action action;

	ck_assert(!conf_parse_action(config, 0, words, count, &action, &why));
	return cause;
}

TEST(a_wrong_live_action_has_no_place)
{
	PARSE("");
	ck_assert_str_eq(refusal(NULL, 0), "missing action");
	ck_assert_str_eq(refusal((const char *[]){ " # no" }, 1), "missing action");
	ck_assert_str_eq(refusal((const char *[]){ "plug\nplug" }, 1),
			 "\"plug\\x0aplug\" holds a line break");
	ck_assert_str_eq(refusal((const char *[]){ "set", "\xff" }, 2),
			 "invalid UTF-8 at byte \\xff");
	ck_assert_str_eq(refusal((const char *[]){ "emit", "eos", "id=" }, 3),
			 "id: \"\" is not a whole number");
	ck_assert_str_eq(refusal((const char *[]){ "at 1s plug" }, 1),
			 "\"at\" is a trigger, which can only start a config line");
}
