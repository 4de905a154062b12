/*
 * Real drivers: their own events, and those derived for the ones that they lack. The program holds
 * the real descriptor; the library holds no open of its device. Guarded by the lock.
 */
#pragma once

#include "hwsim/core/source.h"

extern const struct device_ops real_ops;
extern const struct event_source driver_source;
