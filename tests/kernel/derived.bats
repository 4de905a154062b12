#!/usr/bin/env bats
# Events that the shim derives for a driver that lacks them, on every kind of node.

load helpers

# A client whose first three events are of this type and numbered from 0.
three_of() {
	expect "$1 id=0 sequence=0 *" "$1 id=0 sequence=1 *" "$1 id=0 sequence=2 *"
}

# Not at each step: on a busy machine vivid gives two frames one number.
frames_rise() {
	sed -n 's/.*frame=//p' "$OUT" | sort -cn
	[[ $(tail -n 1 "$OUT") != *frame=0 ]]
}

# hears_outside_write NODE WRAPPER...
hears_outside_write() {
	v4l2-ctl -d "$1" -c brightness=128
	start_client "${@:2}" -d "$1" -- "$CLIENT" -d "$1" -n 1 ctrl:brightness
	v4l2-ctl -d "$1" -c brightness=9
	finish
	expect 'ctrl id=0x980900 sequence=0 pending=0 changes=0x1 value=9 flags=0x20 range=0..255'
}

@test "a write from elsewhere is found by comparing" {
	hears_outside_write /dev/video0 "$WITHOUT_EVENTS" "${SHIM[@]}"
}

@test "native off derives the events instead" {
	start_client "${VIVID[@]}" -e 'native off' --trace "$OUT.trace" -- \
		"$CLIENT" -n 1 ctrl:brightness
	v4l2-ctl -c brightness=9
	finish
	expect 'ctrl id=0x980900 sequence=0 pending=0 changes=0x1 value=9 *'
	[[ $(jq -r 'select(.record == "raise") | .source' "$OUT.trace") == derived ]]
}

@test "a change of flags made elsewhere is found" {
	start_client "$WITHOUT_EVENTS" "${VIVID[@]}" -- "$CLIENT" -n 1 ctrl:gain
	v4l2-ctl -c gain_automatic=0
	finish
	expect 'ctrl id=0x980913 sequence=0 pending=0 changes=0x[23] value=* flags=0 *'
}

@test "a write by another member of the rig needs no comparing" {
	start_client "$WITHOUT_EVENTS" "${VIVID[@]}" -e 'compare off' -- \
		"$CLIENT" -n 2 ctrl:brightness ctrl:0x98f900
	in_rig v4l2-ctl -c brightness=9
	in_rig v4l2-ctl -c button=1
	finish
	expect 'ctrl id=0x980900 sequence=0 * value=9 *' 'ctrl id=0x98f900 sequence=1 * changes=0x1 *'
}

@test "losing and regaining the signal is a source_change each" {
	start_client "$WITHOUT_EVENTS" "${VIVID[@]}" -- "$CLIENT" -n 2 source_change
	v4l2-ctl -c dv_timings_signal_mode=1
	await_output sequence=0
	v4l2-ctl -c dv_timings_signal_mode=0
	finish
	expect 'source_change id=0 sequence='{0,1}' pending=0 changes=0x1'
}

@test "a new TV standard is a source_change" {
	load_vivid num_inputs=1 input_types=0x2
	v4l2-ctl -c standard_signal_mode=4,standard=0
	start_client "$WITHOUT_EVENTS" "${VIVID[@]}" -- "$CLIENT" -n 1 source_change
	v4l2-ctl -c standard=5
	finish
	expect 'source_change id=0 sequence=0 pending=0 changes=0x1'
}

@test "a decoder that is slow to detect a standard is asked again only when its status changes" {
	calls() {
		grep -c "$1" "$OUT.calls"
	}
	has_compared() {
		(($(calls VIDIOC_ENUMINPUT) > 6))
	}
	load_vivid num_inputs=1 input_types=0x2
	start_client strace -f -o "$OUT.calls" -e trace=ioctl -e inject=ioctl:delay_exit=25ms \
		"${VIVID[@]}" -e 'native off' -- "$CLIENT" -n 1 source_change
	await has_compared
	(($(calls VIDIOC_QUERYSTD) == 3))
	v4l2-ctl -c standard_signal_mode=1
	finish
	expect 'source_change id=0 sequence=0 pending=0 changes=0x1'
}

@test "frame_sync and vsync come from dequeued buffers" {
	refuses EINVAL "$CLIENT" -n 0 frame_sync
	capture "${VIVID[@]}" -- "$CLIENT" --stream -n 3 frame_sync
	three_of frame_sync
	frames_rise
	capture "$WITHOUT_EVENTS" "${VIVID[@]}" -- "$CLIENT" --stream -n 3 vsync
	three_of vsync
	(($(grep -c 'field=1$' "$OUT") == 3))
}

@test "a multi-planar node has its events" {
	load_vivid multiplanar=2
	capture "${VIVID[@]}" -- "$CLIENT" --stream -n 3 frame_sync
	three_of frame_sync
	frames_rise
	hears_outside_write /dev/video0 "${SHIM[@]}"
	hears_outside_write /dev/video0 "$WITHOUT_EVENTS" "${SHIM[@]}"
}

@test "an encoder's last buffer is one eos, native or derived" {
	load_driver vicodec
	encoder=$(node stateful-encoder)
	drained='frames 0 0 last {type=2 seq=0 pending=0} EPIPE'
	capture "$BUILD/tests/encoder" "$encoder"
	[[ $(<"$OUT") == "$drained" ]]
	capture "${SHIM[@]}" -d "$encoder" -- "$BUILD/tests/encoder" "$encoder"
	[[ $(<"$OUT") == "$drained" ]]
	capture "$WITHOUT_EVENTS" "${SHIM[@]}" -d "$encoder" -- "$BUILD/tests/encoder" "$encoder"
	[[ $(<"$OUT") == "$drained" ]]
}

@test "a memory-to-memory node has its control events and injected ones" {
	load_driver vim2m
	m2m=$(node vim2m)
	for setting in env "$WITHOUT_EVENTS"; do
		# 0x980914 is horizontal_flip.
		capture "$setting" "${SHIM[@]}" -d "$m2m" -e 'on subscribe eos emit eos' -- \
			"$CLIENT" -d "$m2m" -w epoll -n 2 ctrl:0x980914,initial eos
		expect 'ctrl id=0x980914 sequence=0 * changes=0x3 value=0 *' 'eos id=0 sequence=1 pending=0'
	done
}

@test "a sub-device has its control events" {
	load_driver vimc
	sensor=$(node 'Sensor A')
	hears_outside_write "$sensor" "${SHIM[@]}"
	hears_outside_write "$sensor" "$WITHOUT_EVENTS" "${SHIM[@]}"
}

@test "a sub-device with no events at all takes injected ones" {
	load_driver vimc
	scaler=$(node Scaler)
	refuses ENOTTY "$CLIENT" -d "$scaler" -n 0 frame_sync
	start_client "${SHIM[@]}" -d "$scaler" -e 'event frame_sync' -- \
		"$CLIENT" -d "$scaler" -n 1 frame_sync
	rig_do emit frame_sync frame=5
	finish
	expect 'frame_sync id=0 sequence=0 pending=0 frame=5'
}

@test "what a kind of node can never raise is refused" {
	load_vivid node_types=0x101
	load_driver vicodec
	for refusal in vivid-000-vid-out:source_change stateful-encoder:source_change \
		stateless-decoder:{source_change,eos} vivid-000-vid-cap:{motion_det,private+1}; do
		path=$(node "${refusal%:*}")
		for setting in env "$WITHOUT_EVENTS"; do
			echo "$setting $refusal"
			refuses EINVAL "$setting" "${SHIM[@]}" -d "$path" -- \
				"$CLIENT" -d "$path" -n 0 "${refusal#*:}"
		done
	done
}

@test "a type that the config names is accepted on any node" {
	load_vivid node_types=0x100
	capture "${VIVID[@]}" -e 'event source_change' \
		-e 'on subscribe private+1 emit private+1 data=c0ffee' -- \
		"$CLIENT" -n 1 source_change private+1
	expect 'private+1 id=0 sequence=0 pending=0 data=c0ffee'
}
