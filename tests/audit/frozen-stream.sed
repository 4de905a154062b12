# When a stream times out, it restarts only if the source has another size.
# fails: frozen-stream=stuck
s/^\t\tneeds_restart |= now_ms() >= camera->deadline;/\
		struct v4l2_dv_timings set, seen;\
		if (now_ms() >= camera->deadline \&\& camera->is_streaming \&\&\
		    !ioctl(camera->fd, VIDIOC_G_DV_TIMINGS, \&set) \&\&\
		    !ioctl(camera->fd, VIDIOC_QUERY_DV_TIMINGS, \&seen) \&\& set.bt.width == seen.bt.width)\
			camera->deadline = now_ms() + FRAME_TIMEOUT_MS;\
&/
