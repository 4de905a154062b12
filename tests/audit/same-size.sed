# It sees no need to restart while the source has the size that it captures.
# fails: same-size=stuck frozen-stream=stuck
/^static void restart/,/^}/s/^\tstop(camera);/\
	struct v4l2_dv_timings set, seen;\
	if (camera->is_streaming \&\& !ioctl(camera->fd, VIDIOC_G_DV_TIMINGS, \&set) \&\&\
	    !ioctl(camera->fd, VIDIOC_QUERY_DV_TIMINGS, \&seen) \&\& set.bt.width == seen.bt.width) {\
		camera->deadline = now_ms() + FRAME_TIMEOUT_MS;\
		return;\
	}\
&/
