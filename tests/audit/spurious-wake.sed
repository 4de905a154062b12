# It trusts POLLPRI, and dequeues from a descriptor that blocks.
# fails: spurious-wake=stuck
s/O_RDWR | O_NONBLOCK/O_RDWR/
s/^\twhile (!xioctl(camera->fd, VIDIOC_DQEVENT/\tevent.pending = 1;\n\twhile (event.pending \&\& !xioctl(camera->fd, VIDIOC_DQEVENT/
