/* The features and sizes in which the kinds of camera differ. model.c has a row for each kind. */
#pragma once

#include "hwsim/core/device.h"

enum feature {
	CAPTURES = 1 << 0,
	OUTPUTS = 1 << 1,
	STREAMS = CAPTURES | OUTPUTS,
	READS_OR_WRITES = 1 << 2,
	RECEIVES_HDMI = 1 << 3, /* it has DV timings and an EDID */
	HAS_PAD = 1 << 4,
};

/* What decides the frame size and rate. */
enum sizing {
	SIZED_BY_TIMINGS, /* there is no scaler */
	SIZED_FROM_LIST,
	SIZED_FREELY,
};

struct model {
	enum feature features;
	enum sizing sizing;
	uint32_t millihertz;		    /* at first */
	const char *connector;		    /* the name of its input or output */
	uint32_t formats[CONF_FORMATS_MAX]; /* unless the config lists others */
};

const struct model *model_of(const struct device *device);
/* Whether the device, as it is configured, has any of these. */
bool camera_has(const struct device *device, enum feature features);
/* The pixel formats that it offers, in turn; 0 past the last. */
uint32_t camera_format(const struct device *device, uint32_t index);
/* Fails with -EINVAL if the config lists a format that the device cannot have. */
int camera_check_formats(const struct device *device, struct text *why);
