/* The printers: their exact words, and that the parser reads them back as the same thing. */
#include <string.h>

#include "tests/unit/fixture.h"

#define CONTROLS                                                                      \
	"control label id=0x981900 type=string\ncontrol go id=0x981901 type=button\n" \
	"control lut id=0x981902 type=array dims=2x2\n"

static const char *const canonical[] = {
	"emit eos",
	"emit vsync id=1 count=2 field=bottom",
	"emit vsync field=77",
	"emit ctrl id=gain_automatic changes=value,dimensions",
	"emit ctrl id=0x00000005 changes=0x11",
	"emit source_change changes=resolution",
	"emit source_change changes=0",
	"emit frame_sync frame=7",
	"emit motion_det frame=0 regions=0x3",
	"emit private+1001 data=00ff",
	"emit 77 data=",
	"set hue -300",
	"set 0x00980900 1",
	"set go",
	"set label \"\"",
	"set label \"a \\\"b\\\" \\\\ #\"",
	"set lut 1,2,3,4",
	"range hue -1 1",
	"range hue -4 4 2 0",
	"flags gain +grabbed +read-only -inactive",
	"resize lut 3x4",
	"source 720x480i59.94",
	"source none",
	"motion 0x8",
	"underrun 33.3ms",
	"underrun 90s",
	"underrun 2m",
	"unplug",
	"plug",
	"fault drop type=frame_sync nth=3",
	"fault lose type=ctrl id=0x00980900 every=2 count=4",
	"fault delay by=1.5s jitter=250us prob=0.5%",
	"fault duplicate id=0",
	"fault reorder",
	"fault reorder within=1h",
	"fault stall for=1ns",
	"fault spurious prob=100%",
	"fault fail call=unsubscribe errno=ENOTTY",
	"fault fail call=dqevent errno=515",
	"fault fail call=open errno=EBUSY nth=2",
	"fault slow call=s_fmt by=2s",
	"fault stall for=1h type=frame",
	"fault corrupt nth=2",
	"fault clear",
	"freeze",
	"picture still",
	"picture moving",
	"source none status=0",
	"source 1280x720p60 status=0x2",
	"unplug wake=off",
};

TEST_EACH(an_action_prints_as_written, COUNT_OF(canonical))
{
	struct action action;

	PARSE(CONTROLS);
	action = action_of(canonical[_i]);
	ck_assert_str_eq(print_action(&TEXT(1024), &action), canonical[_i]);
}

/* Of any magnitude, from 1 to `most`. */
static uint64_t any_up_to(uint64_t most)
{
	uint64_t bits = random_bits();

	return 1 + (bits >> random_below(64)) % most;
}

/* Calls, frames and events: a fault hits one of them, and only events have a type and an id. */
static void random_target(struct fault *fault)
{
	static const enum device_call calls[] = {
		CALL_SUBSCRIBE, CALL_UNSUBSCRIBE,	  CALL_DQEVENT,
		CALL_OPEN,	_IOC_NR(VIDIOC_QUERYCAP), _IOC_NR(VIDIOC_DQBUF)
	};

	if (fault_is_on_call(fault))
		fault->call = calls[random_below(COUNT_OF(calls))];
	else if (fault_kind_hits_frames(fault->kind))
		fault->on_frames = !fault_kind_hits_events(fault->kind) || random_below(2);
	if (fault->on_frames || (fault_is_on_call(fault) && !call_is_about_events(fault->call)))
		return;
	fault->type = any_up_to(UINT32_MAX) - 1;
	fault->has_id = random_below(2);
	fault->id = fault->has_id ? any_up_to(UINT32_MAX) - 1 : 0;
}

static void random_fault(struct fault *fault)
{
	enum fault_kind kind = fault->kind = (enum fault_kind)random_below(FAULT_KINDS);

	if (kind == FAULT_DELAY || kind == FAULT_REORDER || kind == FAULT_STALL ||
	    kind == FAULT_SLOW)
		fault->duration = (nanos)any_up_to(CONF_DURATION_MAX);
	if (kind == FAULT_DELAY)
		fault->jitter = (nanos)any_up_to(8784) * (random_below(2) ? SECOND * 60 : 0);
	if (kind == FAULT_FAIL)
		fault->error = 1 + (int32_t)random_below(140);
	random_target(fault);
	fault->selector = (enum fault_selector)random_below(4);
	fault->n = fault->selector == SELECT_ALL ? 0 : any_up_to(FAULT_CERTAIN);
	fault->count = any_up_to(UINT32_MAX) - 1;
}

static void random_string(char *value)
{
	static const char *const pieces[] = { "a", " ",	     "\t",     "\"",	 "\\",
					      "#", "=",	     "\u00a0", "\u00e9", "'",
					      ",", "\u201c", "\u2019" };
	struct text text = { value, CONF_VALUE_MAX, 0 };

	for (uint32_t left = random_below(8); left; left--)
		text_add(&text, "%s", pieces[random_below(COUNT_OF(pieces))]);
}

static void random_action(struct action *action)
{
	memset(action, 0, sizeof(*action));
	switch (random_below(4)) {
	case 0:
		action->kind = ACTION_FAULT;
		random_fault(&action->fault);
		break;
	case 1:
		action->kind = ACTION_SET;
		action->control = (struct control_ref){ 0x981900, "label" };
		random_string(action->value);
		break;
	case 2:
		action->kind = ACTION_SOURCE;
		action->signal.state = SIGNAL_LOCKED;
		action->signal.width = 1 + any_up_to(CONF_SIZE_MAX - 1);
		action->signal.height = 1 + any_up_to(CONF_SIZE_MAX - 1);
		action->signal.millihertz =
			CONF_RATE_MIN + any_up_to(CONF_RATE_MAX - CONF_RATE_MIN);
		action->signal.interlaced = random_below(2);
		break;
	default:
		action->kind = ACTION_EMIT;
		action->emit.event.type = CTRL + any_up_to(UINT32_MAX - CTRL);
		action->emit.event.id = any_up_to(UINT32_MAX);
		action->emit.count = any_up_to(CONF_EMIT_MAX);
		action->emit.given = GIVEN_ID | GIVEN_DATA;
		for (uint32_t i = random_below(65); i--;)
			action->emit.event.u.data[i] = (uint8_t)random_bits();
	}
}

TEST_EACH(any_action_reads_back_the_same, 4)
{
	PARSE(CONTROLS);
	random_seed((uint64_t)_i);
	for (int i = 0; i < 5000; i++) {
		struct text line = TEXT(1024);
		struct action action, again;

		random_action(&action);
		again = action_of(print_action(&line, &action));
		if (memcmp((const char *)&action, (const char *)&again, sizeof(action)))
			ck_abort_msg("%s", line.data);
	}
}

static const struct {
	struct event event;
	const char *start;
} events[] = {
	{ { EOS, 2, { { 0 } } }, "\"type\":\"eos\",\"id\":2,\"data\":\"\"" },
	{ { PRIVATE + 1, .u.data = { 0, 0xab } },
	  "\"type\":\"private+1\",\"id\":0,\"data\":\"00ab\"" },
	{ { VSYNC, .u.vsync.field = 3 },
	  "\"type\":\"vsync\",\"id\":0,\"field\":3,\"data\":\"03\"" },
	{ { FRAME_SYNC, .u.frame_sync = { 9 } }, "\"type\":\"frame_sync\",\"id\":0,\"frame\":9," },
	{ { SOURCE_CHANGE, .u.src_change = { 1 } },
	  "\"type\":\"source_change\",\"id\":0,\"changes\":1," },
	{ { MOTION_DET, .u.motion_det = { 1, 2, 3 } },
	  "\"type\":\"motion_det\",\"id\":0,\"frame\":2,\"regions\":3,\"flags\":1," },
	{ { CTRL, 5, .u.ctrl = { 1, V4L2_CTRL_TYPE_INTEGER, { .value = -2 }, 32, -3, 4, 1, 2 } },
	  "\"type\":\"ctrl\",\"id\":5,\"changes\":1,\"ctrl_type\":1,\"value\":-2,\"flags\":32,"
	  "\"minimum\":-3,\"maximum\":4,\"step\":1,\"default\":2,\"data\":" },
	{ { CTRL, .u.ctrl = { .type = V4L2_CTRL_TYPE_INTEGER64, .value64 = 5000000000 } },
	  "\"type\":\"ctrl\",\"id\":0,\"changes\":0,\"ctrl_type\":5,\"value\":5000000000," },
};

TEST_EACH(an_event_prints_as_json, COUNT_OF(events))
{
	struct text text = TEXT(512);

	print_event_json(&text, &events[_i].event);
	text.data[strlen(events[_i].start)] = '\0';
	ck_assert_str_eq(text.data, events[_i].start);
}

TEST(the_help_has_every_action_and_fits_a_terminal)
{
	struct text help = TEXT(4096);

	print_action_help(&help);
	for (size_t i = 0; i < COUNT_OF(canonical); i++) {
		int length = (int)strcspn(canonical[i], " ");

		ck_assert_ptr_nonnull(
			strstr(help.data, text_add(&TEXT(32), "  %.*s ", length, canonical[i])));
	}
	for (enum fault_kind kind = 0; kind < FAULT_KINDS; kind++)
		ck_assert_ptr_nonnull(
			strstr(help.data, text_add(&TEXT(32), "fault %s ", fault_kind_name(kind))));
	for (const char *line = help.data; *line; line = strchr(line, '\n') + 1)
		ck_assert_uint_le(strcspn(line, "\n"), 80);
}

TEST(text_is_cut_off_and_json_stays_text)
{
	ck_assert_str_eq(text_add(&TEXT(4), "%s", "abcdef"), "abc");
	ck_assert_str_eq(text_json(&TEXT(64), "a\"\\\n\u00e9\xff"),
			 "\"a\\\"\\\\\\u000a\u00e9\\ufffd\"");
}
