/* What a V4L2 device does at the edges of the event API. */
#include "probe.h"

static void empty_queue(void)
{
	show_next(camera);
}

static void refused_subscriptions(void)
{
	SHOW(subscribe(camera, V4L2_EVENT_ALL, 0, 0));
	SHOW(subscribe(camera, 77, 0, 0));
	SHOW(watch(camera, NO_SUCH_CONTROL, 0));
}

static void unsubscribe_what_was_never_subscribed(void)
{
	SHOW(unwatch(camera, BRIGHTNESS));
	SHOW(unsubscribe(camera, 77, 0));
}

static void null_argument(void)
{
	SHOW(ioctl(camera, VIDIOC_SUBSCRIBE_EVENT, NULL));
	SHOW(ioctl(camera, VIDIOC_DQEVENT, NULL));
	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(ioctl(camera, VIDIOC_DQEVENT, NULL));
	show_all(camera);
}

static void initial_event_payload(void)
{
	static const uint32_t zeros[8];
	int64_t before, after;
	struct v4l2_event event;

	memset(&event, 0xff, sizeof(event));
	before = now();
	watch(camera, BRIGHTNESS, INITIAL);
	after = now();
	SHOW(dequeue(camera, &event));
	printf(" type=%u seq=%u changes=%#x ctrl_type=%u value=%d flags=%#x range=%d..%d/%d default=%d",
	       event.type, event.sequence, event.u.ctrl.changes, event.u.ctrl.type,
	       event.u.ctrl.value, event.u.ctrl.flags, event.u.ctrl.minimum, event.u.ctrl.maximum,
	       event.u.ctrl.step, event.u.ctrl.default_value);
	printf(" reserved_zero=%d stamped_when_raised=%d",
	       !memcmp(event.reserved, zeros, sizeof(zeros)),
	       before <= nanoseconds(event.timestamp) && nanoseconds(event.timestamp) <= after);
}

static void no_initial_event_for_class_or_source_change(void)
{
	SHOW(watch(camera, V4L2_CID_USER_CLASS, INITIAL));
	SHOW(subscribe(camera, V4L2_EVENT_SOURCE_CHANGE, 0, INITIAL));
	show_all(camera);
}

static void second_subscribe_changes_nothing(void)
{
	watch(camera, BRIGHTNESS, 0);
	SHOW(watch(camera, BRIGHTNESS, INITIAL | FEEDBACK));
	set(camera, BRIGHTNESS, 1);
	show_all(camera);
}

static void feedback(void)
{
	watch(camera, BRIGHTNESS, 0);
	watch(camera, CONTRAST, FEEDBACK);
	set(camera, BRIGHTNESS, 1);
	set(camera, CONTRAST, 2);
	show_all(camera);
}

static void unchanged_and_clamped_values(void)
{
	watch(camera, BRIGHTNESS, 0);
	set(peer, BRIGHTNESS, 128);
	show_all(camera);
	set(peer, BRIGHTNESS, 9999);
	show_all(camera);
}

static void overflow_merges_and_leaves_a_gap(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	for (int value = 1; value <= 3; value++)
		set(peer, BRIGHTNESS, value);
	show_all(camera);
}

static void replaced_event_moves_to_the_back(void)
{
	watch(camera, BRIGHTNESS, 0);
	watch(camera, CONTRAST, 0);
	set(peer, BRIGHTNESS, 1);
	set(peer, CONTRAST, 2);
	set(peer, BRIGHTNESS, 3);
	show_all(camera);
}

static void unsubscribe_discards_pending(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	watch(camera, CONTRAST, INITIAL);
	unwatch(camera, BRIGHTNESS);
	show_all(camera);
	watch(camera, BRIGHTNESS, INITIAL);
	unsubscribe(camera, V4L2_EVENT_ALL, 0);
	show_poll(camera, POLLPRI, 0);
	watch(camera, BRIGHTNESS, INITIAL);
	show_all(camera);
}

static void auto_control_changes_flags(void)
{
	struct v4l2_event event = { 0 };

	watch(camera, V4L2_CID_GAIN, 0);
	set(peer, V4L2_CID_AUTOGAIN, 0);
	SHOW(dequeue(camera, &event));
	printf(" flags_changed=%d inactive=%d", !!(event.u.ctrl.changes & V4L2_EVENT_CTRL_CH_FLAGS),
	       !!(event.u.ctrl.flags & V4L2_CTRL_FLAG_INACTIVE));
}

static void each_open_has_its_own_queue(void)
{
	watch(camera, BRIGHTNESS, INITIAL);
	watch(peer, BRIGHTNESS, FEEDBACK);
	set(peer, BRIGHTNESS, 1);
	show_all(camera);
	show_all(peer);
}

static void dup_shares_the_queue(void)
{
	int copy = dup(camera);

	watch(camera, BRIGHTNESS, INITIAL);
	close(camera);
	show_all(copy);
}

static void poll_masks(void)
{
	request_buffers(camera, 2);
	show_poll(camera, POLLPRI, 0);
	show_poll(camera, POLLIN | POLLPRI, 0);
	watch(camera, BRIGHTNESS, INITIAL);
	show_poll(camera, POLLPRI, 0);
	show_poll(camera, POLLIN | POLLPRI, 0);
	show_poll(camera, POLLOUT, 0);
	show_next(camera);
	show_poll(camera, POLLPRI, 20);
}

static void select_wakes_on_exception(void)
{
	fd_set exceptions;

	watch(camera, BRIGHTNESS, 0);
	when_asleep(set_brightness);
	FD_ZERO(&exceptions);
	FD_SET(camera, &exceptions);
	FD_SET(peer, &exceptions);
	SHOW(select(peer + 1, NULL, NULL, &exceptions, NULL));
	printf(" fd=%d peer=%d", !!FD_ISSET(camera, &exceptions), !!FD_ISSET(peer, &exceptions));
}

static void epoll_level_then_edge(void)
{
	int level = epoll_on(camera, EPOLLPRI), edge = epoll_on(camera, EPOLLPRI | EPOLLET);

	watch(camera, BRIGHTNESS, INITIAL);
	show_epoll(level, 0);
	show_epoll(level, 0);
	show_epoll(edge, 0);
	show_epoll(edge, 0);
	set(peer, BRIGHTNESS, 1);
	show_epoll(edge, 1000);
}

static void blocking_dequeue_is_interrupted(void)
{
	make_blocking(camera);
	handle(USER_SIGNAL, count_signal, 0);
	when_asleep(interrupt);
	show_next(camera);
}

static void blocking_dequeue_restarts(void)
{
	make_blocking(camera);
	watch(camera, BRIGHTNESS, 0);
	handle(USER_SIGNAL, count_signal, SA_RESTART);
	when_asleep(interrupt_then_set_brightness);
	show_next(camera);
}

static void request_passed_as_int(void)
{
	volatile int request = (int)VIDIOC_DQEVENT; /* sign-extends on the way in */
	struct v4l2_event event;

	watch(camera, BRIGHTNESS, INITIAL);
	SHOW(ioctl(camera, request, &event));
}

static void calls_through_syscall_as_libv4l2_does(void)
{
	struct v4l2_event_subscription sub = { .type = V4L2_EVENT_CTRL,
					       .id = BRIGHTNESS,
					       .flags = INITIAL };
	int raw = syscall(SYS_openat, AT_FDCWD, device, O_RDWR | O_NONBLOCK, 0);

	SHOW(syscall(SYS_ioctl, raw, VIDIOC_SUBSCRIBE_EVENT, &sub));
	show_all(raw);
	SHOW(syscall(SYS_close, raw));
	show_next(raw);
}

int main(int argc, char **argv)
{
	static const struct probe_case cases[] = {
		CASE(empty_queue),
		CASE(refused_subscriptions),
		CASE(unsubscribe_what_was_never_subscribed),
		CASE(null_argument),
		CASE(initial_event_payload),
		CASE(no_initial_event_for_class_or_source_change),
		CASE(second_subscribe_changes_nothing),
		CASE(feedback),
		CASE(unchanged_and_clamped_values),
		CASE(overflow_merges_and_leaves_a_gap),
		CASE(replaced_event_moves_to_the_back),
		CASE(unsubscribe_discards_pending),
		CASE(auto_control_changes_flags),
		CASE(each_open_has_its_own_queue),
		CASE(dup_shares_the_queue),
		CASE(poll_masks),
		CASE(select_wakes_on_exception),
		CASE(epoll_level_then_edge),
		CASE(blocking_dequeue_is_interrupted),
		CASE(blocking_dequeue_restarts),
		CASE(request_passed_as_int),
		CASE(calls_through_syscall_as_libv4l2_does),
	};

	return run_cases(argc, argv, cases, COUNT(cases));
}
