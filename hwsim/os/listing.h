/* Reads a directory's names without allocating, which opendir would. */
#pragma once

#include <stdbool.h>

struct listing {
	int fd;
	long used, size;
	_Alignas(8) char buffer[1024];
};

bool listing_open(struct listing *listing, const char *path);
const char *listing_next(struct listing *listing); /* skips . and ..; NULL at the end */
void listing_close(struct listing *listing);
