#!/usr/bin/env bats
# What a new user gets wrong, and the message that says what to do next.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "a typo in a line, a missing unit and a missing file" {
	run -125 shim -e 'seed 1' -e 'at 1s emit source_chnage' -- touch ran
	like "$output" '-e:2: *did you mean "source_change"*'
	run -125 shim -e 'at 200 emit eos' -- touch ran
	says unit ms
	run -125 shim -c missing.conf -- touch ran
	like "$output" '*missing.conf*No such file*'
	[[ ! -e ran ]]
}

@test "a wrong device path" {
	run -1 shim -d "$PWD/vidoe0" -- client -d "$PWD/vidoe0" eos
	says "there is no video device at $PWD/vidoe0" --list-devices virtual
	run -1 shim -- client -d "$PWD/video1" eos
	says 'client never opened /dev/video0' '-d PATH'
}

@test "a program that never opens the device, or never subscribes" {
	run -0 shim -- true
	like "$output" '*true never opened /dev/video0; point it there*'
	run -0 shim -e 'at 1s emit eos' -- client -n 0
	like "$output" ready '*client never subscribed*v4l2-evshim watch*'
	run -0 shim -q -- true
	like "$output"
	run -0 shim -e 'at 1s emit eos' -- client -n 0 eos
	like "$output" ready
}

@test "no running rig" {
	for command in status 'do emit eos' 'wait --timeout 1ms open' 'status --rig nowhere'; do
		# shellcheck disable=SC2086
		run -1 v4l2-evshim $command
		says 'no rig is running' 'v4l2-evshim run -- CMD'
	done
}

@test "a bad config under the library alone is told once, and the program runs untouched" {
	conf "device $PWD/video virtual" 'falt drop'
	run -0 alone sh -c 'env true; test -e video || echo untouched'
	like "$output" 'conf:2: *did you mean "fault"*' untouched
}

@test "V4L2_EVSHIM_DEBUG explains what was matched, offered and raised" {
	conf 'on subscribe eos emit eos'
	run -0 alone V4L2_EVSHIM_DEBUG=1 client -n 1 eos
	says 'serving /dev/video0' 'offered eos' 'raised eos'
	run -0 alone V4L2_EVSHIM_DEBUG=1 V4L2_EVSHIM_CONF= true
	says 'doing nothing'
}
