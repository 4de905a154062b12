/* udev monitors, for the wrapper of recvmsg. */
#pragma once

#include <stdbool.h>
#include <sys/socket.h>

/* recvmsg. False if the descriptor is no monitor; else `result` is libc's answer. */
bool monitor_receive(int fd, struct msghdr *message, int flags, ssize_t *result);
