#!/usr/bin/env bats
# The output kind: programs feed it with frames, and it counts them.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

OUTPUT_NODE='device /dev/video0 virtual output'

# took: how many frames it has taken
took() {
	evshim_status --json | jq -r '.devices[0].frames'
}

@test "GStreamer feeds it by mmap and by user pointer, in both plane modes" {
	needs gst-launch-1.0
	for way in 'single mmap' 'single userptr' 'multi mmap'; do
		evshim_start -e "$OUTPUT_NODE" -e "planes ${way% *}" -- gst-launch-1.0 videotestsrc ! \
			video/x-raw,format=I420,width=176,height=144,framerate=60/1 ! \
			v4l2sink device=/dev/video0 io-mode="${way#* }"
		evshim_wait frames count=5 size=176x144
		evshim_stop
	done
}

@test "ffmpeg feeds it raw and JPEG frames, and each is counted" {
	needs ffmpeg
	for codec in 'rawvideo yuv420p' 'mjpeg yuvj420p'; do
		evshim_rig -e "$OUTPUT_NODE"
		evshim_exec ffmpeg -nostdin -v error -f lavfi -i testsrc=size=200x100 -frames:v 6 \
			-c:v "${codec% *}" -pix_fmt "${codec#* }" -f v4l2 /dev/video0
		evshim_wait frames count=6 size=200x100
		like "$(took)" 6
		evshim_stop
	done
}

@test "writes are gathered into frames, which it takes at its rate" {
	needs v4l2-ctl
	evshim_rig -e "$OUTPUT_NODE"
	evshim_exec v4l2-ctl --set-fmt-video-out width=128,height=80,pixelformat=GREY --set-output-parm 10
	began=${EPOCHREALTIME/./}
	evshim_exec dd if=/dev/zero of=/dev/video0 bs=4096 count=14 conv=nocreat,notrunc
	# That is 5.6 frames. With two buffers, the sixth had to wait for the fourth to come back.
	((${EPOCHREALTIME/./} - began >= 400000))
	like "$(took)" 5
}

@test "it cannot be read, has no source to change, and keeps the colorimetry that it is given" {
	needs v4l2-ctl
	evshim_rig -e "$OUTPUT_NODE"
	run -1 evshim_exec head -c 1 /dev/video0
	says 'Invalid argument'
	run -1 evshim_exec client -n 0 source_change
	says EINVAL
	evshim_exec v4l2-ctl --set-fmt-video-out colorspace=rec709,quantization=full-range
	run -0 evshim_exec v4l2-ctl --get-fmt-video-out
	says 'Colorspace        : Rec. 709' 'Quantization      : Full Range'
}
