/* The control calls, and which of them raise events. */
#include "probe.h"

#define USER_CLASS V4L2_CTRL_CLASS_USER
#define CURRENT V4L2_CTRL_WHICH_CUR_VAL
#define DEFAULTS V4L2_CTRL_WHICH_DEF_VAL
#define GET VIDIOC_G_EXT_CTRLS
#define SET VIDIOC_S_EXT_CTRLS
#define TRY VIDIOC_TRY_EXT_CTRLS
#define UNSET 99

/* Two controls in one extended call. Shows the result, then error_idx or the values. */
static void show_pair(int fd, unsigned long request, uint32_t which, uint32_t first,
		      int first_value, uint32_t second, int second_value)
{
	struct v4l2_ext_control pair[] = { { .id = first, .value = first_value },
					   { .id = second, .value = second_value } };
	struct v4l2_ext_controls call = {
		.which = which, .count = COUNT(pair), .error_idx = UNSET, .controls = pair
	};
	int result = ioctl(fd, request, &call);

	show_as(request == GET ? "get" : request == SET ? "set" : "try", result);
	if (result < 0)
		printf("{error_idx=%u}", call.error_idx);
	else
		printf("{values=%d,%d}", pair[0].value, pair[1].value);
}

static void watch_both(uint32_t flags)
{
	watch(camera, BRIGHTNESS, flags);
	watch(camera, CONTRAST, flags);
}

static void descriptions(void)
{
	static const uint32_t ids[] = { BRIGHTNESS, CONTRAST,	       SATURATION,
					HUE,	    V4L2_CID_AUTOGAIN, V4L2_CID_USER_CLASS };

	for (size_t i = 0; i < COUNT(ids); i++) {
		struct v4l2_query_ext_ctrl query = { .id = ids[i] };

		SHOW(ioctl(camera, VIDIOC_QUERY_EXT_CTRL, &query));
		printf("{%s type=%u range=%lld..%lld/%llu default=%lld flags=%#x elems=%u}",
		       query.name, query.type, query.minimum, query.maximum, query.step,
		       query.default_value, query.flags, query.elems);
	}
}

static void enumeration(void)
{
	struct v4l2_queryctrl query = { 0 };

	for (int i = 0; i < 5; i++) {
		query.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
		ioctl(camera, VIDIOC_QUERYCTRL, &query);
		printf(" id=%#x", query.id);
	}
	query.id = NO_SUCH_CONTROL;
	SHOW(ioctl(camera, VIDIOC_QUERYCTRL, &query));
	SHOW(ioctl(camera, VIDIOC_QUERYMENU, &(struct v4l2_querymenu){ .id = BRIGHTNESS }));
}

static void single_calls(void)
{
	struct v4l2_control control = { .id = HUE, .value = -999 };

	SHOW(ioctl(camera, VIDIOC_S_CTRL, &control));
	printf(" value=%d", control.value);
	control.value = 0;
	SHOW(ioctl(peer, VIDIOC_G_CTRL, &control));
	printf(" value=%d", control.value);
	SHOW(set(camera, NO_SUCH_CONTROL, 1));
	SHOW(set(camera, V4L2_CID_USER_CLASS, 1));
	control.id = V4L2_CID_USER_CLASS;
	SHOW(ioctl(camera, VIDIOC_G_CTRL, &control));
}

static void extended_set_raises_in_the_order_given(void)
{
	watch_both(0);
	show_pair(peer, SET, CURRENT, CONTRAST, 1, BRIGHTNESS, 999);
	show_all(camera);
	show_pair(peer, SET, USER_CLASS, CONTRAST, 1, BRIGHTNESS, 2);
	show_all(camera);
}

static void extended_set_obeys_feedback(void)
{
	watch(camera, BRIGHTNESS, 0);
	watch(camera, CONTRAST, FEEDBACK);
	show_pair(camera, SET, CURRENT, BRIGHTNESS, 1, CONTRAST, 2);
	show_all(camera);
}

static void same_control_twice_in_a_call(void)
{
	watch_both(0);
	show_pair(peer, SET, CURRENT, BRIGHTNESS, 1, BRIGHTNESS, 2);
	show_all(camera);
}

static void try_changes_nothing(void)
{
	watch_both(0);
	show_pair(peer, TRY, CURRENT, BRIGHTNESS, 999, CONTRAST, -5);
	show_pair(peer, GET, CURRENT, BRIGHTNESS, 0, CONTRAST, 0);
	show_all(camera);
}

static void show_refusals(uint32_t which, uint32_t second)
{
	watch_both(0);
	show_pair(peer, GET, which, BRIGHTNESS, 1, second, 1);
	show_pair(peer, TRY, which, BRIGHTNESS, 1, second, 1);
	show_pair(peer, SET, which, BRIGHTNESS, 1, second, 1);
	show_all(camera);
}

static void unknown_control_fails_the_whole_call(void)
{
	show_refusals(CURRENT, NO_SUCH_CONTROL);
}

static void class_is_neither_read_nor_written(void)
{
	show_refusals(CURRENT, V4L2_CID_USER_CLASS);
}

static void wrong_class(void)
{
	show_refusals(V4L2_CTRL_CLASS_CAMERA, CONTRAST);
}

static void defaults_are_only_read(void)
{
	set_brightness();
	show_refusals(DEFAULTS, HUE);
}

static void empty_call_checks_the_class(void)
{
	static const uint32_t classes[] = { CURRENT, USER_CLASS, V4L2_CTRL_CLASS_FM_TX, DEFAULTS };

	for (size_t i = 0; i < COUNT(classes); i++) {
		show_as("get",
			ioctl(camera, GET, &(struct v4l2_ext_controls){ .which = classes[i] }));
		show_as("set",
			ioctl(camera, SET, &(struct v4l2_ext_controls){ .which = classes[i] }));
	}
}

static void too_many_controls(void)
{
	static struct v4l2_ext_control many[V4L2_CID_MAX_CTRLS + 1];

	show_as("get",
		ioctl(camera, GET,
		      &(struct v4l2_ext_controls){ .count = COUNT(many), .controls = many }));
}

static void show_whole_event(void)
{
	struct v4l2_event event = { 0 };
	const struct v4l2_event_ctrl *ctrl = &event.u.ctrl;
	bool rest_is_zero = true;

	memset(&event.u, 0xff, sizeof(event.u));
	SHOW(dequeue(camera, &event));
	for (size_t i = sizeof(*ctrl); i < sizeof(event.u.data); i++)
		rest_is_zero = rest_is_zero && !event.u.data[i];
	printf("{changes=%#x type=%u value64=%#llx flags=%#x range=%d..%d/%d default=%d rest_is_zero=%d}",
	       ctrl->changes, ctrl->type, ctrl->value64, ctrl->flags, ctrl->minimum, ctrl->maximum,
	       ctrl->step, ctrl->default_value, rest_is_zero);
}

static void negative_value_in_an_event(void)
{
	watch(camera, HUE, 0);
	set(peer, HUE, -3);
	show_whole_event();
}

static void boolean_is_normalised(void)
{
	watch(camera, V4L2_CID_AUTOGAIN, INITIAL);
	show_whole_event();
	set(peer, V4L2_CID_AUTOGAIN, 5);
	show_next(camera);
	set(peer, V4L2_CID_AUTOGAIN, 0);
	show_whole_event();
}

/* Not the value, which vivid takes from the clock while the gain is automatic. */
static void show_gain_event(void)
{
	struct v4l2_event event = { 0 };

	SHOW(dequeue(camera, &event));
	printf("{flags_changed=%d flags=%#x}", !!(event.u.ctrl.changes & V4L2_EVENT_CTRL_CH_FLAGS),
	       event.u.ctrl.flags);
}

static void gain_follows_its_automatic(void)
{
	watch(camera, V4L2_CID_GAIN, INITIAL);
	show_gain_event();
	SHOW(set(peer, V4L2_CID_GAIN, 3));
	show_next(camera);
	set(peer, V4L2_CID_AUTOGAIN, 0);
	show_gain_event();
	set(peer, V4L2_CID_GAIN, 4);
	set(peer, V4L2_CID_GAIN, 5);
	show_gain_event();
	set(peer, V4L2_CID_AUTOGAIN, 1);
	show_gain_event();
}

/* The writer did not ask for the change of flags, so it hears of it without feedback. */
static void side_effect_reaches_the_writer(void)
{
	watch(camera, V4L2_CID_AUTOGAIN, 0);
	watch(camera, V4L2_CID_GAIN, 0);
	set(camera, V4L2_CID_AUTOGAIN, 0);
	show_gain_event();
	show_next(camera);
}

static void initial_event_is_for_the_subscriber_alone(void)
{
	watch(peer, BRIGHTNESS, 0);
	set_brightness();
	watch(camera, BRIGHTNESS, INITIAL);
	show_all(camera);
	show_all(peer);
}

static void change_and_change_back(void)
{
	watch(camera, BRIGHTNESS, 0);
	set_brightness();
	set(peer, BRIGHTNESS, 128);
	show_all(camera);
}

static void id_with_query_flags(void)
{
	SHOW(watch(camera, BRIGHTNESS | V4L2_CTRL_FLAG_NEXT_CTRL, 0));
	SHOW(watch(camera, 0, 0));
	set_brightness();
	show_all(camera);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(descriptions),
		CASE(enumeration),
		CASE(single_calls),
		CASE(extended_set_raises_in_the_order_given),
		CASE(extended_set_obeys_feedback),
		CASE(same_control_twice_in_a_call),
		CASE(try_changes_nothing),
		CASE(unknown_control_fails_the_whole_call),
		CASE(class_is_neither_read_nor_written),
		CASE(wrong_class),
		CASE(defaults_are_only_read),
		CASE(empty_call_checks_the_class),
		CASE(too_many_controls),
		CASE(negative_value_in_an_event),
		CASE(boolean_is_normalised),
		CASE(gain_follows_its_automatic),
		CASE(side_effect_reaches_the_writer),
		CASE(initial_event_is_for_the_subscriber_alone),
		CASE(change_and_change_back),
		CASE(id_with_query_flags),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
