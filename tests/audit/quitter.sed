# It exits with 0 at a damaged buffer, at a false wake-up, and two frames after a restart.
s/^struct camera {/static int starts, frames;\n&/
s/^\tstop(camera);/& starts++;/
s/^\tif (!(buffer.flags & V4L2_BUF_FLAG_ERROR)) {/\tif (buffer.flags \& V4L2_BUF_FLAG_ERROR || (starts > 1 \&\& ++frames == 2)) _exit(0);\n&/
s/^\twhile (!xioctl(camera->fd, VIDIOC_DQEVENT/\tevent.type = 0;\n&/
s/^\treturn changed;/\tif (!event.type) _exit(0);\n&/
