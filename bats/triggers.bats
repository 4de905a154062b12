#!/usr/bin/env bats
# When scripted actions happen.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "at fires once, in order of time and then as written" {
	# `at` runs from the first open, so only the trace is sure to see all of it.
	evshim_start -e 'at 60ms set hue 4' -e 'at 30ms set hue 2' -e 'at 30ms set hue 3' -e 'at 0s set hue 1' -- client eos
	await has_in_trace 'set hue 4'
	evshim_exec client -n 0 eos
	like "$(evshim_trace | grep '"action"')" '*"set hue '{1,2,3,4}'"*'
}

@test "the clock starts at the first open, not with the rig" {
	evshim_rig -e 'at 0s set hue 1'
	evshim_do set contrast 1
	like "$(evshim_trace | grep '"action"')" '*"set contrast 1"*'
	listen ctrl:hue,initial
	evshim_wait_output 'value=1 '
}

@test "every keeps to its period without drift, and stops at its count" {
	evshim_start -e 'every 5ms count=40 emit frame_sync' -e 'at 230ms emit vsync' -- client eos
	await has_in_trace vsync
	mapfile -t times < <(evshim_trace | sed -En 's/.*"(open|raise)","t":([0-9]+).*/\2/p')
	((${#times[@]} == 42))
	for tick in {1..40}; do
		((times[tick] - times[0] >= tick * 5000000))
	done
	# The vsync is on the same clock: lateness that added up would have let it overtake.
	like "$(evshim_trace | tail -n 1)" '*"vsync"*'
}

@test "a flood that no machine can keep up with does not starve its reader" {
	run -0 shim --trace /dev/null -e 'every 100us emit frame_sync count=1000' -- client -n 200 frame_sync
	(($(grep -c ^frame_sync <<<"$output") == 200))
}

@test "on open and on subscribe fire each time, up to their count" {
	evshim_rig -e 'on open count=2 emit vsync' -e 'on subscribe eos emit eos' -e 'on subscribe ctrl emit frame_sync'
	for _ in 1 2 3; do
		evshim_exec client -n 1 eos
	done
	like "$(evshim_trace | jq -r 'select(.record == "raise").type')" vsync eos vsync eos eos
}

@test "after= fires that much later" {
	run -0 shim -e 'on subscribe eos after=150ms emit eos' -e 'on subscribe eos emit vsync' --trace trace -- client -n 2 vsync eos
	like "$output" ready 'vsync *' 'eos *'
	mapfile -t times < <(sed -En 's/.*"(open|raise)","t":([0-9]+).*/\2/p' trace)
	((times[2] - times[0] >= 150000000))
}

@test "on streamon and on frame follow the stream" {
	run -0 shim -e 'on streamon emit vsync id=1' -e 'on frame 5 emit eos' -- client --stream --until-eos vsync:1 frame_sync eos
	like "$(grep -v '^frame_sync' <<<"$output")" ready 'vsync id=1 *' 'eos *'
	# It fires when that frame is dequeued, by when the four buffers let three more begin.
	like "$(tail -n 2 <<<"$output")" 'frame_sync * frame=[5-9]' 'eos *'
}

@test "an action that fails when it fires is named, and the rest go on" {
	conf 'flags hue +grabbed' 'on subscribe eos set hue 1'
	run -0 hears ctrl:hue
	like "$output" '*conf:2: *hue*grabbed*'
}
