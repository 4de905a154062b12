#!/usr/bin/env bats
# `do`, `wait` and `status`.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

# Every row of `status --json`, subscription or total, accounts for what was raised.
adds_up() {
	evshim_status --json | jq -e '[.. | objects | select(has("raised"))] | length > 0 and
		all(.raised == .dequeued + .pending + .held + .overflowed + .removed + .discarded)'
}

@test "do returns only once the event is in every process's queue" {
	hold eos
	hold --name second eos
	for count in 1 2 3; do
		evshim_do emit eos
		(($(evshim_count eos pending) == 2 * count))
	done
}

@test "a wrong action is refused with its cause, and changes nothing" {
	listen ctrl:hue ctrl:contrast source_change
	act 'flags contrast +grabbed'
	evshim_assert_dequeued any 1
	before=$(evshim_status --json && evshim_trace)
	while IFS='|' read -r action cause; do
		run -1 act "$action"
		says "$cause"
	done <<-'END'
		emitt eos|did you mean "emit"
		set heu 1|did you mean "hue"
		set contrast 1|grabbed
		range hue 9 1|9
		source 1280x|1280x
		underrun 5|unit
		fault delay|by=
		-d /dev/video7 emit eos|it has /dev/video0
	END
	[[ $(evshim_status --json && evshim_trace) == "$before" ]]
	run -2 evshim_do
}

@test "wait returns for each condition" {
	evshim_start -e 'on streamon emit eos count=3' -- client --stream ctrl:hue eos
	for condition in open streaming 'subscribed eos' 'subscribed ctrl id=0x980903' 'dequeued eos count=3'; do
		evshim_wait "$condition"
	done
	evshim_signal KILL
	evshim_wait closed
}

@test "a wait that times out says what it saw instead" {
	times_out() {
		run -1 v4l2-evshim wait --timeout 20ms "$1"
		says "timed out after 20ms waiting for \"$1\"" "${@:2}"
	}
	times_out open 'no rig is running'
	evshim_rig
	times_out open '/dev/video0 was never opened'
	hold eos
	act 'fault drop nth=1' 'emit eos count=3'
	times_out streaming '1 open handle' 'not streaming'
	times_out 'open count=2'
	times_out closed
	times_out 'subscribed vsync' 'eos: subscribed'
	times_out 'dequeued eos' '3 raised, 0 dequeued, 2 pending, 0 held, 1 lost'
}

@test "status shows every fate of an event, and the counts add up" {
	needs jq
	evshim_rig --seed 5 -e 'event eos depth=4' -e 'fault drop nth=1' -e 'fault delay nth=2 by=1h' -e 'fault duplicate nth=3'
	hold -n 1 eos
	act 'emit eos count=9'
	evshim_assert_counts eos raised=10 queued=8 pending=4 held=1 overflowed=4 removed=1
	adds_up
	like "$(evshim_status | tr -s ' ')" 'rig /*, seed 5' '' \
		'/dev/video0: hdmi, not streaming, signal 640x480p60, 1 open handle' \
		' fault drop nth=1' ' fault delay *' ' fault duplicate nth=3' \
		' handle pid state type id raised queued dequeued pending held overflowed removed discarded' \
		' 1 * active eos 0 10 8 0 4 1 4 1 0' ' total eos 10 8 0 4 1 4 1 0'
	drained 'eos id=0 sequence=5 pending=3'
	counts='"raised":10,"queued":8,"dequeued":1,"pending":0,"held":0,"overflowed":4,"removed":1,"discarded":4'
	diff <(evshim_status --json | jq -S 'del(.rig, .devices[].handles[].pid, .devices[].faults[1:])') <(jq -S . <<-END
		{"version":1,"seed":"5","loaded":true,"devices":[{"path":"/dev/video0","kind":"hdmi","plugged":true,
		"streaming":false,"signal":"640x480p60","opens":1,"faults":["drop nth=1"],
		"skipped":0,"triggers":[],"frames":0,"capture":"","starved":false,"starved_reason":"",
		"handles":[{"id":1,"open":false,"subscriptions":[{"type":"eos","id":0,"active":false,$counts}]}],
		"totals":[{"type":"eos",$counts}]}]}
	END
	)
}

@test "they work from inside a rig, and ask which of several devices" {
	run -0 shim -e 'device /dev/video0 virtual' -e 'device /dev/video1 virtual webcam' -- sh -ec '
		client -d /dev/video1 -n 1 eos &
		v4l2-evshim wait --timeout 60s -d /dev/video1 subscribed eos
		if v4l2-evshim do emit eos; then exit 1; fi
		v4l2-evshim do -d /dev/video1 emit eos
		wait $!
		v4l2-evshim status'
	says 'choose one with -d: /dev/video0, /dev/video1' 'eos id=0 sequence=0' '/dev/video1: webcam'
}

@test "-d takes an alias of the device" {
	evshim_rig -e 'device /dev/video0 virtual' -e 'device /dev/video1 virtual' -e 'alias /dev/v4l/by-id/door'
	listen -d /dev/video1 -n 1 eos
	evshim_wait -d /dev/v4l/by-id/door subscribed eos
	evshim_do -d /dev/v4l/by-id/door emit eos
	evshim_wait_exit
}

@test "the table of status names controls and client_usage everywhere, and its columns fit them" {
	evshim_rig -e 'device /dev/video0 virtual uvc' -e 'fault drop id=hue' \
		-e 'on dequeue client_usage emit ctrl id=gain'
	evshim_start v4l2-evshim watch -t client_usage -t ctrl:white_balance_temperature
	evshim_wait subscribed client_usage
	evshim_wait subscribed ctrl
	run -0 evshim_status
	says 'fault drop id=hue' 'on dequeue client_usage emit ctrl id=gain ' 'active client_usage' white_balance_temperature
	like "$(tail -n 5 <<<"$output" | awk '{ print length }' | uniq | wc -l)" 1
}

@test "a misplaced word is told what belongs there" {
	export EVSHIM_MAY_NOT_OPEN=1
	evshim_rig
	run -1 evshim_do name Door
	says '"name" is a setting'
	run -1 evshim_do freeze -d /dev/video0
	says 'options come before the action'
	run -2 v4l2-evshim wait frames 10
	says 'it takes count=N and size=WxH'
	run -2 v4l2-evshim wait nonsense
	says 'expected open, closed, streaming, frames, subscribed or dequeued'
}
