#!/usr/bin/env bats
# The driver's own events on their way through the shim.

load helpers

is_stopped() {
	! grep -qv ') T ' "/proc/$1"/task/*/stat
}

# Stops the client and the shim's threads in it, so that events wait in the driver.
freeze_client() {
	frozen=$(rig_status '.devices[0].handles[0].pid')
	kill -STOP "$frozen"
	await is_stopped "$frozen"
}

@test "native and injected events share one sequence and one count of pending" {
	start_client "${VIVID[@]}" -e 'event eos' -- "$CLIENT" --after "$GO" --drain \
		ctrl:brightness ctrl:contrast eos source_change
	v4l2-ctl -c brightness=1
	rig_do emit eos
	v4l2-ctl -c contrast=2
	rig_do emit eos
	v4l2-ctl -c dv_timings_signal_mode=1
	finish
	expect 'ctrl id=0x980900 sequence=0 pending=4 changes=0x1 value=1 *' \
		'eos id=0 sequence=1 pending=3' \
		'ctrl id=0x980901 sequence=2 pending=2 changes=0x1 value=2 *' \
		'eos id=0 sequence=3 pending=1' \
		'source_change id=0 sequence=4 pending=0 changes=0x1'
}

@test "a native event wakes each kind of wait, and arrives once" {
	value=0
	for way in block poll select epoll; do
		start_client "${VIVID[@]}" -e 'event eos' -- "$CLIENT" -w "$way" --until-eos ctrl:hue eos
		v4l2-ctl -c hue=$((++value))
		await_output "value=$value"
		rig_do emit eos
		finish
		expect "ctrl id=0x980903 sequence=0 pending=0 changes=0x1 value=$value *" \
			'eos id=0 sequence=1 pending=0'
	done
}

@test "a gap made by the driver stays a gap" {
	start_client "${VIVID[@]}" -e 'event eos' -- "$CLIENT" --until-eos ctrl:brightness eos
	freeze_client
	for value in 1 2 3; do v4l2-ctl -c brightness=$value; done
	kill -CONT "$frozen"
	await_output value=3
	rig_do emit eos
	finish
	expect 'ctrl id=0x980900 sequence=2 pending=0 changes=0x1 value=3 *' \
		'eos id=0 sequence=3 pending=0'
}

@test "an action does not overtake an event that still waits in the driver" {
	start_client "${VIVID[@]}" -e 'event eos' -- "$CLIENT" -n 2 ctrl:brightness eos
	freeze_client
	v4l2-ctl -c brightness=1
	rig_do fault drop type=ctrl
	rig_do emit eos
	kill -CONT "$frozen"
	finish
	expect 'ctrl id=0x980900 sequence=0 pending=1 changes=0x1 value=1 *' 'eos id=0 sequence=1 pending=0'
}

@test "a native event keeps the driver's timestamp" {
	start_client "${VIVID[@]}" -- "$CLIENT" --times -n 1 ctrl:brightness
	freeze_client
	before=$("$CLIENT" --times -n 1 ctrl:hue,initial)
	v4l2-ctl -c brightness=1
	after=$("$CLIENT" --times -n 1 ctrl:hue,initial)
	kill -CONT "$frozen"
	finish
	event=$(<"$OUT")
	((${before##*=} < ${event##*=} && ${event##*=} < ${after##*=}))
}

@test "every kind of control gives the event that the bare kernel gives" {
	# A button, a boolean, a 64-bit integer, a menu, a string and a bitmask.
	controls=(ctrl:0x98f90{0,1,3,4,5,6})
	for setting in bare shim; do
		load_vivid
		[[ $setting == bare ]] && wrapper=() || wrapper=("${VIVID[@]}" --)
		start_client "${wrapper[@]}" "$CLIENT" --after "$GO" --drain "${controls[@]}"
		v4l2-ctl -c button=1,boolean=0,integer_64_bits=5000000000,menu=4,string=abc,bitmask=16
		finish
		cp "$OUT" "$OUT.$setting"
	done
	(($(wc -l <"$OUT.bare") == 7))
	diff "$OUT.bare" "$OUT.shim"
}

@test "fault drop type=ctrl removes the driver's own events, and wakes nobody" {
	start_client "${VIVID[@]}" -e 'fault drop type=ctrl' -e 'event eos' -- \
		"$CLIENT" --until-eos ctrl:brightness ctrl:contrast eos
	v4l2-ctl -c brightness=1,contrast=2
	rig_do emit eos
	await_output ^eos
	finish
	expect 'eos id=0 sequence=2 pending=0'
}

@test "fault lose takes a native event without a gap, and status counts it" {
	start_client "${VIVID[@]}" -e 'fault lose type=ctrl nth=1' -- \
		"$CLIENT" ctrl:brightness ctrl:contrast
	v4l2-ctl -c brightness=1
	v4l2-ctl -c contrast=2
	await_output value=2
	expect 'ctrl id=0x980901 sequence=0 pending=0 changes=0x1 value=2 *'
	[[ $(rig_status '.devices[0].totals[] | select(.type == "ctrl") |
		"\(.raised) \(.removed) \(.dequeued)"') == '2 1 1' ]]
}

@test "native off ignores the driver's events" {
	start_client "${VIVID[@]}" -e 'native off' -e 'compare off' \
		-e 'event eos' -e 'event source_change' -- \
		"$CLIENT" --after "$GO" --drain ctrl:brightness source_change eos
	v4l2-ctl -c brightness=1,dv_timings_signal_mode=1
	rig_do emit eos
	finish
	expect 'eos id=0 sequence=0 pending=0'
}

@test "event off and events off hide what the driver has" {
	refuses EINVAL "${VIVID[@]}" -e 'event ctrl off' -- "$CLIENT" -n 0 ctrl:brightness
	refuses ENOTTY "${VIVID[@]}" -e 'events off' -- "$CLIENT" -n 0 source_change
}
