/* VIDIOC_SUBSCRIBE_EVENT, VIDIOC_UNSUBSCRIBE_EVENT and VIDIOC_DQEVENT. Needs the lock. */
#pragma once

#include "hwsim/core/file.h"

/* Returns 0, a negative errno or an enum route. */
int event_ioctl(struct open_file *file, const struct request *request);
