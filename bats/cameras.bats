#!/usr/bin/env bats
# What a config makes of a virtual camera: its formats, its name, its picture, its input.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

SUBDEV=/dev/v4l-subdev0

setup_file() {
	needs v4l2-ctl
}

# fourccs LINE...: the formats that such a device lists
fourccs() {
	conf "$@"
	shim -q -c conf -- v4l2-ctl --list-formats | sed -En "s/.*\]: '(....)'.*/\1/p" | paste -s -d ' '
}

# capture FILE [V4L2-CTL-OPTION]...: one frame, in the test's rig
capture() {
	evshim_exec v4l2-ctl "${@:2}" --stream-mmap --stream-count=1 --stream-to="$1"
}

bridge() {
	evshim_rig -e "device $SUBDEV virtual subdev" -e 'device /dev/video0 virtual hdmi' -e "input $SUBDEV"
}

@test "each kind has its default formats, and formats replaces them in its order" {
	like "$(fourccs 'device /dev/video0 virtual hdmi')" 'YUYV UYVY NV12 RGB3'
	like "$(fourccs 'device /dev/video0 virtual webcam')" 'YUYV UYVY NV12 RGB3'
	like "$(fourccs 'device /dev/video0 virtual uvc')" 'MJPG YUYV'
	like "$(fourccs 'formats GREY NV16 YU12 BGR3')" 'GREY NV16 YU12 BGR3'
}

@test "a frame has the size of its format, in both plane modes" {
	for planes in single multi; do
		evshim_rig -e "planes $planes" -e 'formats GREY NV16 YU12 BGR3' -e 'source 64x48p60'
		for format in GREY=2 NV16=4 YU12=3 BGR3=6; do
			capture frame -v "pixelformat=${format%=*}"
			(($(stat -c %s frame) == 64 * 48 * ${format#*=} / 2))
		done
		evshim_stop
	done
}

@test "arrays of planes and of EDID blocks are checked and copied as the kernel does" {
	shim -q -e 'planes multi' -e 'formats NM12' -- arrays
}

@test "a format that the device cannot have is refused, with its line and the choices" {
	conf 'device /dev/video0 virtual webcam' 'formats YUYV H264'
	run ! shim -c conf -- touch ran
	says 'conf:2: H264 is not a format that /dev/video0 can offer' ' GREY '
	run ! shim -e 'formats NM12' -- touch ran
	says 'NM12 has 2 planes' 'planes multi'
	[[ ! -e ran ]]
}

@test "name is the card's name" {
	run -0 shim -q -e 'name "Front Door"' -- v4l2-ctl --info
	says 'Card type        : Front Door'
}

@test "the selection is the whole image, and follows its size" {
	run -0 shim -q -e 'source 1280x720p60' -- v4l2-ctl --get-selection target=crop_bounds --get-crop --get-cropcap
	says 'crop_bounds, Left 0, Top 0, Width 1280, Height 720' 'Crop: Left 0, Top 0, Width 1280' 'Pixel Aspect: 1/1'
}

@test "hdmi and subdev start with a valid EDID, which programs replace and clear" {
	needs edid-decode
	for kind in hdmi subdev; do
		evshim_rig -e "device /dev/video0 virtual $kind"
		evshim_exec v4l2-ctl --get-edid format=raw,file=first
		run -0 edid-decode --check first
		says v4l2-evshim 1920x1080
		evshim_exec v4l2-ctl --set-edid type=hdmi
		evshim_exec v4l2-ctl --get-edid format=raw,file=second
		(($(stat -c %s second) == 256))
		evshim_exec v4l2-ctl --clear-edid
		run ! evshim_exec v4l2-ctl --get-edid
		says 'No data available'
		evshim_exec v4l2-ctl --set-edid format=raw,file=first
		evshim_exec v4l2-ctl --get-edid format=raw,file=third
		cmp first third
		evshim_stop
	done
}

@test "the status is logged on hdmi and on subdev, and a webcam has neither that nor an EDID" {
	# v4l2-ctl goes on to print the kernel's log.
	for kind in hdmi subdev; do
		V4L2_EVSHIM_DEBUG=1 shim -e "device /dev/video0 virtual $kind" -e 'source none' -- \
			v4l2-ctl --log-status >/dev/null 2>log
		has "$(<log)" '/dev/video0: detected none, set to 640x480p60'
	done
	run ! shim -e 'device /dev/video0 virtual webcam' -- v4l2-ctl --get-edid --log-status
	says 'VIDIOC_G_EDID: failed: Inappropriate ioctl' 'VIDIOC_LOG_STATUS: failed: Inappropriate ioctl'
}

@test "read gives the frames that mmap does, but not on uvc" {
	evshim_rig -e 'picture still'
	capture mapped
	evshim_exec dd if=/dev/video0 of=read bs=4096 count=300 status=none
	cmp <(cat mapped mapped) read
	run -1 shim -q -e 'device /dev/video0 virtual uvc' -- head -c 1 /dev/video0
	says 'Invalid argument'
}

@test "a still picture stays the same, and two cameras show different ones" {
	evshim_rig -e 'device /dev/video0 virtual' -e 'picture still' -e 'device /dev/video1 virtual' -e 'picture still'
	capture first
	capture later --stream-skip=3
	capture other -d /dev/video1
	cmp first later
	run -1 cmp -s first other
	evshim_do -d /dev/video0 picture moving
	capture first
	capture later --stream-skip=3
	run -1 cmp -s first later
}

@test "status= sets the input's status until the next source, and leaves the timings alone" {
	evshim_rig -e 'source none status=0'
	run evshim_exec v4l2-ctl --get-input --verbose --query-dv-timings
	says ': ok)' 'Link has been severed'
	act 'source none'
	run evshim_exec v4l2-ctl --get-input
	says 'no signal'
}

@test "with input, the timings and their event are the sub-device's, and the frames are the node's" {
	bridge
	run ! evshim_exec v4l2-ctl --query-dv-timings
	says 'Inappropriate ioctl'
	run -1 evshim_exec client -n 0 source_change
	says EINVAL
	listen -d $SUBDEV source_change
	evshim_do -d $SUBDEV source 1280x720p60
	evshim_wait_output '^source_change'
	evshim_exec v4l2-ctl -d $SUBDEV --set-dv-bt-timings query
	capture frame
	(($(stat -c %s frame) == 1280 * 720 * 2))
	evshim_do -d $SUBDEV source none
	run -0 evshim_exec v4l2-ctl --get-input -C power_present
	says 'no signal' 'power_present: 0'
}

@test "with input, what stops the sub-device's signal stops the node's frames" {
	for action in 'source 640x480p60' unplug; do
		bridge
		listen --stream frame_sync
		evshim_wait -d /dev/video0 frames
		# shellcheck disable=SC2086 # an action is several words
		evshim_do -d $SUBDEV $action
		[[ $action != unplug ]] || evshim_do -d $SUBDEV plug
		evshim_status --json | jq -e '.devices[1].starved'
		run -124 evshim_exec timeout 0.2 client -n 1 frame_sync
		evshim_stop
	done
}

@test "with input, opening the node starts the sub-device's clock too" {
	evshim_rig -e 'device /dev/v4l-subdev0 virtual subdev' -e 'at 0s source none' \
		-e 'device /dev/video0 virtual' -e 'input /dev/v4l-subdev0'
	like "$(evshim_exec steps open /dev/video0 status)" 'status 0x2'
}
