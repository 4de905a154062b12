# It ends after 60 frames. Once it has timed out it keeps its buffers, and the second time it exits with 0.
s/^struct camera {/static int time_outs, frames;\n&/
s/^#define FRAME_TIMEOUT_MS .*/#define FRAME_TIMEOUT_MS 2000/
s/^\t\tneeds_restart |= now_ms() >= camera->deadline;/& if (now_ms() >= camera->deadline \&\& time_outs++) _exit(0);/
s/return !xioctl(camera->fd, VIDIOC_QBUF, &buffer);/if (++frames == 60) _exit(0);\n\tif (time_outs) return true;\n\t&/
