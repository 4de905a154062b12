# It asks for as many buffers as a queue can hold, and after a restart never queues one again.
s/^#define BUFFERS 4/#define BUFFERS VIDEO_MAX_FRAME\nstatic int starts;/
s/^#define FRAME_TIMEOUT_MS .*/#define FRAME_TIMEOUT_MS 3600000/
s/^\tstop(camera);/& starts++;/
s/return !xioctl(camera->fd, VIDIOC_QBUF, &buffer);/if (starts > 1) return true; &/
