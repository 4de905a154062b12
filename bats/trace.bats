#!/usr/bin/env bats
# The trace: what it holds, and that it stays whole.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs jq
}

# Each line, read by itself, is a record.
is_whole() {
	[[ $(tail -c 1 "$1") == '' ]]
	jq -Rne '[inputs | fromjson | .v == 1] | length > 0 and all' "$1"
}

@test "each step has its record" {
	run -0 shim --trace trace -e 'event eos depth=1' -e 'fault drop nth=1 type=eos' -e 'on subscribe eos emit eos count=3' \
		-- client -n 1 eos
	like "$(jq -r '[.record, .source, .kind, .type, .sequence] | map(values) | join(" ")' trace | sort -u)" \
		'action script' 'dequeue eos 2' 'device hdmi' end 'fault drop eos' open 'overflow eos' \
		'queue eos 1' 'queue eos 2' 'raise script eos' start 'subscribe eos'
	jq -se 'map(select(.record == "dequeue"))[0].latency_ns > 0' trace
	needs v4l2-ctl
	shim --trace trace -- v4l2-ctl --stream-mmap --stream-count=1
	like "$(jq -r .record trace | grep -vE 'subscribe|raise')" start device open streamon frames streamoff close end
}

@test "a raise names its source" {
	listen --stream frame_sync eos
	act 'emit eos'
	evshim_wait dequeued frame_sync
	like "$(evshim_trace | jq -r 'select(.record == "raise") | "\(.source) \(.type)"' | sort -u)" \
		'live eos' 'virtual frame_sync' 'virtual vsync'
}

@test "lines stay whole with many processes" {
	shim --trace trace -e 'event eos depth=500' -- sh -ec '
		for i in 1 2 3 4 5 6; do client -n 500 eos >/dev/null & done
		v4l2-evshim wait --timeout 60s subscribed eos count=6
		v4l2-evshim do emit eos count=500
		wait'
	is_whole trace
	jq -se 'map(select(.record == "dequeue")) | group_by(.pid) | length == 6 and all(map(.sequence) == [range(500)])' trace
}

@test "and after a crash in a flood, with every event that the program got" {
	evshim_start -e 'every 1ms emit frame_sync' -- client frame_sync
	evshim_wait dequeued frame_sync count=100
	evshim_signal KILL
	evshim_wait_exit 137
	evshim_trace >trace
	is_whole trace
	(($(grep -c '"dequeue"' trace) >= $(evshim_output | grep -c ^frame_sync)))
}

@test "a full disk or an unwritable file gives one warning, and the programs go on" {
	mkfifo unread
	for file in /dev/full no/such/directory . unread; do
		run -0 --separate-stderr shim --trace "$file" -e 'on subscribe eos emit eos' -- sh -c 'client -n 1 eos && client -n 1 eos'
		like "$output" ready 'eos *' ready 'eos *'
		like "$stderr" '*cannot write the trace*'
	done
}

@test "a trace that cannot be written later on does the same" {
	run -0 --separate-stderr shim --trace trace -e 'on subscribe eos emit eos' -- \
		sh -c 'ln -sf /dev/full trace; client -n 1 eos && client -n 1 eos'
	like "$output" ready 'eos *' ready 'eos *'
	like "$stderr" '*cannot write the trace*No space left*'
}

@test "odd characters in paths stay text, and a relative path survives cd" {
	device=$'/dev/a "b\\c\té\x01'
	shim --trace 'a "$b #c' -e $'device "/dev/a \\"b\\\\c\té\x01" virtual' -- sh -c 'cd / && client -d "$0" -n 0 eos' "$device"
	is_whole 'a "$b #c'
	[[ $(jq -r 'select(.record == "open").device' 'a "$b #c') == "$device" ]]
}
