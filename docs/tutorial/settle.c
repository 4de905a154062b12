/*
 * Waits until the HDMI signal on /dev/video0 has settled, and prints its size.
 * It has two planted bugs, which ../tutorial.md finds. Compile with -DMENDED to mend them.
 */
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include <linux/videodev2.h>

#define SETTLE_MS 200

#ifdef MENDED
#define RECHECK_MS 500			 /* an event is a hint, so look now and then anyway */
#define OPEN_FLAGS (O_RDWR | O_NONBLOCK) /* a wake-up does not promise an event */
#else
#define RECHECK_MS (-1)
#define OPEN_FLAGS O_RDWR
#endif

int main(void)
{
	struct v4l2_event_subscription changes = { .type = V4L2_EVENT_SOURCE_CHANGE };
	struct pollfd device = { .fd = open("/dev/video0", OPEN_FLAGS), .events = POLLPRI };
	struct v4l2_dv_timings timings;

	if (device.fd < 0) {
		perror("/dev/video0");
		return 1;
	}
	if (ioctl(device.fd, VIDIOC_SUBSCRIBE_EVENT, &changes))
		perror("VIDIOC_SUBSCRIBE_EVENT");

	for (;;) {
		bool locked = !ioctl(device.fd, VIDIOC_QUERY_DV_TIMINGS, &timings);
		int ready = poll(&device, 1, locked ? SETTLE_MS : RECHECK_MS);
		struct v4l2_event event;

		if (!ready && locked)
			break;
		if (ready > 0)
			ioctl(device.fd, VIDIOC_DQEVENT, &event);
	}
	printf("%ux%u\n", timings.bt.width, timings.bt.height);
	return 0;
}
