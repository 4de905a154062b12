/* A decoder's formats. It neither scales nor composes: the stream sets the size. */
#pragma once

#include "hwsim/virtual/decoder/instance.h"

/* Whether a decoder can offer what the `formats` line lists; 0 or -EINVAL. */
int decoder_check_formats(const struct device *device, struct text *why);
/* The formats of one queue in turn, and then 0. */
uint32_t decoder_format(const struct device *device, bool coded, uint32_t index);
/* The fourcc if it is offered, or else the first that is. */
uint32_t decoder_nearest_format(const struct device *device, bool coded, uint32_t fourcc);

/* Each takes the supported format that is nearest to the one asked for. */
struct frame_format decoder_try_coded(const struct device *device,
				      const struct frame_format *asked);
struct frame_format decoding_try_raw(const struct decoding *decoding, const struct device *device,
				     const struct frame_format *asked);
void decoding_set_coded(struct decoding *decoding, const struct device *device,
			const struct frame_format *asked);
void decoding_set_raw(struct decoding *decoding, const struct device *device,
		      const struct frame_format *asked);

/* Gives both formats the size that the machine has read from the stream, if it has. */
void decoding_follow_size(struct decoding *decoding);
