/* A relay's node is open only while it feeds a subscription. These need the file's turn. */
#pragma once

#include "hwsim/real/link.h"

/* Whether the link now leads to a real node other than the file's own. */
bool relay_connect(struct open_file *file, uint32_t link);
void relays_close_unused(struct open_file *file);
