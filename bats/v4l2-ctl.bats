#!/usr/bin/env bats
# The stock v4l2-ctl receives scripted events.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs v4l2-ctl
}

# waits_for EVENT TYPE ACTION [OPTION]...: v4l2-ctl's name for the event, and ours
waits_for() {
	run -0 shim -e "on subscribe $2 $3" -- v4l2-ctl "${@:4}" --wait-for-event="$1"
}

# follows HOW [OPTION]...: the two looping styles never exit by themselves
follows() {
	evshim_start --name "$1$#" stdbuf -oL v4l2-ctl "${@:2}" "--$1-for-event=source_change"
}

@test "--wait-for-event prints an event at a set time" {
	# An event from before the subscription is not kept, and a busy machine can be that slow.
	run -0 shim -e 'at 200ms emit source_change' -e 'every 2s emit source_change' -- \
		v4l2-ctl --wait-for-event=source_change
	like "$output" '*: event 0, pending 0: source_change: pad/input=0 changes: 1'
}

@test "--wait-for-event prints each type, also through libv4l2" {
	for wrapper in '' -w; do
		waits_for vsync vsync 'emit vsync field=top' $wrapper
		says 'vsync Top'
		waits_for eos eos 'emit eos' $wrapper
		says 'pending 0: eos'
		waits_for ctrl=brightness ctrl 'set brightness 77' $wrapper
		says 'ctrl: brightness' 'value: 77'
		waits_for frame_sync frame_sync 'emit frame_sync frame=12' $wrapper
		says 'frame_sync 12'
		waits_for source_change=0 source_change 'source 1280x720p60' $wrapper
		says 'source_change: pad/input=0 changes: 1'
		waits_for motion_det motion_det 'motion 5' $wrapper
		says 'motion_det' 'regions 0x5'
		waits_for $((0x8000000 + 1001)) private+1001 'emit private+1001' $wrapper
		says 'unknown private event (080003e9)'
	done
}

@test "--poll-for-event and --epoll-for-event print every event, also through libv4l2" {
	evshim_rig
	follows poll
	follows poll -w
	follows epoll
	follows epoll -w
	evshim_wait subscribed source_change count=4
	evshim_do emit source_change
	evshim_assert_dequeued source_change 4
	evshim_do emit source_change
	for name in {,e}poll{1,2}; do
		evshim_wait_output --name "$name" 'event [01], pending 0: source_change' 2
	done
}

@test "\"Missed\" is reported for a drop and an overflow, and not for a loss" {
	evshim_start -e 'event frame_sync depth=4' -- stdbuf -oL v4l2-ctl --poll-for-event=frame_sync
	evshim_wait subscribed frame_sync
	act 'fault lose nth=2' 'emit frame_sync count=3' 'fault clear'
	evshim_assert_dequeued frame_sync 2
	act 'fault drop nth=1' 'emit frame_sync count=2'
	evshim_assert_dequeued frame_sync 3
	evshim_signal STOP
	act 'emit frame_sync count=7'
	evshim_signal CONT
	evshim_wait_output 'frame_sync 11$'
	like "$(evshim_output)" '*event 0,*frame_sync 0' '*event 1,*frame_sync 2' \
		'*event 3,*frame_sync 4' $'\tMissed 1 events' '*event 7,*frame_sync 8' $'\tMissed 3 events' \
		'*event 8,*' '*event 9,*' '*event 10,*'
}

@test "the library alone serves it" {
	conf 'device /dev/video0 virtual' 'on subscribe source_change emit source_change'
	for wrapper in '' -w; do
		run -0 alone v4l2-ctl $wrapper --wait-for-event=source_change
		like "$output" '*source_change: pad/input=0 changes: 1'
	done
}
