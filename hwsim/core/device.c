#include "hwsim/core/device.h"

struct sim sim;

bool device_carries(const struct device *device, const struct device *source)
{
	return device == source || device->relayed & 1U << source->index;
}

const struct offer *device_offer(const struct device *device, uint32_t type)
{
	for (uint32_t i = 0; i < device->config->offer_count; i++) {
		if (device->config->offers[i].type == type)
			return &device->config->offers[i];
	}
	return NULL;
}
