#include "hwsim/v4l2/edid.h"

#include <string.h>

void edid_make(uint8_t block[EDID_BLOCK_SIZE])
{
	/* clang-format off */
	static const uint8_t start[EDID_BLOCK_SIZE - 1] = {
		0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00,
		/* Made by LNX, the id of Linux's own EDIDs: product 1, no serial number, in 2020. */
		0x31, 0xd8, 1, 0, 0, 0, 0, 0, 0, 30,
		/* Version 1.3; digital, of no set size; gamma 2.2; sRGB, with a preferred timing. */
		1, 3, 0x80, 0, 0, 120, 0x0e,
		/* The primaries and the white of sRGB. */
		0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54,
		/* Established timings: 640x480p60. Standard timings: 1280x720p60, and seven unused. */
		0x20, 0, 0, 0x81, 0xc0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
		/* The preferred timing. */
		0x02, 0x3a, 0x80, 0x18, 0x71, 0x38, 0x2d, 0x40, 0x58, 0x2c, 0x45, 0, 0, 0, 0, 0, 0, 0x1e,
		/* Limits: 24 to 120 Hz, 15 to 135 kHz, 600 MHz. */
		0, 0, 0, 0xfd, 0, 24, 120, 15, 135, 60, 0, '\n', ' ', ' ', ' ', ' ', ' ', ' ',
		/* The name. */
		0, 0, 0, 0xfc, 0, 'v', '4', 'l', '2', '-', 'e', 'v', 's', 'h', 'i', 'm', '\n', ' ',
		/* An unused descriptor; the zeros after it include the count of extension blocks. */
		0, 0, 0, 0x10,
	};
	/* clang-format on */
	uint8_t sum = 0;

	memcpy(block, start, sizeof(start));
	for (size_t i = 0; i < sizeof(start); i++)
		sum += start[i];
	block[sizeof(start)] = (uint8_t)-sum;
}
