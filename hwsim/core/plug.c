#include "hwsim/core/plug.h"

#include "hwsim/core/device.h"
#include "hwsim/core/thread.h"

int hwsim_listen_for_plugs(plug_listener *listener)
{
	for_each_device(device)
		device->told_unplugged = device->state->unplugged;
	sim.plug_listener = listener;
	return listener ? hardware_start() : 0;
}
