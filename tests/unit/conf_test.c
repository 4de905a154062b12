/* What each valid statement means. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/unit/fixture.h"

TEST(with_no_device_one_is_implied)
{
	ck_assert_str_eq(parse_sources(NULL, 0), "");
	ck_assert(config->implied && !config->has_seed && !config->trace[0]);
	ck_assert_uint_eq(config->names.count, 1);
	ck_assert_str_eq(config->names.devices[0].path, "/dev/video0");
	ck_assert_int_eq(config->names.devices[0].kind, DEVICE_HDMI);
	ck_assert_int_eq(config->devices[0].compare, 100 * MILLISECOND);
}

TEST(early_lines_belong_to_the_first_device_of_any_source)
{
	const char *one = "source real",
		   *two = "device a\ndevice b virtual\nplug\ndevice ./a\nplug";
	const struct conf_source sources[] = { { "1", one, strlen(one), 1 },
					       { "2", two, strlen(two), 10 } };

	ck_assert_str_eq(parse_sources(sources, 2), "");
	ck_assert(!config->implied);
	ck_assert_uint_eq(config->names.count, 2);
	ck_assert_int_eq(config->names.devices[0].kind, DEVICE_REAL);
	ck_assert_uint_eq(config->devices[0].controls.count, 0);
	ck_assert_uint_eq(config->devices[0].starting.count, 2);
	ck_assert_int_eq(config->rules[0].action.kind, ACTION_SOURCE);
	ck_assert_uint_eq(config->rules[1].place.source, 1);
	ck_assert_uint_eq(config->rules[1].place.line, 14);
	ck_assert_uint_eq(config->devices[1].starting.first, 2);
}

TEST(later_settings_override_earlier_ones)
{
	PARSE("seed 1\ntrace a\ncompare 1s\nnative off\nevents off\nrelay r\n"
	      "seed 0xffffffffffffffff\ntrace b\ncompare off\nevents on\nrelay ./r\nrelay /s");
	ck_assert(config->has_seed && config->seed == UINT64_MAX);
	ck_assert_str_eq(config->trace, "/home/me/b");
	ck_assert_int_eq(config->devices[0].compare, 0);
	ck_assert(config->devices[0].native_off && !config->devices[0].events_off);
	ck_assert_uint_eq(config->devices[0].relay_count, 2);
	ck_assert_str_eq(config->devices[0].relays[0], "/home/me/r");
	ck_assert_str_eq(config->devices[0].relays[1], "/s");
}

static const char *const paths[][2] = {
	{ "/dev//./video0/", "/dev/video0" },
	{ "cam", "/home/me/cam" },
	{ "./../.x", "/home/.x" },
	{ "../../../dev", "/dev" },
	{ "link/../a", "/home/me/link/../a" },
	{ "/dev/video[01]*", "/dev/video[01]*" },
};

TEST_EACH(a_path_is_made_absolute_and_tidy, COUNT_OF(paths))
{
	PARSE(text_add(&TEXT(64), "device %s", paths[_i][0]));
	ck_assert_str_eq(config->names.devices[0].path, paths[_i][1]);
}

TEST(only_a_relative_path_needs_a_working_directory)
{
	struct text why = TEXT(CONF_WHY_MAX);
	char path[16];

	ck_assert(conf_parse_path("/a", NULL, path, sizeof(path), &why));
	ck_assert(!conf_parse_path("a", "", path, sizeof(path), &why));
	ck_assert_str_eq(why.data, "\"a\" is relative, and the working directory is unknown");
}

TEST(a_device_offers_what_its_lines_name)
{
	static const struct offer expected[] = {
		{ VSYNC, 4, false, false },	    { EOS, 0, true, false },
		{ SOURCE_CHANGE, 0, false, false }, { MOTION_DET, 0, false, false },
		{ PRIVATE + 1, 0, false, false },   { PRIVATE + 2, 0, false, false },
		{ PRIVATE + 3, 0, false, false },
	};

	PARSE("event vsync off\nevent vsync depth=4\nevent eos off\nat 1s emit eos\n"
	      "at 1s emit vsync\nsource none\nmotion 1\non subscribe private+1 emit private+2\n"
	      "fault drop type=private+3\nfault fail call=subscribe errno=EIO type=frame_sync");
	ck_assert_uint_eq(config->devices[0].offer_count, COUNT_OF(expected));
	ck_assert_mem_eq(config->devices[0].offers, expected, sizeof(expected));
}

static const struct {
	const char *text;
	enum trigger trigger;
	uint32_t subject, count;
	nanos delay, period;
} triggers[] = {
	{ "set hue 1", .trigger = TRIGGER_START },
	{ "underrun 1s", .trigger = TRIGGER_AT },
	{ "set hue 1\ndevice a", .trigger = TRIGGER_AT },
	{ "at 33.3ms plug", TRIGGER_AT, .delay = 33300000 },
	{ "at 1.5m plug", TRIGGER_AT, .delay = 90 * SECOND },
	{ "at .25h plug", TRIGGER_AT, .delay = 900 * SECOND },
	{ "at 1.0009us plug", TRIGGER_AT, .delay = 1000 },
	{ "every 1s plug", TRIGGER_EVERY, 0, 0, SECOND, SECOND },
	{ "every 1s count=3 after=0s plug", TRIGGER_EVERY, 0, 3, 0, SECOND },
	{ "on open plug", .trigger = TRIGGER_OPEN },
	{ "on streamon after=2s count=1 plug", TRIGGER_STREAMON, 0, 1, 2 * SECOND, 0 },
	{ "on subscribe eos plug", TRIGGER_SUBSCRIBE, .subject = EOS },
	{ "on frame 010 plug", TRIGGER_FRAME, .subject = 10 },
};

TEST_EACH(a_trigger_says_when, COUNT_OF(triggers))
{
	PARSE(triggers[_i].text);
	ck_assert_int_eq(config->rules[0].trigger, triggers[_i].trigger);
	ck_assert_uint_eq(config->rules[0].subject, triggers[_i].subject);
	ck_assert_uint_eq(config->rules[0].count, triggers[_i].count);
	ck_assert_int_eq(config->rules[0].delay, triggers[_i].delay);
	ck_assert_int_eq(config->rules[0].period, triggers[_i].period);
}

static void assert_span(struct span span, uint32_t device, enum trigger trigger)
{
	const struct rule *rules = config->rules + span.first;

	for (uint32_t i = 0; i < span.count; i++) {
		REQUIRE(rules[i].device == device && rules[i].trigger == trigger);
		REQUIRE(rules[i].action.regions == rules[i].place.line);
		if (i && trigger == TRIGGER_AT && rules[i - 1].delay != rules[i].delay)
			REQUIRE(rules[i - 1].delay < rules[i].delay);
		else if (i)
			REQUIRE(rules[i - 1].place.line < rules[i].place.line);
	}
}

TEST_EACH(rules_are_sorted_into_spans, 12)
{
	static const char *const forms[] = {
		"", "at 1s", "at 2s", "at 0s", "every 2s", "every 1s"
	};
	const uint32_t count = (uint32_t)(_i * _i * 3);
	struct text text = TEXT(16384);
	uint32_t total = 0;

	random_seed((uint64_t)_i);
	for (uint32_t i = 1; i <= count; i++)
		text_add(&text, "device /%u\n%s motion %u\n", random_below(3),
			 forms[random_below(COUNT_OF(forms))], 2 * i);
	PARSE(text.data);
	for (uint32_t i = 0; i < config->names.count; i++) {
		const struct device_config *device = &config->devices[i];

		assert_span(device->starting, i, TRIGGER_START);
		assert_span(device->timed, i, TRIGGER_AT);
		assert_span(device->repeating, i, TRIGGER_EVERY);
		total += device->starting.count + device->timed.count + device->repeating.count;
	}
	ck_assert_uint_eq(total, count);
}

TEST(emit_lays_named_parts_over_the_data)
{
	struct action action = action_of("emit motion_det regions=5 frame=9 count=2 "
					 "data=00000000ffffffffffffffffAb");

	ck_assert_uint_eq(action.emit.given, GIVEN_DATA | GIVEN_FRAME | GIVEN_REGIONS);
	ck_assert_uint_eq(action.emit.count, 2);
	ck_assert_uint_eq(action.emit.event.u.motion_det.flags, V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ);
	ck_assert_uint_eq(action.emit.event.u.motion_det.frame_sequence, 9);
	ck_assert_uint_eq(action.emit.event.u.motion_det.region_mask, 5);
	ck_assert_uint_eq(action.emit.event.u.data[12], 0xab);
}

TEST(emit_takes_names)
{
	struct action action = action_of("emit ctrl id=hue changes=value,range");

	ck_assert_uint_eq(action.control.id, V4L2_CID_HUE);
	ck_assert_uint_eq(action.emit.event.id, V4L2_CID_HUE);
	ck_assert_uint_eq(action.emit.event.u.ctrl.changes,
			  V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_RANGE);
	ck_assert_uint_eq(action_of("emit ctrl id=77").emit.event.id, 77);
	ck_assert_uint_eq(action_of("emit vsync field=top").emit.event.u.vsync.field,
			  V4L2_FIELD_TOP);
	ck_assert_uint_eq(action_of("emit eos data=").emit.given, GIVEN_DATA);
	ck_assert_uint_eq(action_of("emit V4L2_EVENT_PRIVATE_START+7").emit.event.type,
			  PRIVATE + 7);
}

TEST(a_real_device_keeps_control_names_for_its_driver)
{
	struct action action;

	PARSE("device /dev/cam");
	action = action_of("set \"3A Lock\" 1");
	ck_assert_uint_eq(action.control.id, 0);
	ck_assert_str_eq(action.control.name, "3a_lock");
	ck_assert_uint_eq(action_of("set 0x9a091b").control.id, 0x9a091b);
	ck_assert_uint_eq(action_of("fault drop id=gain").fault.id, V4L2_CID_GAIN);
}

TEST(a_source_has_a_mode)
{
	struct signal interlaced = { SIGNAL_LOCKED, 1920, 1080, 59940, true };
	struct signal plain = { SIGNAL_LOCKED, 640, 480, 60000, false }, got;

	got = action_of("source 1920X1080I59.94").signal;
	ck_assert_mem_eq(&got, &interlaced, sizeof(got));
	got = action_of("source 640x480").signal;
	ck_assert_mem_eq(&got, &plain, sizeof(got));
	ck_assert_int_eq(action_of("source unstable").signal.state, SIGNAL_UNSTABLE);
}

TEST(a_fault_has_its_keys_and_defaults)
{
	struct fault fault = action_of("fault fail errno=ebusy call=dqevent id=hue prob=.1").fault;

	ck_assert(fault.kind == FAULT_FAIL && fault.call == CALL_DQEVENT && fault.error == EBUSY);
	ck_assert(fault.type == V4L2_EVENT_ALL && fault.has_id && fault.id == V4L2_CID_HUE);
	ck_assert(fault.selector == SELECT_CHANCE && fault.n == FAULT_CERTAIN / 10);
	ck_assert_uint_eq(action_of("fault drop prob=10%").fault.n, FAULT_CERTAIN / 10);
	ck_assert_int_eq(action_of("fault reorder").fault.duration, 100 * MILLISECOND);
	ck_assert_int_eq(action_of("fault clear").kind, ACTION_FAULT_CLEAR);
}

TEST(separate_words_are_not_split_again)
{
	const char *words[] = { "set", "label", "a \"b\" #c" };
	struct action action;

	PARSE("control label id=0x981900 type=string");
	ck_assert(conf_parse_action(config, 0, words, 3, &action, &TEXT(CONF_WHY_MAX)));
	ck_assert_str_eq(action.value, words[2]);
}

TEST(parsing_leaves_unused_rules_untouched)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE), used = offsetof(struct config, rules[2]);
	const char *text = "at 2s plug\nat 1s unplug";

	PARSE("");
	memset(config, 0, used);
	used += page - used % page;
	ck_assert_int_eq(mprotect((char *)config + used, sizeof(*config) - used, PROT_NONE), 0);
	ck_assert(conf_parse(config, &(struct conf_source){ "f", text, strlen(text), 1 }, 1, "/",
			     &TEXT(CONF_WHY_MAX)));
}
