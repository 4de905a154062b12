# It insists on events.
# fails: no-events=exited
s/perror("VIDIOC_SUBSCRIBE_EVENT");/_exit(1);/
