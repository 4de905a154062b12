#include "hwsim/v4l2/timings.h"

#include <errno.h>
#include <stdlib.h>

#include <linux/v4l2-dv-timings.h>

/* The kernel's macros leave the last fields to be zero. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static const struct v4l2_dv_timings listed[] = {
	V4L2_DV_BT_CEA_640X480P59_94, V4L2_DV_BT_CEA_720X480I59_94, V4L2_DV_BT_CEA_720X480P59_94,
	V4L2_DV_BT_CEA_720X576I50,    V4L2_DV_BT_CEA_720X576P50,    V4L2_DV_BT_CEA_1280X720P24,
	V4L2_DV_BT_CEA_1280X720P25,   V4L2_DV_BT_CEA_1280X720P30,   V4L2_DV_BT_CEA_1280X720P50,
	V4L2_DV_BT_CEA_1280X720P60,   V4L2_DV_BT_CEA_1920X1080P24,  V4L2_DV_BT_CEA_1920X1080P25,
	V4L2_DV_BT_CEA_1920X1080P30,  V4L2_DV_BT_CEA_1920X1080I50,  V4L2_DV_BT_CEA_1920X1080P50,
	V4L2_DV_BT_CEA_1920X1080I60,  V4L2_DV_BT_CEA_1920X1080P60,  V4L2_DV_BT_CEA_3840X2160P24,
	V4L2_DV_BT_CEA_3840X2160P25,  V4L2_DV_BT_CEA_3840X2160P30,  V4L2_DV_BT_CEA_3840X2160P50,
	V4L2_DV_BT_CEA_3840X2160P60,  V4L2_DV_BT_CEA_4096X2160P24,  V4L2_DV_BT_CEA_4096X2160P25,
	V4L2_DV_BT_CEA_4096X2160P30,  V4L2_DV_BT_CEA_4096X2160P50,  V4L2_DV_BT_CEA_4096X2160P60,
};

bool timings_listed(uint32_t index, struct v4l2_dv_timings *timings)
{
	if (index < COUNT_OF(listed))
		*timings = listed[index];
	return index < COUNT_OF(listed);
}

static uint64_t frame_pixels(const struct v4l2_dv_timings *timings)
{
	return (uint64_t)V4L2_DV_BT_FRAME_WIDTH(&timings->bt) *
	       V4L2_DV_BT_FRAME_HEIGHT(&timings->bt);
}

struct signal signal_of_timings(const struct v4l2_dv_timings *timings)
{
	uint64_t pixels = frame_pixels(timings), fields = timings->bt.interlaced ? 2 : 1;
	uint64_t rate = pixels ? (timings->bt.pixelclock * 1000 * fields + pixels / 2) / pixels : 0;

	return (struct signal){ .state = SIGNAL_LOCKED,
				.width = timings->bt.width,
				.height = timings->bt.height,
				.millihertz = (uint32_t)LESSER(GREATER(rate, CONF_RATE_MIN),
							       CONF_RATE_MAX),
				.interlaced = timings->bt.interlaced != 0 };
}

/* A CEA mode keeps its blanking at both of its rates, 60 Hz and 59.94 Hz for one. */
static bool find_listed(const struct signal *signal, struct v4l2_dv_timings *timings)
{
	for (uint32_t i = 0; timings_listed(i, timings); i++) {
		struct signal mode = signal_of_timings(timings);

		if (mode.width == signal->width && mode.height == signal->height &&
		    mode.interlaced == signal->interlaced &&
		    llabs((long long)mode.millihertz - signal->millihertz) * 500 < mode.millihertz)
			return true;
	}
	return false;
}

static struct v4l2_dv_timings with_reduced_blanking(const struct signal *signal)
{
	struct v4l2_dv_timings timings = { .type = V4L2_DV_BT_656_1120 };

	timings.bt = (struct v4l2_bt_timings){ .width = signal->width,
					       .height = signal->height,
					       .interlaced = signal->interlaced,
					       .polarities = V4L2_DV_HSYNC_POS_POL,
					       .hfrontporch = 48,
					       .hsync = 32,
					       .hbackporch = 80,
					       .vfrontporch = 3,
					       .vsync = 5,
					       .vbackporch = 22 };
	if (signal->interlaced) {
		timings.bt.il_vfrontporch = timings.bt.vfrontporch;
		timings.bt.il_vsync = timings.bt.vsync;
		timings.bt.il_vbackporch = timings.bt.vbackporch;
	}
	return timings;
}

int timings_detect(const struct signal *signal, struct v4l2_dv_timings *timings)
{
	uint64_t divisor = signal->interlaced ? 2000 : 1000;

	if (signal->state != SIGNAL_LOCKED)
		return signal->state == SIGNAL_NONE ? -ENOLINK : -ENOLCK;
	if (!find_listed(signal, timings))
		*timings = with_reduced_blanking(signal);
	if (!timings->bt.pixelclock || signal_of_timings(timings).millihertz != signal->millihertz)
		timings->bt.pixelclock =
			(frame_pixels(timings) * signal->millihertz + divisor / 2) / divisor;
	return 0;
}

uint32_t input_status(const struct signal *signal)
{
	if (signal->state == SIGNAL_NONE)
		return V4L2_IN_ST_NO_SIGNAL;
	return signal->state == SIGNAL_UNSTABLE ? V4L2_IN_ST_NO_H_LOCK : 0;
}
