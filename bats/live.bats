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
	diff <(evshim_status --json | jq 'del(.rig, .devices[].handles[].pid, .devices[].faults[1:])') <(jq . <<-END
		{"version":1,"seed":"5","loaded":true,"devices":[{"path":"/dev/video0","kind":"hdmi","plugged":true,
		"streaming":false,"signal":"640x480p60","opens":1,"faults":["drop nth=1"],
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
