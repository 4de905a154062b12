/*
 * A decoder's media controller node. Its graph is that of any mem2mem codec: the video node as a
 * source, the decoder, and the video node as a sink. v4l2-compliance 1.22 insists on one.
 */
#pragma once

#include <stdint.h>

struct media_device {
	uint32_t index;	       /* of the decoder among the devices */
	uint32_t major, minor; /* of its video node */
	const char *card;
};

/* Returns 0 or a negative errno. It needs no rig. */
int media_ioctl(const struct media_device *device, uint32_t request, void *argument);
