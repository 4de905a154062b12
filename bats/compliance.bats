#!/usr/bin/env bats
# v4l2-compliance finds nothing wrong with any kind of virtual device.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs v4l2-compliance
}

# complies MINIMUM-TESTS OPTION...: with the file `conf`
complies() {
	EVSHIM_TIMEOUT=300 run -0 shim -q -c conf -- v4l2-compliance "${@:2}"
	[[ ${lines[-1]} =~ :\ ([0-9]+),\ Succeeded:\ [0-9]+,\ Failed:\ 0,\ Warnings:\ 0$ ]]
	((BASH_REMATCH[1] >= $1))
}

# streams FRAMES LINE...: every way of streaming is tried, with that many frames
streams() {
	conf "${@:2}"
	complies 50 "-s$1"
	says 'test MMAP (epoll): OK'$'\n' 'test USERPTR (select): OK'$'\n' 'test VIDIOC_EXPBUF: OK'$'\n'
}

@test "hdmi, streaming" {
	streams 60 'device /dev/video0 virtual hdmi'
	says 'test read/write: OK'$'\n' 'test VIDIOC_G/S_EDID: OK'$'\n' 'test Cropping: OK'$'\n'
}

@test "webcam, streaming" {
	streams 60 'device /dev/video0 virtual webcam'
}

@test "uvc, streaming" {
	streams 10 'device /dev/video0 virtual uvc'
}

@test "output, streaming" {
	streams 10 'device /dev/video0 virtual output'
	says 'Video Output' 'test read/write: OK'$'\n'
}

@test "each kind with the multi-planar API" {
	for kind in hdmi webcam uvc output; do
		streams 5 "device /dev/video0 virtual $kind" 'planes multi'
		says Multiplanar
	done
}

@test "every format, with the one of three planes first" {
	streams 5 'planes multi' 'formats YM12 NM12 YUYV UYVY NV12 NV16 YU12 RGB3 BGR3 GREY MJPG'
}

@test "a node whose input is a sub-device" {
	streams 5 'device /dev/v4l-subdev0 virtual subdev' 'device /dev/video0 virtual hdmi' 'input /dev/v4l-subdev0'
}

@test "subdev" {
	conf 'device /dev/v4l-subdev0 virtual subdev'
	complies 40 -u /dev/v4l-subdev0
}

@test "with a control of each type" {
	conf 'control Wide id=0x981901 type=integer64' 'control Choice id=0x981902 type=menu' \
		'control Press id=0x981903 type=button' 'control Label id=0x981904 type=string' \
		'control Bits id=0x981905 type=bitmask' 'control Table id=0x9a1901 type=u16 dims=2x2' \
		'control Switch id=0x981906 type=boolean'
	complies 40
}
