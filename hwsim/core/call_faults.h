/* The `fail` and `slow` faults. A slow call sleeps here, while other threads have the lock. */
#pragma once

#include "hwsim/core/file.h"

/*
 * Each returns the negative errno with which the call fails, or 0. `type` and `id` are 0 unless
 * the call is about an event. The caller holds a reference to the file.
 */
int call_faults_apply(struct open_file *file, enum device_call call, uint32_t type, uint32_t id);
int open_faults_apply(struct device *device);
