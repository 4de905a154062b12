/* The EDID that a virtual HDMI receiver has until a program sets another. */
#pragma once

#include <stdint.h>

#define EDID_BLOCK_SIZE 128

/* One base block of EDID 1.3, which prefers 1920x1080p60. */
void edid_make(uint8_t block[EDID_BLOCK_SIZE]);
