/* The test picture, in any pixel format. Guarded by the lock. */
#pragma once

#include "hwsim/v4l2/formats.h"
#include "hwsim/virtual/scene.h"

/* Draws into the format's memory planes, each of at least its sizeimage. */
void pattern_draw(uint8_t *const planes[], const struct frame_format *format,
		  const struct picture *picture);
/* How many bytes of a plane that takes: its sizeimage, unless the format is JPEG. */
uint32_t pattern_size(const struct frame_format *format, uint32_t plane,
		      const struct picture *picture);
