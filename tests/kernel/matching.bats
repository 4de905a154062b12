#!/usr/bin/env bats
# Which opens the shim takes for the configured device, and how little it touches that.

load helpers

# A type that vivid refuses, so that getting it proves that the shim is in front.
SCRIPT=(-e 'on subscribe private+1 emit private+1 data=01')

# is_served CONFIGURED OPENED
is_served() {
	capture "${SHIM[@]}" -d "$1" "${SCRIPT[@]}" -- "$CLIENT" -d "$2" -n 1 private+1
	expect 'private+1 id=0 sequence=0 pending=0 data=01'
}

# Has the kernel log each open, release and ioctl of /dev/video0.
log_calls() {
	echo 5 >/sys/class/video4linux/video0/dev_debug
	dmesg -C
}

# count_calls PATTERN
count_calls() {
	dmesg | grep -cE "video0: ($1)" || true
}

has_compared() {
	(($(count_calls VIDIOC_) > 50))
}

@test "a symlink and its target are one device" {
	link=$BATS_TEST_TMPDIR/usb-camera-video-index0
	ln -s /dev/video0 "$link"
	is_served "$link" /dev/video0
	is_served /dev/video0 "$link"
}

@test "so is a second node with the same device number" {
	read -r major minor < <(stat -c '0x%t 0x%T' /dev/video0)
	mknod "$BATS_TEST_TMPDIR/camera" c "$major" "$minor"
	is_served /dev/video0 "$BATS_TEST_TMPDIR/camera"
}

@test "a glob takes each node that it matches, and other nodes are left alone" {
	load_vivid n_devs=3 node_types=0x1,0x1,0x1
	is_served '/dev/video[01]' /dev/video0
	is_served '/dev/video[01]' /dev/video1
	refuses EINVAL "${SHIM[@]}" -d '/dev/video[01]' "${SCRIPT[@]}" -- \
		"$CLIENT" -d /dev/video2 -n 0 private+1
}

@test "relative paths match, also after the program has changed directory" {
	cd /dev
	is_served /dev/video0 video0
	is_served video0 /dev/video0
	capture "${SHIM[@]}" -d ./video0 "${SCRIPT[@]}" -- env -C / "$CLIENT" -d dev/video0 -n 1 private+1
	expect 'private+1 *'
}

@test "a descriptor inherited from outside the rig is adopted" {
	capture "${VIVID[@]}" "${SCRIPT[@]}" -- "$CLIENT" --fd 7 -n 2 ctrl:hue,initial private+1 \
		7<>/dev/video0
	expect 'ctrl id=0x980903 sequence=0 *' 'private+1 id=0 sequence=1 pending=0 data=01'
}

@test "a node that appears later is served" {
	rmmod vivid
	# shellcheck disable=SC2016
	start "${VIVID[@]}" "${SCRIPT[@]}" -- bash -c '
		"$0" -n 0
		until [[ -e $1 ]]; do :; done
		exec "$0" -n 1 private+1' "$CLIENT" "$GO"
	await_output 'open: ENOENT'
	load_vivid
	finish
	grep -q '^private+1 id=0 sequence=0' "$OUT"
}

@test "a configured path that is missing fails as it does without the shim" {
	run "${SHIM[@]}" -d /dev/video7 -- "$CLIENT" -d /dev/video7 -n 0
	((status == 1))
	[[ ${lines[-1]} == 'open: ENOENT' ]]
}

@test "the shim holds no open of its own, and never writes to the driver unasked" {
	log_calls
	start_client "$WITHOUT_EVENTS" "${VIVID[@]}" -e 'compare 10ms' -- \
		"$CLIENT" ctrl:brightness source_change frame_sync
	await has_compared
	(($(count_calls 'open \(0\)') == 1))
	(($(count_calls 'VIDIOC_(S_|REQBUFS|CREATE_BUFS|STREAM|QBUF)') == 0))
	stop
	(($(count_calls release) == 1))
}

@test "the driver gets no ioctl before the first subscription" {
	log_calls
	start_client "${VIVID[@]}" -e 'native off' -e 'compare 10ms' -- "$CLIENT"
	watch_for_a_while
	(($(count_calls 'open \(0\)') == 1))
	(($(count_calls VIDIOC_) == 0))
}

@test "the driver gets no ioctl after the last subscription" {
	start_client "${VIVID[@]}" -e 'native off' -e 'compare 10ms' -- \
		"$CLIENT" --unsubscribe ctrl:brightness source_change
	log_calls
	watch_for_a_while
	(($(count_calls VIDIOC_) == 0))
}

@test "a driver that has the events is not polled" {
	start_client "${VIVID[@]}" -e 'compare 10ms' -- "$CLIENT" ctrl:brightness source_change
	watch_for_a_while
	log_calls
	watch_for_a_while
	(($(count_calls VIDIOC_) == 0))
}
