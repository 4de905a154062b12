#!/usr/bin/env bats
# `audit` in front of vivid.

load helpers

@test "a real device gets the trouble that applies to it, one job at a time" {
	v4l2-evshim audit --json -j 2 --patience "${PATIENCE}s" -d /dev/video0 -- "$BUILD/tests/example-capture" >"$OUT"
	[[ $(jq -r '[.scenarios[] | select(.outcome == "recovered") | .name] | join(" ")' "$OUT") == \
		'no-events spurious-wake interrupted replug frozen-stream damaged-frames control-storm' ]]
	jq -e '[.scenarios[] | select(.outcome == "skipped")] | length == 8' "$OUT"
}

@test "a program that waits for ever on a real device is stuck" {
	run v4l2-evshim audit --only frozen-stream --patience 2s -d /dev/video0 -- v4l2-ctl --stream-mmap
	echo "$output"
	[[ $status == 1 && $output == *'frozen-stream  stuck'*'never restarted'* ]]
}
