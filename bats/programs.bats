#!/usr/bin/env bats
# Unmodified programs stream from a virtual camera, and follow its signal.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

CHANGE='on streamon after=1s count=1 source 1280x720p60'

# shows_the_bars FILE WIDTH: the file is RGB24, and the middles of its first line's bars are right.
# The bars move, so any rotation will do.
shows_the_bars() {
	local bytes x part colours=' ' colour last=''
	read -rd '' -a bytes < <(od -An -v -tu1 -N $(($2 * 3)) "$1") || true
	for ((x = 0; x < $2; x += 4)); do
		colour=0
		for part in 1 0 2; do
			part=${bytes[3 * x + part]}
			# 75% bars; what is neither on nor off is an edge between two.
			((part < 10 || (part > 181 && part < 201))) || continue 2
			colour=$((2 * colour + (part > 10)))
		done
		[[ $colour == "$last" ]] || colours+="$colour "
		last=$colour
	done
	echo "colours:$colours"
	[[ ' 7 6 5 4 3 2 1 0 7 6 5 4 3 2 1 0 ' == *"$colours"* && ${#colours} -ge 17 ]]
}

@test "v4l2-ctl restarts at the new size" {
	needs v4l2-ctl
	evshim_start -e "$CHANGE" -- v4l2-ctl --stream-mmap --stream-poll --verbose
	evshim_wait_output "bytesused: $((1280 * 720 * 2))" 3
	has "$(evshim_output)" "bytesused: $((640 * 480 * 2))" 'SOURCE CHANGE EVENT'
}

gstreamer_follows() {
	needs gst-launch-1.0
	evshim_start -e "$CHANGE" -- gst-launch-1.0 -v v4l2src ! fakesink silent=false
	evshim_wait_output 'fakesink0.*caps = .*width=\(int\)1280, height=\(int\)720'
	evshim_wait_output "chain.*\\(($((1280 * 720 * 2))|$((1280 * 720 * 3))|$((1280 * 720 * 3 / 2))) bytes" 3
	has "$(evshim_output | grep 'caps = ')" 'width=(int)640, height=(int)480'
}

@test "GStreamer renegotiates" {
	gstreamer_follows
}

@test "GStreamer renegotiates through libv4l2" {
	GST_V4L2_USE_LIBV4L2=1 gstreamer_follows
}

@test "ustreamer logs the new resolution, and recovers from no signal" {
	needs ustreamer
	evshim_start -e "$CHANGE" -- ustreamer --dv-timings --unix socket --workers 1 --no-log-colors
	evshim_wait_output 'Using resolution: 1280x720'
	evshim_wait streaming count=2
	act 'source none'
	evshim_wait_output 'Got V4L2_EVENT_SOURCE_CHANGE' 2
	evshim_wait streaming count=3
	act 'source 720x480p60'
	evshim_wait_output 'Using resolution: 720x480'
	listen --name witness frame_sync
	evshim_wait_output --name witness '^frame_sync' 8
}

@test "ffmpeg captures the test picture in each format" {
	needs ffmpeg
	for format in yuyv422 uyvy422 nv12 rgb24; do
		run -0 shim -q -e 'source 320x240p60' -- ffmpeg -nostdin -f v4l2 -input_format $format -i /dev/video0 \
			-frames:v 2 -vsync passthrough -sws_flags neighbor -pix_fmt rgb24 -f rawvideo $format
		says "$format, 320x240"
		(($(stat -c %s $format) == 2 * 320 * 240 * 3))
		shows_the_bars $format 320
	done
}

@test "yavta captures frames that differ, by mmap and by user pointer" {
	needs yavta
	for memory in '' --userptr; do
		run -0 shim -q -- yavta $memory -f RGB24 -s 640x480 --capture=3 --file=frame#.rgb /dev/video0
		says 'Captured 3 frames'
		shows_the_bars frame000002.rgb 640
		run -1 cmp -s frame00000{1,2}.rgb
		rm frame*
	done
}
