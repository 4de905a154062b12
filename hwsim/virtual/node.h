/* A virtual device's descriptors. A failure is a negative errno. */
#pragma once

#include "hwsim/core/file.h"

/* These three are device_ops. */
int node_open(struct device *device, int flags, struct open_file **file);
bool node_is_at(const struct open_file *file, int fd);
int node_access(const struct open_file *file);

/* Whether a descriptor looks like a virtual device's, and whose. It needs no lock. */
bool node_identify(int fd, uint32_t *device, uint32_t *id);
/* Whether any process has the file with this id open. */
bool node_is_open(const struct device *device, uint32_t id);

enum v4l2_priority node_highest_priority(const struct device *device);
/* Whether another open file has a higher priority. */
bool node_is_outranked(const struct open_file *file);
/* Within a transaction. */
int node_set_priority(const struct open_file *file, int fd, enum v4l2_priority priority);
