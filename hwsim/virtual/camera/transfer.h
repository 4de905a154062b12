/*
 * read and write. As in videobuf2, the first call takes the queue and starts a stream, which lasts
 * until the file is closed; and no call moves bytes of more than one frame.
 */
#pragma once

#include "hwsim/core/file.h"

/* Returns 0, an error or ROUTE_WAIT. */
int transfer_serve(struct open_file *file, struct request *request);
/* Whether a write would not wait, although no buffer is done. */
bool transfer_has_room(const struct device *device);
