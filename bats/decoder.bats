#!/usr/bin/env bats
# The virtual stateful decoder, with its real clients and with tests/probes/decoder.c.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common
load decoder

FIXTURES=$BATS_TEST_DIRNAME/fixtures/decoder
CLIPS=$BATS_FILE_TMPDIR
BOTH_SIZES='30 of 704x400, 30 of 640x360'
CHANGE='{source_change id=0 seq=1 changes=0x1}'
# GStreamer looks for decoders only when it builds its registry.
export GST_REGISTRY=$BATS_FILE_TMPDIR/registry

setup_file() {
	needs ffmpeg gst-launch-1.0 v4l2-compliance v4l2-ctl jq
	two_sizes "$CLIPS/two.h264"
	two_sizes "$CLIPS/vp8.webm"
	two_sizes "$CLIPS/vp9.webm"
	packets "$CLIPS/H264" libx264 -bf 0
}

# answers STEPS PATTERN [PACKET]...: what the probe sees, with the file `conf`
answers() {
	local packets=("${@:3}")
	(($# > 2)) || packets=("$CLIPS"/H264/?)
	like "$(shim -q -c conf -- decoder /dev/video0 "${FOURCC:-H264}" "${packets[@]}" <<<"it: $1")" "it: $2"
}

# traced RECORD FILTER: that kind's records in the file `trace`, on one line
traced() {
	jq -r --arg record "$1" "select(.record == \$record) | $2" trace | xargs
}

status_is() {
	evshim_status --json | jq -e ".devices[0] | $1" >/dev/null
}

@test "FFmpeg gets every frame of both sizes" {
	decoder_conf
	like "$(ffmpeg_gets "$CLIPS/two.h264")" "$BOTH_SIZES"
	like "$(ffmpeg_gets "$CLIPS/vp9.webm" vp9)" "$BOTH_SIZES"
}

@test "GStreamer gets every frame of both sizes, in each format" {
	decoder_conf
	like "$(gstreamer_gets "$CLIPS/two.h264" h264parse v4l2h264dec)" "$BOTH_SIZES"
	like "$(gstreamer_gets "$CLIPS/vp8.webm" matroskademux v4l2vp8dec)" "$BOTH_SIZES"
	like "$(gstreamer_gets "$CLIPS/vp9.webm" matroskademux v4l2vp9dec)" "$BOTH_SIZES"
}

@test "both clients work with the single-planar API" {
	decoder_conf 'planes single'
	like "$(ffmpeg_gets "$CLIPS/two.h264")" "$BOTH_SIZES"
	like "$(gstreamer_gets "$CLIPS/vp8.webm" matroskademux v4l2vp8dec)" "$BOTH_SIZES"
}

# GStreamer takes the LAST buffer for the end of the stream. Then it exits with 0, or hangs.
@test "when the second source_change is lost, the VP8 pipeline gets no frame of the new size" {
	decoder_conf 'fault lose type=source_change nth=2'
	evshim_rig -c conf
	evshim_start gst-launch-1.0 filesrc location="$CLIPS/vp8.webm" ! matroskademux ! v4l2vp8dec ! fakesink
	await status_is '.frames >= 30 and (.starved or (.streaming | not))'
	status_is '.frames == 30'
}

@test "each H.264 frame counts once, however it was encoded" {
	local options
	decoder_conf
	for options in '-x264-params slices=4' '-flags +ildct' '-pix_fmt yuv422p10le' \
		'-x264-params cqm=jvt:intra-refresh=1:keyint=5' '-profile:v baseline'; do
		# shellcheck disable=SC2086
		encode 130x100 12 libx264 $options -y clip.h264
		like "$(ffmpeg_gets clip.h264)" '12 of 130x100'
	done
}

@test "hidden frames and superframes give no frame of their own" {
	local format encoder
	decoder_conf
	for format in vp8 vp9; do
		encoder=(-f lavfi -i testsrc2=size=96x64 -frames:v 40 -c:v "libvpx${format/vp/-vp}")
		encoder=("${encoder[@]/-vp8/}" -auto-alt-ref 1 -lag-in-frames 16 -b:v 50k -cpu-used 4)
		ffmpeg -nostdin -v error "${encoder[@]}" -pass 1 -f null -
		ffmpeg -nostdin -v error "${encoder[@]}" -pass 2 $format.ivf
		like "$(ffmpeg_gets $format.ivf $format)" '40 of 96x64'
	done
	# The clips must have what the test is about.
	(($(ffmpeg -v error -i vp8.ivf -c copy -f framecrc - | grep -c '^0') > 40))
	(($(ffmpeg -v error -i vp9.ivf -c copy -bsf:v vp9_superframe_split -f framecrc - | grep -c '^0') > 40))
}

@test "the picture is the test pattern, and moves unless it is told not to" {
	local picture checksums=()
	for picture in moving still; do
		decoder_conf "picture $picture"
		ffmpeg_gets "$CLIPS/two.h264" >/dev/null
		checksums+=("$(grep -o ' checksum:[0-9A-F]*' ffmpeg.log | sort -u | wc -l)")
	done
	like "${checksums[*]}" '60 2'
}

@test "it answers as vicodec does, but for the listed departures" {
	local planes
	awk -F : 'NR == FNR { if (/^[a-z]/) departure[$1] = $0; next }
		$1 in departure && departure[$1] == $0 { exit 1 }
		{ print $1 in departure ? departure[$1] : $0 }' \
		"$FIXTURES/departures" "$FIXTURES/vicodec.expected" >expected
	for planes in multi single; do
		decoder_conf 'quirk early_change' 'quirk last_on_frame' "planes $planes"
		shim -q -c conf -- decoder /dev/video0 H264 "$CLIPS"/H264/? <"$FIXTURES/cases" |
			diff -U0 expected -
	done
}

@test "v4l2-compliance knows it for a stateful decoder, and finds nothing wrong" {
	local packet planes
	# Its streaming tests take packets in v4l2-ctl's format: a mark, the length, the bytes.
	for packet in "$CLIPS"/H264/[0-3]; do
		printf '%b' "rdhV$(printf %08x "$(stat -c %s "$packet")" | sed 's/../\\x&/g')"
		cat "$packet"
	done >stream
	for planes in multi single; do
		decoder_conf "planes $planes"
		run -0 shim -q -c conf -- v4l2-compliance -s10 --stream-from-hdr stream
		says 'Detected Stateful Decoder' 'test MMAP (epoll): OK'$'\n' 'test USERPTR (select): OK'$'\n'
		like "${lines[-1]}" 'Total for * Failed: 0, Warnings: 0'
	done
	run -0 shim -q -c conf -- v4l2-compliance -M /dev/media255
	like "${lines[-1]}" 'Total for * Failed: 0, Warnings: 0'
}

@test "a change of size waits until the old frames are dequeued" {
	decoder_conf
	answers 'begin feed=1-4 lend=8 frames=3 events frames=1 events format frames' \
		"f0 f1 f2 no_event f3 $CHANGE fmt=640x368 visible=640x360 empty+LAST EPIPE"
}

@test "a drain ends with an empty LAST buffer, and outlasts a change of size" {
	decoder_conf
	answers 'begin feed=1-5 send=stop lend=8 frames events reallocate lend=8 frames events' \
		"f0 f1 f2 f3 empty+LAST EPIPE $CHANGE f4 f5 empty+LAST EPIPE {eos seq=2}"
}

@test "the end of an H.264 stream starts a drain" {
	decoder_conf
	printf '\0\0\1\13' | cat "$CLIPS/H264/1" - >last
	answers 'begin feed=1 lend=4 frames events' 'f0 f1 empty+LAST EPIPE {eos seq=1}' "$CLIPS/H264/0" last
}

@test "after a seek it waits for a key frame" {
	decoder_conf
	answers 'begin lend=8 frames off=output on=output feed=2-3 frames returned feed=0-1 frames' \
		'f0 EAGAIN EAGAIN returned=2 f0 f1 EAGAIN'
}

@test "buffers that are too small for the new size come back with an error" {
	decoder_conf
	answers 'begin feed=1 lend=4 frames send=start frames' 'f0 empty+LAST EPIPE empty+ERROR EAGAIN' \
		"$CLIPS"/H264/{4,0}
}

@test "a damaged packet comes back with an error, and decoding goes on" {
	decoder_conf
	echo rubbish >damaged
	answers 'begin feed=1-2 lend=4 frames returned' 'f0 f2 EAGAIN p1+ERROR returned=3' \
		"$CLIPS/H264/0" damaged "$CLIPS/H264/1"
}

@test "a size past the limit is refused" {
	decoder_conf
	encode 8208x16 1 libvpx -f image2 wide
	FOURCC=VP80 answers 'listen header events returned' 'no_event p0+ERROR returned=1' wide
}

@test "quirk early_change" {
	decoder_conf 'quirk early_change'
	answers 'begin feed=1-4 lend=8 events frames' "$CHANGE f0 f1 f2 f3 empty+LAST EPIPE"
}

@test "quirk last_on_frame" {
	decoder_conf 'quirk last_on_frame'
	answers 'begin feed=1 send=stop lend=4 frames' 'f0 f1+LAST EPIPE'
}

@test "quirk no_initial_change" {
	decoder_conf 'quirk no_initial_change'
	answers 'listen output=704x400 capture lend=2 on=output feed=0 events frames' 'no_event f0 EAGAIN'
	answers 'listen header events' '{source_change *}'
}

@test "quirk no_eos" {
	decoder_conf 'quirk no_eos'
	answers 'begin subscribe=2,0 send=stop lend=2 frames events' '0 f0 empty+LAST EPIPE no_event'
}

@test "quirk eos_at_change" {
	decoder_conf 'quirk eos_at_change'
	answers 'begin feed=1-4 lend=8 frames events' "f0 f1 f2 f3 empty+LAST EPIPE $CHANGE {eos seq=2}"
}

@test "quirk start_ignored" {
	decoder_conf 'quirk start_ignored'
	answers 'begin send=stop feed=1 lend=4 frames command=start frames' 'f0 empty+LAST EPIPE 0 EPIPE'
}

@test "source forces a size at the next frame, until the stream's own changes" {
	decoder_conf 'on frame 0 source 320x200'
	answers 'begin lend=4 frames events feed=1-4 frames events format send=start lend=4 frames format' \
		"f0 EAGAIN no_event empty+LAST EPIPE $CHANGE fmt=320x208 visible=320x200 f1 f2 f3 empty+LAST EPIPE fmt=640x368 visible=640x360"
}

@test "faults on frames" {
	local steps='begin feed=1-2 lend=4'
	decoder_conf 'fault drop type=frame nth=2'
	answers "$steps frames returned" 'f0 f2 EAGAIN returned=3'
	decoder_conf 'fault corrupt nth=2'
	answers "$steps frames" 'f0 f1+ERROR f2 EAGAIN'
	decoder_conf 'fault delay type=frame nth=2 by=1000s'
	answers "$steps frames" 'f0 EAGAIN'
	decoder_conf 'fault delay type=frame by=20ms'
	answers "$steps await=3" 'f0 f1 f2'
	decoder_conf 'quirk last_on_frame' 'fault lose type=frame'
	answers 'begin send=stop lend=1 frames' 'empty+LAST EPIPE'
}

@test "faults can take every frame of a packet that holds thousands" {
	decoder_conf 'fault drop type=frame count=2400'
	for _ in {1..600}; do echo "$CLIPS"/H264/[0-3]; done | xargs cat >many
	answers 'begin feed=1 lend=1 await=1 returned' 'f1 returned=2' many "$CLIPS/H264/0"
}

@test "underrun and freeze hold frames back" {
	decoder_conf 'on streamon underrun 1000s'
	answers 'begin lend=1 frames' EAGAIN
	decoder_conf 'on streamon underrun 20ms'
	answers 'begin lend=1 await=1' f0
	decoder_conf 'on frame 0 nth=1 freeze'
	answers 'begin lend=2 frames=1 feed=1 frames reallocate feed=2 lend=1 frames' 'f0 EAGAIN f2 EAGAIN'
}

@test "wait and status count its frames, and see that it is starved" {
	decoder_conf
	mkfifo go never
	echo 'it: begin feed=1-5 lend=8 frames pause=go reallocate lend=2 frames pause=never' >script
	evshim_rig -c conf
	evshim_start sh -c 'exec decoder /dev/video0 H264 "$@" <script' - "$CLIPS"/H264/?
	evshim_wait frames count=4 size=704x400
	await status_is .starved
	echo >go
	evshim_wait frames count=2 size=640x360
	status_is '.frames == 6 and .capture == "640x360" and (.starved | not)'
}

@test "the trace has the frames that were never dequeued, at a stop and at a close" {
	decoder_conf 'trace trace'
	answers 'begin feed=1-2 lend=4 frames=1 reallocate feed=3 lend=1 events' 'f0 no_event'
	like "$(traced undelivered .count)" '2 1'
	like "$(traced frames '"\(.count) of \(.size)"')" '1 of 704x400'
	like "$(traced streamon .role)" 'decoder decoder'
}

@test "the trace has them too when the program exits without closing" {
	decoder_conf 'trace trace'
	answers 'begin feed=1-2 lend=4 frames=1 exit' f0
	like "$(traced undelivered .count)" 2
	like "$(traced streamoff .handle)" 1
}

@test "closing stops the stream, for triggers too" {
	decoder_conf 'trace trace' 'on streamoff picture still'
	answers 'begin events' no_event
	like "$(traced action .action)" 'picture still'
}

@test "formats chooses each queue's formats" {
	decoder_conf 'formats VP90 YU12 NM12'
	run -0 shim -q -c conf -- v4l2-ctl --list-formats --list-formats-out
	like "$(grep -o "'....'" <<<"$output" | xargs)" 'YU12 NM12 VP90'
	decoder_conf 'formats MJPG'
	run ! shim -c conf -- v4l2-ctl --info
	says 'conf:2: ' MJPG NV12
}
