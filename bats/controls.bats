#!/usr/bin/env bats
# Control events, for every type of control and every kind of change.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

added() {
	conf 'event ctrl depth=32' \
		'control Number id=0x981901 type=integer min=-10 max=10 step=5' \
		'control Switch id=0x981902 type=boolean' \
		'control Choice id=0x981903 type=menu max=4' \
		'control Press id=0x981904 type=button' \
		'control Wide id=0x981905 type=integer64' \
		'control Label id=0x981906 type=string max=8' \
		'control Bits id=0x981907 type=bitmask max=0xf0' \
		'control Table id=0x981908 type=u16 dims=2x2' \
		'control Meter id=0x981909 type=integer flags=volatile' \
		'control Shoot id=0x98190a type=integer flags=execute-on-write'
	ALL=$(echo ctrl:0x98190{1..9} ctrl:0x98190a)
}

# What the changes of the next two tests raise. The volatile control raises nothing.
changed() {
	like "$1" \
		'ctrl id=0x981901 * changes=0x1 value=5 flags=0 range=-10..10' \
		'ctrl id=0x981902 * changes=0x1 value=1 flags=0 range=0..1' \
		'ctrl id=0x981903 * changes=0x1 value=3 flags=0 range=0..4' \
		'ctrl id=0x981904 * changes=0x1 value=0 flags=0x240 range=0..0' \
		'ctrl id=0x981905 * changes=0x1 value=5000000000 *' \
		'ctrl id=0x981906 * changes=0x1 value=0 flags=0x100 range=0..8' \
		'ctrl id=0x981907 * changes=0x1 value=48 flags=0 range=0..240' \
		'ctrl id=0x981908 * changes=0x1 value=0 flags=0x100 *' \
		'ctrl id=0x98190a * changes=0x1 value=0 flags=0x200 *'
}

@test "set raises an event for each type of control" {
	added
	changed "$(hears "$ALL" 'set number 6' 'set switch on' 'set choice 3' 'set press' \
		'set wide 5000000000' 'set label "a b"' 'set bits 0x30' 'set table 1,2,3,4' 'set meter 9' 'set shoot 0')"
}

@test "so does another program's write, and the values stay" {
	needs v4l2-ctl
	added
	evshim_rig -c conf
	# shellcheck disable=SC2086
	listen -n 9 $ALL
	for write in number=6 switch=1 choice=3 press=1 wide=5000000000 label=abc bits=0x30 table=7 meter=9 shoot=0; do
		evshim_exec v4l2-ctl -c "$write"
	done
	evshim_wait_exit
	changed "$(evshim_output | sed 1d)"
	run -0 evshim_exec v4l2-ctl -C number,wide,label,table
	says 'number: 5' 'wide: 5000000000' "label: 'abc'" 7
}

@test "an unchanged value raises nothing, but a button and an execute-on-write control always do" {
	added
	like "$(hears "$ALL" 'set number 0' 'set label ""' 'set table 0' 'set press' 'set press' 'set shoot 0' 'set shoot 0')" \
		'ctrl id=0x981904 *'{,} 'ctrl id=0x98190a *'{,}
}

@test "range, flags and resize each have their bit" {
	added
	like "$(hears 'ctrl:brightness ctrl:0x981908' 'range brightness 0 200' 'range brightness 0 200' \
		'range brightness 10 50' 'flags brightness +inactive +grabbed' 'flags brightness +inactive' \
		'flags brightness -grabbed' 'resize table 3x4')" \
		'* changes=0x4 value=128 flags=0x20 range=0..200' '* changes=0x5 value=50 flags=0x20 range=10..50' \
		'* changes=0x2 value=50 flags=0x32 *' '* changes=0x2 value=50 flags=0x30 *' 'ctrl id=0x981908 * changes=0x9 *'
}

@test "gain_automatic governs gain" {
	conf 'event ctrl depth=32'
	like "$(hears 'ctrl:gain' 'set gain 5' 'set gain_automatic 0' 'set gain 6' 'set gain_automatic 1')" \
		'* changes=0x3 value=5 flags=0 *' '* changes=0x1 value=6 flags=0 *' '* changes=0x2 * flags=0x90 *'
}

@test "unread changes fold into one event with the newest state" {
	hold ctrl:hue
	act 'set hue 5' 'flags hue +inactive' 'range hue -9 9' 'set hue -200'
	drained 'ctrl id=0x980903 sequence=3 pending=0 changes=0x7 value=-9 flags=0x30 range=-9..9'
}

@test "SEND_INITIAL queues the state at once, for controls alone" {
	run -0 shim -e 'set contrast 9' -- client --drain ctrl:contrast,initial ctrl:hue ctrl:0x980001,initial source_change,initial
	like "$output" ready 'ctrl id=0x980901 sequence=0 pending=0 changes=0x3 value=9 flags=0x20 range=0..255'
}

@test "the built-in controls have their ranges, and a grabbed one cannot be set" {
	needs v4l2-ctl
	run -0 shim -q -- v4l2-ctl -l
	for name in brightness contrast saturation; do
		grep -E "$name .* min=0 max=255 step=1 default=128 value=128 flags=slider" <<<"$output"
	done
	grep -E 'hue .* min=-128 max=128 step=1 default=0 ' <<<"$output"
	run ! shim -q -e 'flags hue +grabbed' -- v4l2-ctl -c hue=1
	says 'Device or resource busy'
}

@test "on uvc each automatic control governs its manual one, which keeps its value" {
	conf 'device /dev/video0 virtual uvc' 'event ctrl depth=32'
	while read -r id manual automatic off on; do
		like "$(hears "ctrl:$id" "set $automatic $off" "set $manual 2000" "set $automatic $on")" \
			'* changes=0x2 * flags=0 *' '* changes=0x1 * flags=0 *' '* changes=0x2 * flags=0x10 *'
	done <<-'END'
		0x9a0902 exposure_time_absolute auto_exposure 1 3
		0x9a090a focus_absolute focus_automatic_continuous 0 1
		0x98091a white_balance_temperature white_balance_automatic 0 1
	END
}

@test "menus have names, and a gap in one cannot be chosen" {
	needs v4l2-ctl
	evshim_rig -e 'device /dev/video0 virtual uvc' -e 'control Scene id=0x981901 type=menu items=Day,Night'
	run -0 evshim_exec v4l2-ctl -L
	says '1: 50 Hz' $'1: Manual Mode\n\t\t\t\t3: Aperture Priority Mode' '0: Day' '1: Night'
	run ! evshim_exec v4l2-ctl -c auto_exposure=2
	says 'Invalid argument'
	run ! evshim_do set auto_exposure 2
	run -0 evshim_exec v4l2-ctl -c auto_exposure=1,exposure_time_absolute=77 -l
	[[ $output =~ exposure_time_absolute[^$'\n']*value=77$'\n' ]]
}
