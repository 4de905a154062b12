#!/usr/bin/env bats
# The long tables of `audit` and `sweep`: Debian's programs, and each planted bug in each scenario.
# The sanitizer runs leave this file out.

load common
load decoder
load trials

COLUMNS_TRIED=resolution-change,same-size,cable-pull,lost-event,replug

# scores 'OUTCOME...' CMD...: its outcomes in those five scenarios
scores() {
	needs "$2"
	run v4l2-evshim audit --json -j 5 --patience 4s --only "$COLUMNS_TRIED" -- "${@:2}"
	[[ $(query -r '[.scenarios[] | [.outcome, .exit // empty] | join("-")] | join(" ")') == "$1" ]]
}

@test "ustreamer's scorecard" {
	scores 'recovered recovered recovered recovered recovered' ustreamer --dv-timings --unix http.sock --unix-rm
}

@test "GStreamer's scorecard" {
	scores 'recovered recovered recovered stuck exited-1' gst-launch-1.0 v4l2src ! fakesink
}

@test "v4l2-ctl's scorecard" {
	scores 'recovered recovered recovered exited-0 exited-0' v4l2-ctl --stream-mmap --stream-poll
}

@test "FFmpeg's scorecard" {
	scores 'stuck stuck stuck stuck exited-0' ffmpeg -f v4l2 -i /dev/video0 -f null -
	[[ $(query -r '.scenarios[0].cause') == *'never subscribed to source_change'* ]]
}

@test "each planted bug fails its own scenario, and only those that it touches" {
	for bug in "${SCENARIOS[@]}"; do
		plant buggy "$bug"
		run -1 v4l2-evshim audit --strict --json -j 15 --patience 1500ms -- ./buggy
		expected=$(sed -n 's/^# fails: //p' "$ROOT/tests/audit/$bug.sed")
		has "$expected" "$bug="
		like "$bug: $(outcomes '.outcome != "recovered"')" "$bug: $expected"
	done
}

@test "a hang that is certain is told at once, through a shell too" {
	cc "$ROOT/docs/tutorial/settle.c" -o settle
	run -1 timeout "$EVSHIM_TIMEOUT" v4l2-evshim sweep -q --timeout 1h --repeat 1 -j 3 --fault lose,spurious \
		-c "$ROOT/docs/tutorial/cable.conf" -- sh -c './settle; exit'
	says '2 findings'
	plant buggy change-during-restart
	run -1 timeout "$EVSHIM_TIMEOUT" v4l2-evshim audit --patience 1h --only change-during-restart -- ./buggy
}

# A GStreamer pipeline that gets 60 frames from the decoder, with the file `conf`.
prepare_vp8() {
	needs ffmpeg gst-launch-1.0
	export GST_REGISTRY=$PWD/registry
	VP8=(gst-launch-1.0 -q filesrc location=vp8.webm ! matroskademux ! v4l2vp8dec ! fakesink)
	two_sizes vp8.webm
	decoder_conf
	shim -c conf -- "${VP8[@]}"
}

@test "sweep finds the lost source_change of a decoder's client, though it may exit with 0" {
	prepare_vp8
	run -1 v4l2-evshim sweep -q --json -j 2 --repeat 1 --timeout 3s --fault lose -c conf -- "${VP8[@]}"
	[[ $(query '[.clean_frames, (.trials[] | .fault, .frames)]') == \
		'[60,"lose type=source_change nth=1",0,"lose type=source_change nth=2",30]' ]]
	query -e '.starved + .incomplete == 2'
}

@test "a decoder's client is judged by its count of frames" {
	needs ffmpeg
	two_sizes two.h264
	decoder_conf
	run -1 v4l2-evshim audit --json -j 4 -c conf -- ffmpeg -c:v h264_v4l2m2m -i two.h264 -vf copy -f null -
	[[ $(outcomes '.outcome != "recovered"') == 'lost-change=incomplete late-change=incomplete' ]]
	[[ $(query '[.scenarios[].frames]') == '[60,60,60,60,60,60,30,30,60,60]' ]]
	prepare_vp8
	run -0 v4l2-evshim audit -j 3 -c conf --only last-on-frame,no-eos,replug -- "${VP8[@]}"
	says 'recovered   60 of 60 frames' 'skipped     it never subscribed to eos' 'and this one is decoder'
}

@test "a program that feeds an output device is audited too" {
	needs gst-launch-1.0
	run -0 v4l2-evshim audit --json -j 3 --only same-size,replug,slow-start -e 'device /dev/video0 virtual output' -- \
		gst-launch-1.0 videotestsrc ! v4l2sink device=/dev/video0
	[[ $(outcomes) == 'same-size=skipped replug=exited slow-start=recovered' ]]
}

@test "sweep raises no false alarm on programs that recover" {
	needs ustreamer
	run -0 v4l2-evshim sweep -q --json -j 3 --fault lose,delay,stall --until 'frames size=1280x720' \
		-e 'on frame 10 count=1 source 1280x720p60' -- ustreamer --dv-timings --unix http.sock --unix-rm
	[[ $(query .survived) == 3 ]]
}
