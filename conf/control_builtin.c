/* The controls that each kind of virtual device starts with, under the kernel's names and ids. */
#include "conf/parser.h"

#define RECEIVER (BIT(DEVICE_HDMI) | BIT(DEVICE_SUBDEV))
#define PLAIN (RECEIVER | BIT(DEVICE_WEBCAM) | BIT(DEVICE_OUTPUT))
#define UVC BIT(DEVICE_UVC)
#define DECODER BIT(DEVICE_DECODER)

#define RANGE(kind, least, most, start) \
	.type = (kind), .minimum = (least), .maximum = (most), .step = 1, .initial = (start)
#define INTEGER(least, most, start) RANGE(V4L2_CTRL_TYPE_INTEGER, least, most, start)
#define BOOLEAN(start) RANGE(V4L2_CTRL_TYPE_BOOLEAN, 0, 1, start)
/* The items give the maximum. */
#define MENU(start) RANGE(V4L2_CTRL_TYPE_MENU, 0, 0, start)

/* clang-format off */
static const struct builtin_control builtins[] = {
	{ PLAIN | UVC, "", { .name = "Brightness", .id = V4L2_CID_BRIGHTNESS,
		INTEGER(0, 255, 128), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ PLAIN | UVC, "", { .name = "Contrast", .id = V4L2_CID_CONTRAST,
		INTEGER(0, 255, 128), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ PLAIN | UVC, "", { .name = "Saturation", .id = V4L2_CID_SATURATION,
		INTEGER(0, 255, 128), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ PLAIN | UVC, "", { .name = "Hue", .id = V4L2_CID_HUE,
		INTEGER(-128, 128, 0), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ PLAIN, "", { .name = "Gain, Automatic", .id = V4L2_CID_AUTOGAIN,
		BOOLEAN(1), .flags = V4L2_CTRL_FLAG_UPDATE } },
	{ PLAIN, "", { .name = "Gain", .id = V4L2_CID_GAIN,
		INTEGER(0, 255, 100), .flags = V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_VOLATILE,
		.governor = V4L2_CID_AUTOGAIN } },
	{ RECEIVER, "", { .name = "Power Present", .id = V4L2_CID_DV_RX_POWER_PRESENT,
		.type = V4L2_CTRL_TYPE_BITMASK, .maximum = 1, .initial = 1, .flags = V4L2_CTRL_FLAG_READ_ONLY } },
	{ UVC, "", { .name = "White Balance, Automatic", .id = V4L2_CID_AUTO_WHITE_BALANCE,
		BOOLEAN(1), .flags = V4L2_CTRL_FLAG_UPDATE } },
	{ UVC, "", { .name = "Gamma", .id = V4L2_CID_GAMMA,
		INTEGER(72, 500, 100), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ UVC, "", { .name = "Gain", .id = V4L2_CID_GAIN,
		INTEGER(0, 255, 100) } },
	{ UVC, "Disabled,50 Hz,60 Hz",
	  { .name = "Power Line Frequency", .id = V4L2_CID_POWER_LINE_FREQUENCY,
		MENU(1) } },
	{ UVC, "", { .name = "White Balance Temperature", .id = V4L2_CID_WHITE_BALANCE_TEMPERATURE,
		INTEGER(2000, 6500, 4000), .flags = V4L2_CTRL_FLAG_INACTIVE,
		.governor = V4L2_CID_AUTO_WHITE_BALANCE } },
	{ UVC, "", { .name = "Sharpness", .id = V4L2_CID_SHARPNESS,
		INTEGER(0, 255, 128), .flags = V4L2_CTRL_FLAG_SLIDER } },
	{ UVC, "", { .name = "Backlight Compensation", .id = V4L2_CID_BACKLIGHT_COMPENSATION,
		INTEGER(0, 1, 0) } },
	{ UVC, ",Manual Mode,,Aperture Priority Mode",
	  { .name = "Auto Exposure", .id = V4L2_CID_EXPOSURE_AUTO,
		MENU(V4L2_EXPOSURE_APERTURE_PRIORITY), .flags = V4L2_CTRL_FLAG_UPDATE } },
	{ UVC, "", { .name = "Exposure Time, Absolute", .id = V4L2_CID_EXPOSURE_ABSOLUTE,
		INTEGER(3, 2047, 250), .flags = V4L2_CTRL_FLAG_INACTIVE,
		.governor = V4L2_CID_EXPOSURE_AUTO, .manual = V4L2_EXPOSURE_MANUAL } },
	{ UVC, "", { .name = "Exposure, Dynamic Framerate", .id = V4L2_CID_EXPOSURE_AUTO_PRIORITY,
		BOOLEAN(0) } },
	{ UVC, "", { .name = "Focus, Absolute", .id = V4L2_CID_FOCUS_ABSOLUTE,
		INTEGER(0, 255, 0), .flags = V4L2_CTRL_FLAG_INACTIVE,
		.governor = V4L2_CID_FOCUS_AUTO } },
	{ UVC, "", { .name = "Focus, Automatic Continuous", .id = V4L2_CID_FOCUS_AUTO,
		BOOLEAN(1), .flags = V4L2_CTRL_FLAG_UPDATE } },
	{ UVC, "", { .name = "Zoom, Absolute", .id = V4L2_CID_ZOOM_ABSOLUTE,
		INTEGER(100, 500, 100) } },
	{ DECODER, "", { .name = "Min Number of Capture Buffers", .id = V4L2_CID_MIN_BUFFERS_FOR_CAPTURE,
		INTEGER(1, 32, 1), .flags = V4L2_CTRL_FLAG_READ_ONLY } },
};
/* clang-format on */

const struct builtin_control *builtin_control_at(size_t row)
{
	return row < COUNT_OF(builtins) ? &builtins[row] : NULL;
}
