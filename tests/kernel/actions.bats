#!/usr/bin/env bats
# Actions on a real device, and events relayed to one.

load helpers

# shows PATTERN COMMAND...
shows() {
	local text
	text=$("${@:2}" 2>&1) || true
	[[ $text =~ $1 ]] || { echo "no '$1' in: $text" >&2 && return 1; }
}

@test "set writes to the driver, and the program hears of it once" {
	for setting in env "$WITHOUT_EVENTS"; do
		v4l2-ctl -c brightness=128
		start_client "$setting" "${VIVID[@]}" -- "$CLIENT" --after "$GO" --drain ctrl:brightness
		rig_do set brightness 9
		shows 'brightness: 9' v4l2-ctl -C brightness
		finish
		expect 'ctrl id=0x980900 sequence=0 pending=0 changes=0x1 value=9 *'
	done
}

@test "source overrides what the rig reads, and only the rig, until source real" {
	select_signal
	start_client "${VIVID[@]}" -- "$CLIENT" source_change
	rig_do source 1920x1080p60
	await_output sequence=0
	shows 'Active width: 1920' in_rig v4l2-ctl --query-dv-timings
	shows 'Active width: 640' v4l2-ctl --query-dv-timings
	shows 'Active width: 640' v4l2-ctl --get-dv-timings

	rig_do source none
	await_output sequence=1
	shows 'no signal' in_rig v4l2-ctl --get-input
	shows 'Link has been severed' in_rig v4l2-ctl --verbose --query-dv-timings
	shows ': ok' v4l2-ctl --get-input

	rig_do source real
	await_output sequence=2
	shows 'Active width: 640' in_rig v4l2-ctl --query-dv-timings
	shows ': ok' in_rig v4l2-ctl --get-input
	expect 'source_change id=0 sequence='{0,1,2}' pending=0 changes=0x1'
}

# sees_disconnect [WRAPPER...]
sees_disconnect() {
	load_vivid
	start_client "$@" "$CLIENT" ctrl:brightness
	v4l2-ctl -c disconnect=1
	finish 1
	expect hang-up 'dqevent: ENODEV'
}

@test "a real disconnect reaches the program as the kernel reports it" {
	sees_disconnect
	sees_disconnect "${VIVID[@]}" --
	sees_disconnect "$WITHOUT_EVENTS" "${VIVID[@]}" --
}

@test "unplug looks like a disconnect and leaves the driver alone, and plug ends it" {
	# The shell keeps the rig alive once the client has gone.
	# shellcheck disable=SC2016
	start_client "${VIVID[@]}" -- bash -c '"$0" ctrl:brightness; exec tail -f /dev/null' "$CLIENT"
	rig_do unplug
	await_output dqevent
	expect hang-up 'dqevent: ENODEV'
	shows 'open: ENOENT' in_rig "$CLIENT" -n 0
	shows ready "$CLIENT" -n 0 ctrl:brightness
	rig_do plug
	shows 'sequence=0' in_rig "$CLIENT" -n 1 ctrl:brightness,initial
}

@test "a bridge with no events relays its real sensor's source_change" {
	load_driver vimc
	bridge=$(node 'Raw Capture 0')
	refuses ENOTTY "$CLIENT" -d "$bridge" -n 0 source_change
	select_signal
	for setting in env "$WITHOUT_EVENTS"; do
		v4l2-ctl -c dv_timings=0
		start_client "$setting" "${SHIM[@]}" -d "$bridge" -e 'relay /dev/video0' -- \
			"$CLIENT" -d "$bridge" -n 1 source_change
		change_signal
		finish
		expect 'source_change id=0 sequence=0 pending=0 changes=0x1'
	done
}

@test "relayed events merge with the node's own, and faults act on them" {
	load_vivid n_devs=2 node_types=0x1,0x1 num_inputs=1,1 input_types=0x3,0x3
	start_client "${VIVID[@]}" -e 'relay /dev/video1' -e 'fault duplicate type=source_change count=1' \
		-e 'event source_change depth=4' -- "$CLIENT" -n 3 source_change
	v4l2-ctl -d /dev/video1 -c dv_timings_signal_mode=1
	await_output sequence=1
	v4l2-ctl -d /dev/video0 -c dv_timings_signal_mode=1
	finish
	expect 'source_change id=0 sequence='{0,1,2}' *'
}

@test "a real node relays a virtual sub-device" {
	start_client "${VIVID[@]}" -e 'relay /dev/v4l-subdev9' \
		-e 'device /dev/v4l-subdev9 virtual subdev' -- "$CLIENT" -n 1 source_change
	rig_do -d /dev/v4l-subdev9 source 1280x720p60
	finish
	expect 'source_change id=0 sequence=0 pending=0 changes=0x1'
}

@test "a virtual camera relays a real node" {
	start_client "${SHIM[@]}" -e 'device /dev/video9 virtual' -e 'relay /dev/video0' -- \
		"$CLIENT" -d /dev/video9 -n 1 source_change
	v4l2-ctl -c dv_timings_signal_mode=1
	finish
	expect 'source_change id=0 sequence=0 pending=0 changes=0x1'
}
