#!/usr/bin/env bats
# Each config of conf/examples does what its comment says.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

# example NAME [OPTION]...: makes its rig
example() {
	evshim_rig -c "$EXAMPLES/$1.conf" "${@:2}"
}

V=/dev/video0
CLIENT_USAGE=0x10e00001
# A time-out in milliseconds that only a failing test waits for.
LONG=60000

# first_time RECORD: the `t` of the first such record
first_time() {
	evshim_trace | sed -En "/\"record\":\"$1\"/{s/.*\"t\":([0-9]+).*/\\1/p;q}"
}

signal_is() {
	[[ $(evshim_status --json) == *"\"signal\":\"$1\""* ]]
}

@test "cable-replugged" {
	example cable-replugged -e 'event source_change depth=3'
	listen --stream source_change
	evshim_assert_sequence source_change 0 1 2
	like "$(evshim_trace | grep '"raise".*source_change')" '*"none"*' '*"unstable"*' '*"1280x720p60"*'
}

@test "change-after-streamon" {
	example change-after-streamon
	listen --stream source_change
	evshim_assert_field source_change changes 1
	signal_is 1280x720p60
	(($(first_time raise) - $(first_time open) >= 850000000))
}

@test "subscription-refused" {
	example subscription-refused
	run -1 evshim_exec client source_change
	says 'subscribe: EINVAL'
	listen --stream ctrl:hue
	await signal_is 1280x720p60
}

@test "never-delivered" {
	example never-delivered
	listen --stream source_change
	evshim_assert_counts source_change raised=1 removed=1 dequeued=0
	signal_is 1280x720p60
}

@test "same-size" {
	example same-size
	signal_is 1280x720p60
	listen --stream source_change
	evshim_assert_field source_change changes 1
	signal_is 1280x720p60
}

@test "slow-reader" {
	evshim_start -c "$EXAMPLES/slow-reader.conf" -- client frame_sync
	evshim_assert_sequence frame_sync 6 7 8 9
	evshim_assert_counts frame_sync raised=10 overflowed=6
}

@test "private-event" {
	evshim_start -c "$EXAMPLES/private-event.conf" -- client private+1001
	evshim_assert_field private+1001 data 2a00000001 2b00000002
}

@test "feeder-misses-state" {
	example feeder-misses-state
	like "$(evshim_exec steps open $V subscribe $CLIENT_USAGE 0 2 event 0)" 'subscribe ok' 'event none'
	like "$(evshim_exec steps open $V subscribe $CLIENT_USAGE 0 1 event 0 event 0)" \
		'subscribe ok' "event type=$CLIENT_USAGE word=0" 'event none'
}

@test "feeder-starts-late" {
	example feeder-starts-late
	evshim_start steps open $V start await go stop
	evshim_wait streaming
	like "$(evshim_exec steps open $V subscribe $CLIENT_USAGE 0 1 event 0)" 'subscribe ok' '* word=1'
	: >go
	evshim_wait_exit
	like "$(evshim_exec steps open $V subscribe $CLIENT_USAGE 0 1 event 0)" 'subscribe ok' '* word=0'
}

@test "producer-cannot-start" {
	example producer-cannot-start
	like "$(evshim_exec steps open $V output start)" 'start * ok'
	like "$(evshim_exec steps open $V subscribe $CLIENT_USAGE 0 0 use 1 open $V output start)" \
		'subscribe ok' 'start * EINVAL'
}

@test "epoll-never-wakes" {
	example epoll-never-wakes
	evshim_start steps open $V start epoll-add 3 await go epoll 300 poll 1 0 nonblocking dequeue 1
	await has_in_trace '"kind":"stall"'
	: >go
	evshim_wait_exit
	like "$(evshim_output)" 'start * ok' 'epoll 0' 'poll 0' 'frames 0 ok'
}

@test "events-on-subdevice" {
	example events-on-subdevice
	like "$(evshim_exec steps open $V subscribe 5 0 0 start frames 1 $LONG \
		use 1 open /dev/v4l-subdev0 subscribe 5 0 0 event $LONG query \
		use 0 event 0 frames 1000 300)" \
		'subscribe EINVAL' 'start 640x480 ok' 'frames 0 ok' 'subscribe ok' 'event type=0x5 word=1' \
		'query 0x0 ENOLINK' 'event none' 'frames* timeout'
}

@test "input-always-fine" {
	example input-always-fine
	like "$(evshim_exec steps open $V status query)" 'status 0' 'query 0x0 ENOLINK'
}

@test "damaged-buffer" {
	example damaged-buffer
	like "$(evshim_exec steps open $V start frames 4 $LONG)" 'start * ok' 'frames 0 1! 2 3 ok'
}

@test "blocked-after-unplug" {
	example blocked-after-unplug
	evshim_start steps open $V start dequeue 100
	await has_in_trace '"action":"unplug wake=off"'
	# `do` returns once the program's process has seen the unplugging; then give it time to wake.
	evshim_do plug
	evshim_exec steps open $V poll 2 300
	evshim_signal TERM
	evshim_wait_exit 143
	like "$(evshim_output)" 'start * ok'
}

@test "frames-stop" {
	example frames-stop
	like "$(evshim_exec steps open $V start frames 6 $LONG frames 1 300 stop start frames 7 $LONG)" \
		'start * ok' 'frames 0 1 2 3 4 5 ok' 'frames timeout' 'stop ok' 'start * ok' \
		'frames 0 1 2 3 4 5 6 ok'
}

@test "demo" {
	run -0 shim -c "$EXAMPLES/demo.conf" -- v4l2-evshim watch --count 6
	says brightness source_change motion_det frame_sync eos
}

@test "every example is valid, has a test here, and is in symptoms.md" {
	v4l2-evshim check "$EXAMPLES"/*.conf
	for file in "$EXAMPLES"/*.conf; do
		file=${file##*/}
		grep -qx "@test \"${file%.conf}\" {" "$BATS_TEST_FILENAME"
		[[ $file == demo.conf ]] || grep -qF "(../conf/examples/$file)" "$ROOT/docs/symptoms.md"
	done
}
