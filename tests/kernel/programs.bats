#!/usr/bin/env bats
# Stock programs in front of vivid. Where the plain driver can do the same, that is tested first.

load helpers

# compliance [WRAPPER...]: prints the checks that fail, and the totals
compliance() {
	load_vivid
	timeout 300 "$@" v4l2-compliance -d /dev/video0 >"$OUT" 2>&1 || true
	grep -oE '^\s*test .*: FAIL|Succeeded: [0-9]+, Failed: [0-9]+' "$OUT"
}

# gstreamer_follows [WRAPPER...]
gstreamer_follows() {
	select_signal
	# A registry of the two plugins alone: scanning them all takes a minute here.
	mkdir "$BATS_TEST_TMPDIR/plugins"
	ln -s /usr/lib/x86_64-linux-gnu/gstreamer-1.0/libgst{coreelements,video4linux2}.so \
		"$BATS_TEST_TMPDIR/plugins"
	export GST_PLUGIN_SYSTEM_PATH=$BATS_TEST_TMPDIR/plugins GST_REGISTRY=$BATS_TEST_TMPDIR/registry
	start "$@" gst-launch-1.0 -v v4l2src ! fakesink silent=false
	await_output 'caps = .*width=\(int\)640, height=\(int\)480'
	await_output 'last-message = chain'
	change_signal
	await_output 'caps = .*width=\(int\)720, height=\(int\)480'
}

# ustreamer_follows [WRAPPER...]
ustreamer_follows() {
	select_signal
	start "$@" ustreamer --dv-timings --workers 1 --unix "$BATS_TEST_TMPDIR/socket"
	await_output 'resolution: 640x480'
	await_output 'Capturing \.\.\.'
	change_signal
	await_output 'resolution: 720x480'
}

@test "v4l2-ctl gets an eos that vivid cannot raise, while real frames flow" {
	refuses EINVAL "$CLIENT" -n 0 eos
	start "${VIVID[@]}" -e 'event eos' -- v4l2-ctl --wait-for-event=eos
	rig_wait subscribed eos
	in_rig v4l2-ctl --set-dv-bt-timings index=0 -v width=640,height=480,pixelformat=YUYV \
		--stream-mmap --stream-count=10 --stream-to="$BATS_TEST_TMPDIR/frames"
	rig_do emit eos
	finish
	grep -q 'event 0, pending 0: eos' "$OUT"
	(($(stat -c %s "$BATS_TEST_TMPDIR/frames") == 10 * 640 * 480 * 2))
	# vivid's colour bars, not blank buffers.
	(($(head -c 1280 "$BATS_TEST_TMPDIR/frames" | od -An -v -w4 -tx4 | sort -u | wc -l) >= 8))
}

@test "v4l2-ctl gets a scripted eos in each way that it can wait" {
	for way in --wait-for-event --poll-for-event --epoll-for-event '-w --wait-for-event'; do
		# shellcheck disable=SC2086
		start "${VIVID[@]}" -e 'on subscribe eos after=200ms emit eos' -- \
			stdbuf -oL v4l2-ctl $way=eos
		await_output 'event 0, pending 0: eos'
		stop
	done
}

@test "v4l2-compliance fails the same checks behind the shim, with or without the driver's events" {
	bare=$(compliance)
	# Debian's v4l2-compliance is older than 6.12, and faults more of that kernel's vivid.
	[[ $(uname -r) == 6.12.* ]] && passed=57 || passed=67
	[[ $bare == *"Succeeded: $passed, Failed: $((69 - passed))" ]]
	[[ $(compliance "$WITHOUT_EVENTS") == *"Succeeded: $((passed - 3)), Failed: $((72 - passed))" ]]
	diff <(echo "$bare") <(compliance "${VIVID[@]}" --)
	diff <(echo "$bare") <(compliance "$WITHOUT_EVENTS" "${VIVID[@]}" --)
}

@test "v4l2-ctl hears of new timings from a driver without events" {
	select_signal
	start "$WITHOUT_EVENTS" "${VIVID[@]}" -- v4l2-ctl --wait-for-event=source_change
	rig_wait subscribed source_change
	change_signal
	finish
	grep -q 'event 0, pending 0: source_change' "$OUT"
}

@test "GStreamer follows new timings on the plain driver" {
	gstreamer_follows
}

@test "GStreamer follows new timings on a driver without events" {
	gstreamer_follows "$WITHOUT_EVENTS" "${VIVID[@]}" --
}

@test "ustreamer follows new timings on the plain driver" {
	ustreamer_follows
}

@test "ustreamer follows new timings on a driver without events" {
	ustreamer_follows "$WITHOUT_EVENTS" "${VIVID[@]}" --
}

@test "the shim works beside v4l2convert, in either order" {
	convert=/usr/lib/x86_64-linux-gnu/libv4l/v4l2convert.so
	[[ -f $convert ]]
	printf '%s\n' 'device /dev/video0' 'on streamon emit eos' >"$BATS_TEST_TMPDIR/conf"
	for order in "$LIBRARY:$convert" "$convert:$LIBRARY"; do
		capture env LD_PRELOAD="$order" V4L2_EVSHIM_CONF="$BATS_TEST_TMPDIR/conf" \
			"$CLIENT" --stream --until-eos ctrl:brightness,initial eos
		expect 'ctrl id=0x980900 sequence=0 *' 'eos id=0 sequence=1 pending=0'
	done
}
