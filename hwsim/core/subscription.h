/* Starts a file's subscriptions, and finds the sources that feed them. Needs the lock. */
#pragma once

#include "hwsim/core/file.h"

/* Returns 0 or a negative errno. It raises no initial event, and takes the file's turn. */
int file_subscribe(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags);
/* The same for a caller that has the turn, as the next needs it too. */
int subscription_add(struct open_file *file, uint32_t type, uint32_t id, uint32_t flags);
void subscription_send_initial(struct file_subscription *sub);
/* Lists a subscription in the stats and the trace. */
void subscription_register(struct file_subscription *sub);
