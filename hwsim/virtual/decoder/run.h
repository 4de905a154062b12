/*
 * Carries out the machine's steps on an instance's buffers. There is no decoding thread: a call
 * that lets the decoder go on does that work before it returns. All within a transaction.
 */
#pragma once

#include "hwsim/virtual/decoder/instance.h"

/* Does all that can be done now, and tells those who wait on the file. */
void decoder_run(const struct txn *txn, struct open_file *file);
/* V4L2_DEC_CMD_STOP; 0 or -EBUSY. */
int decoder_drain(const struct txn *txn, struct open_file *file);
