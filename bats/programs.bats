#!/usr/bin/env bats
# Unmodified programs stream from a virtual camera, and follow its signal.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

CHANGE='on streamon after=1s count=1 source 1280x720p60'

# shows_the_bars FILE WIDTH: the file is RGB24, and the middles of its first line's bars are right.
# The bars move, so any rotation will do.
shows_the_bars() {
	local colours
	# They are 75% bars; what is neither on nor off is an edge between two.
	colours=' '$(od -An -v -tu1 -w12 -N $(($2 * 3)) "$1" | awk '
		function level(part) { return part < 10 ? 0 : part > 181 && part < 201 ? 1 : -8 }
		{ colour = 4 * level($2) + 2 * level($1) + level($3) }
		colour >= 0 && (!seen++ || colour != last) { printf "%d ", last = colour }')
	echo "colours:$colours"
	[[ ' 7 6 5 4 3 2 1 0 7 6 5 4 3 2 1 0 ' == *"$colours"* && ${#colours} -ge 17 ]]
}

# gstreamer_shows_the_bars 'SOURCE-OPTIONS' 'ELEMENTS': three frames of 320x240, with the file `conf`
gstreamer_shows_the_bars() {
	needs gst-launch-1.0
	# shellcheck disable=SC2086 # they are lists of words
	run -0 shim -q -c conf -e 'source 320x240p60' -- gst-launch-1.0 v4l2src num-buffers=3 $1 ! $2 ! \
		videoconvert ! video/x-raw,format=RGB,width=320 ! filesink location=frames
	(($(stat -c %s frames) == 3 * 320 * 240 * 3))
	shows_the_bars frames 320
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
	conf 'source 320x240p60' 'formats YUYV UYVY NV12 RGB3 YU12 BGR3'
	for format in yuyv422 uyvy422 nv12 rgb24 yuv420p bgr24; do
		run -0 shim -q -c conf -- ffmpeg -nostdin -f v4l2 -input_format $format -i /dev/video0 \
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

@test "GStreamer captures by exported buffers, by user pointer and by read" {
	conf 'device /dev/video0 virtual hdmi'
	for mode in dmabuf userptr rw; do
		gstreamer_shows_the_bars io-mode=$mode video/x-raw,format=YUY2
	done
}

@test "GStreamer captures NV16, and formats of one, two and three planes by the multi-planar API" {
	for format in NV16 NM12 YM12; do
		conf 'planes multi' "formats $format"
		gstreamer_shows_the_bars io-mode=dmabuf video/x-raw
	done
}

@test "GStreamer decodes the JPEG frames of uvc" {
	conf 'device /dev/video0 virtual uvc'
	gstreamer_shows_the_bars '' 'image/jpeg ! jpegdec'
}

@test "ffmpeg decodes the JPEG frames of uvc without an error, and their sizes vary" {
	needs ffmpeg ffprobe
	conf 'device /dev/video0 virtual uvc'
	shim -q -c conf -- ffmpeg -nostdin -v error -f v4l2 -input_format mjpeg -video_size 1280x720 \
		-i /dev/video0 -frames:v 8 -c copy -f mjpeg clip
	run -0 ffmpeg -nostdin -v error -xerror -err_detect explode -f mjpeg -i clip -pix_fmt rgb24 -f rawvideo frames
	like "$output"
	(($(stat -c %s frames) == 8 * 1280 * 720 * 3))
	shows_the_bars frames 1280
	(($(ffprobe -v error -f mjpeg -show_entries packet=size -of csv clip | sort -u | wc -l) > 3))
}

@test "ustreamer passes the JPEG frames of uvc on as they are" {
	needs ustreamer curl ffmpeg
	evshim_start -e 'device /dev/video0 virtual uvc' -- \
		ustreamer --format MJPEG --encoder HW --unix socket --workers 1 --no-log-colors
	evshim_wait_output 'Using pixelformat: MJPEG'
	await sh -c 'curl -s --unix-socket socket http://localhost/state | grep -q "\"online\": true"'
	has "$(curl -s --unix-socket socket http://localhost/state)" '"type": "HW"'
	curl -s --unix-socket socket -o frame.jpg http://localhost/snapshot
	ffmpeg -nostdin -v error -i frame.jpg -pix_fmt rgb24 -f rawvideo frame
	shows_the_bars frame 640
}

@test "OpenCV gets MJPG from uvc when it asks for it" {
	needs /usr/bin/python3
	run -0 shim -q -e 'device /dev/video0 virtual uvc' -e 'formats YUYV MJPG' -- /usr/bin/python3 -c '
import cv2
camera = cv2.VideoCapture(0, cv2.CAP_V4L2)
camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
camera.read()[1][:, :, ::-1].tofile("frame")
print(int(camera.get(cv2.CAP_PROP_FOURCC)).to_bytes(4, "little").decode())'
	like "$output" MJPG
	shows_the_bars frame 640
}

@test "motion fires while the picture moves, and its event ends once the picture is still" {
	needs motion
	printf '%s\n' 'framerate 10' 'threshold 300' 'event_gap 1' 'movie_output off' 'webcontrol_port 0' \
		'stream_port 0' "target_dir $PWD" >motion.conf
	evshim_start -e 'device /dev/video0 virtual webcam' -- motion -n -c motion.conf
	evshim_wait_output 'Motion detected - starting event 1'
	act 'picture still'
	evshim_wait_output 'End of event 1'
}
