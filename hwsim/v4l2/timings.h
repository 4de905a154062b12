/* Between a signal as a config spells it, and DV timings as a driver reports them. */
#pragma once

#include "conf/config.h"

#define PIXEL_CLOCK_MAX 100000000000ULL

/* The CEA modes, in turn; false past the last. */
bool timings_listed(uint32_t index, struct v4l2_dv_timings *timings);
/* What VIDIOC_QUERY_DV_TIMINGS answers: 0, -ENOLINK or -ENOLCK. */
int timings_detect(const struct signal *signal, struct v4l2_dv_timings *timings);
struct signal signal_of_timings(const struct v4l2_dv_timings *timings);
/* The `status` of VIDIOC_ENUMINPUT. */
uint32_t input_status(const struct signal *signal);
