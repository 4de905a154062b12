/* inotify, for the wrapper of ioctl. */
#pragma once

/* Corrects the answer of a FIONREAD that has succeeded.
 */
void inotify_count_ours(int fd, int *bytes);
