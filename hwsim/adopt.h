/*
 * Recognises descriptors that were opened unseen: before exec, in another process, or by a path
 * that gave no hint.
 */
#pragma once

#include "hwsim/os/sys.h"

struct open_file;

/* Whether it could be a device of ours. It needs no lock, and joins no rig. */
bool descriptor_may_be_device(int fd);
/* Its file, with a new reference; NULL if it is no device of ours. Needs the lock. */
struct open_file *file_adopt(int fd, const struct file_facts *facts, bool just_opened);
