#!/usr/bin/env bats
# Each config of conf/examples does what its comment says.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

# example NAME [OPTION]...: makes its rig
example() {
	evshim_rig -c "$EXAMPLES/$1.conf" "${@:2}"
}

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

@test "demo" {
	run -0 shim -c "$EXAMPLES/demo.conf" -- v4l2-evshim watch --count 6
	says brightness source_change motion_det frame_sync eos
}

@test "every example is valid, and has a test here" {
	v4l2-evshim check "$EXAMPLES"/*.conf
	for file in "$EXAMPLES"/*.conf; do
		file=${file##*/}
		grep -qx "@test \"${file%.conf}\" {" "$BATS_TEST_FILENAME"
	done
}
