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

@test "hdmi, streaming" {
	conf 'device /dev/video0 virtual hdmi'
	complies 50 -s
	says 'test MMAP (epoll): OK'$'\n' 'test USERPTR (select): OK'$'\n'
}

@test "webcam, streaming" {
	conf 'device /dev/video0 virtual webcam'
	complies 50 -s
	says 'test MMAP (epoll): OK'$'\n' 'test USERPTR (select): OK'$'\n'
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
