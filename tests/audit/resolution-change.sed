# It restarts, but never sets the new timings.
# fails: resolution-change=stuck no-signal-at-start=stuck flapping=stuck change-during-restart=stuck lost-event=stuck
s/return !xioctl(camera->fd, VIDIOC_S_DV_TIMINGS, &timings);/return true;/
