#!/usr/bin/env bats
# The processes of a rig share one device.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs v4l2-ctl
}

@test "a control set by one v4l2-ctl raises an event in another, and is still set for a third" {
	evshim_start v4l2-ctl --wait-for-event=ctrl=contrast
	evshim_wait subscribed ctrl
	evshim_exec v4l2-ctl -c contrast=42
	evshim_wait_exit
	has "$(evshim_output)" 'value: 42'
	like "$(evshim_exec v4l2-ctl -C contrast)" 'contrast: 42'
}

@test "a second streamer gets EBUSY, until the first is killed" {
	listen --stream eos
	run -1 evshim_exec client --stream eos
	like "$output" 'reqbufs: EBUSY'
	run ! evshim_exec v4l2-ctl -v pixelformat=NV12
	says 'Device or resource busy'
	evshim_signal KILL
	evshim_wait_exit 137
	run -0 evshim_exec client --stream -n 1 frame_sync
	like "$output" ready '* frame=0'
}

@test "a process that does not stream gets the frame clock's events" {
	evshim_rig -e 'event frame_sync depth=4096'
	listen -n 3 frame_sync
	listen --name streamer --stream eos
	evshim_assert_field frame_sync frame 0 1 2
}

@test "a scripted action happens once, and each process sees it once" {
	evshim_rig -e 'on streamon emit vsync id=1' -e 'on streamon after=20ms emit eos'
	for name in a b c; do
		listen --name $name --until-eos vsync:1 eos
	done
	listen --stream
	for name in a b c; do
		drained --name $name 'vsync id=1 sequence=0 *' 'eos id=0 sequence=1 *'
	done
	like "$(evshim_trace | grep '"raise".*"script"')" '*vsync*' '*eos*'
}

@test "a descriptor that is inherited across exec is the same device" {
	run -0 shim -e 'set hue 3' -- sh -c 'exec 7<>/dev/video0; client --fd 7 -n 1 ctrl:hue,initial'
	says value=3
}

@test "a forked child reads its own copy of an event, and leaves its parent's epoll ready" {
	like "$(shim -q -- forked /dev/video0 child_leaves_the_parents_epoll_alone)" \
		'*: epoll_add=0 epoll_add=0 {id=0x980900 seq=0 pending=0 changes=0x3 value=128} exit=0 poll=1{revents=0x1}'
}

@test "a fork that runs no handlers does not hang on the hardware thread's lock" {
	like "$(shim -q -e 'every 1ms emit eos count=500' -- forked /dev/video0 fork_that_runs_no_handlers)" '*: failures=0'
}

# Each v4l2-ctl is a new member, which knows only what the journal tells it.
@test "the format and the frame rate that one process sets are seen by the next" {
	evshim_rig -e 'device /dev/video0 virtual webcam'
	run -0 evshim_exec v4l2-ctl --get-fmt-video --get-parm
	[[ $output != *NV12* && $output != *1280/720* && $output != *'(15/1)'* ]]
	evshim_exec v4l2-ctl --set-fmt-video pixelformat=NV12,width=1280,height=720
	has "$(evshim_exec v4l2-ctl --get-fmt-video)" NV12 1280/720
	evshim_exec v4l2-ctl --set-parm 15
	has "$(evshim_exec v4l2-ctl --get-parm)" '(15/1)'
}

@test "the timings that one process sets are seen by the next" {
	evshim_rig
	act 'source 1280x720p50'
	[[ $(evshim_exec v4l2-ctl --get-dv-timings) != *74250000* ]]
	evshim_exec v4l2-ctl --set-dv-bt-timings query
	has "$(evshim_exec v4l2-ctl --get-dv-timings --get-fmt-video)" 74250000 1280/720
}

@test "the pad's code that one process sets is seen by the next" {
	local code pad=(v4l2-ctl -d /dev/v4l-subdev0)
	evshim_rig -e 'device /dev/v4l-subdev0 virtual subdev'
	code=$(evshim_exec "${pad[@]}" --list-subdev-mbus-codes 0 | grep -o '0x[0-9a-f]*' | tail -1)
	[[ $(evshim_exec "${pad[@]}" --get-subdev-fmt 0) != *"$code"* ]]
	evshim_exec "${pad[@]}" --set-subdev-fmt "pad=0,code=$code"
	has "$(evshim_exec "${pad[@]}" --get-subdev-fmt 0)" "$code"
}
