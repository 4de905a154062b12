#!/usr/bin/env bats
# qv4l2, the reference client of control events, on an X server of the test's own.

load helpers

brightness_is() {
	[[ $(evshim_exec v4l2-ctl -d /dev/video47 -C brightness) == "brightness: $1" ]]
}

@test "qv4l2 starts, and its slider follows a control that is set from outside" {
	needs qv4l2 Xvfb xdotool v4l2-ctl
	local window
	isolate
	evshim_rig -e 'device /dev/video47 virtual webcam'
	serve x Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 1024x768x24
	evshim_wait_output --name x '^[0-9]+$'
	DISPLAY=:$(evshim_output --name x | grep -xE '[0-9]+')
	export DISPLAY
	evshim_start qv4l2 -d /dev/video47
	window=$(timeout "$EVSHIM_TIMEOUT" xdotool search --sync --onlyvisible --name 'V4L2 Test Bench')
	evshim_wait subscribed ctrl id=0x980900
	act 'set brightness 10'
	evshim_wait dequeued ctrl id=0x980900

	# A step to the right shows where the slider was. It is the first widget of the second page.
	timeout "$EVSHIM_TIMEOUT" xdotool windowfocus --sync "$window" key ctrl+Tab Tab Right
	await brightness_is 11
}
