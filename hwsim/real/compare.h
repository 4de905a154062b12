/*
 * Derives ctrl and source_change events, by comparing what a driver says with what it last said.
 * A function that reaches the driver needs the file's turn.
 */
#pragma once

#include "hwsim/real/link.h"

/* Takes the first reading. False if the link has nothing to compare for this subscription. */
bool compare_start(struct file_subscription *sub, uint32_t link, int fd);
void compare_stop(struct file_subscription *sub, uint32_t link);

void compare_controls(struct open_file *file);
/* If `signal_told` is set, the program's own node only gets a new reading, and raises nothing. */
void compare_signals(struct open_file *file);

/* A member of the rig has written a control of the file's node. */
void compare_deliver_write(struct open_file *file, const struct message *message);
/* Something has been done to the node that can change any of its controls. */
void compare_mark_stale(struct open_file *file);
