#!/usr/bin/env bats
# A trace recorded on vivid is replayed with no driver.

load helpers

has_printed() {
	(($(wc -l <"$OUT") >= $1))
}

# change CONTROL=VALUE LINES: from outside the rig; watch has then printed that many lines in all
change() {
	v4l2-ctl -c "$1"
	await has_printed "$2"
}

@test "watch prints the same events from the replay of signal changes" {
	local trace=$BATS_TEST_TMPDIR/trace conf=$BATS_TEST_TMPDIR/conf seen=$BATS_TEST_TMPDIR/seen
	select_signal
	start "${VIVID[@]}" --trace "$trace" -- v4l2-evshim watch
	await test -d "$RIG"
	rig_wait subscribed source_change
	change dv_timings=2 2
	change dv_timings_signal_mode=1 6
	change dv_timings_signal_mode=4 10
	change brightness=9 11
	stop
	cp "$OUT" "$seen"
	[[ $(grep -c source_change "$seen") == 3 ]]

	await rmmod vivid
	v4l2-evshim replay "$trace" | tee "$conf" | grep -v '^control'
	[[ $(grep -o 'source .*' "$conf" | xargs) == \
		'source 640x480p59.94 source 720x480p59.94 source none source 720x480p59.94' ]]
	capture "${SHIM[@]}" -c "$conf" -- v4l2-evshim watch --count 11
	diff "$seen" "$OUT"
}

@test "sweep runs one job at a time on a real device" {
	capture v4l2-evshim sweep --jobs 4 --fault duplicate -d /dev/video0 \
		-e 'on subscribe eos emit eos' -- "$CLIENT" -n 1 eos
	grep 'one job at a time' "$OUT"
	grep 'No findings in 1 trial' "$OUT"
}
