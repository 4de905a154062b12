# It ignores POLLHUP, and keeps the dead descriptor.
# fails: replug=spinning
/if (device.revents & POLLHUP)/{n;s/return;/continue;/}
