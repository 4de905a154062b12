/* Turns the messages of the rig's journal into events and wake-ups in this process. */
#pragma once

#include "hwsim/core/message.h"

/* `mine`: this process posted it, and so writes its trace record. */
void message_deliver(const struct message *message, bool mine);
/* Loads the newest snapshot, and makes up for the messages that were missed. */
void message_recover(void);
