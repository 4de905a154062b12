#!/usr/bin/env bats
# What faults on frames, and freeze, do to a virtual camera's buffers.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs v4l2-ctl
}

# dequeued COUNT LINE...: the sequence number of each buffer, and a mark on those with the error flag
dequeued() {
	conf "${@:2}"
	shim -q -c conf -- v4l2-ctl --stream-mmap=8 --stream-count="$1" --verbose 2>&1 |
		sed -En '/dqbuf/ { s/.* seq: +([0-9]+) .*\(error.*/\1!/; s/.* seq: +([0-9]+) .*/\1/; p }' |
		paste -s -d ' '
}

@test "a dropped frame leaves a gap in the sequence, and a lost one does not" {
	like "$(dequeued 4 'fault drop type=frame nth=2')" '0 2 3 4'
	like "$(dequeued 4 'fault lose type=frame nth=2')" '0 1 2 3'
	run -0 shim -e 'fault lose type=frame nth=2' -- client --stream -n 4 frame_sync
	like "$output" ready '* frame=0' '* frame=1' '* frame=1' '* frame=2'
}

@test "a corrupt frame comes with the error flag, and its buffer comes without it the next time" {
	like "$(dequeued 11 'fault corrupt nth=2')" '0 1! 2 3 4 5 6 7 8 9 10 11'
}

@test "a delayed frame holds up those behind it, and all keep their order and their times" {
	conf 'fault delay type=frame nth=2 by=500ms'
	began=${EPOCHREALTIME/./}
	run -0 shim -q -c conf -- v4l2-ctl --stream-mmap=4 --stream-count=4 --verbose
	((${EPOCHREALTIME/./} - began > 500000))
	like "$(grep -o 'seq.*' <<<"$output")" 'seq: * 0 *' 'seq: * 1 * delta: 16.66* ms*' \
		'seq: * 2 * delta: 16.66* ms*' 'seq: * 3 * delta: 16.66* ms*'
}

@test "a freeze stops the frame clock until the stream is restarted" {
	evshim_rig -e 'on frame 2 count=1 freeze' -e 'on frame 2 count=1 after=200ms emit eos'
	evshim_exec client --stream --until-eos --times vsync eos >events
	last=$(grep '^vsync' events | tail -n 1) end=$(tail -n 1 events)
	((${end##*time=} - ${last##*time=} >= 200000000))
	evshim_exec v4l2-ctl --stream-mmap --stream-count=5
}

@test "fault clear lets delayed frames come" {
	evshim_start -e 'fault delay type=frame by=1h' -- v4l2-ctl --stream-mmap --stream-count=3
	await has_in_trace '"kind":"delay"'
	act 'fault clear'
	evshim_wait_exit
}
