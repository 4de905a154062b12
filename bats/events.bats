#!/usr/bin/env bats
# Payloads, rings and refusals, as a program sees them.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "each type has its natural payload, in every way of waiting" {
	conf 'event private+1'
	for how in block poll select epoll; do
		like "$(hears "-w $how vsync frame_sync source_change motion_det private+1 ctrl:hue" \
			'emit vsync' 'emit frame_sync count=2' 'emit source_change' 'emit motion_det' \
			'emit private+1' 'emit ctrl id=hue')" \
			'vsync id=0 sequence=0 field=1' 'frame_sync id=0 sequence=1 frame=0' \
			'frame_sync id=0 sequence=2 frame=1' 'source_change id=0 sequence=3 changes=0x1' \
			'motion_det id=0 sequence=4 flags=0 frame=0 regions=0x1' 'private+1 id=0 sequence=5 data=' \
			'ctrl id=0x980903 sequence=6 changes=0x1 value=0 *'
	done
}

@test "a given payload arrives, at the subscription with its id" {
	full=$(printf 'a5%.0s' {1..64})
	like "$(hears 'vsync source_change:2 motion_det private+1001:7' 'emit vsync field=bottom' \
		'emit source_change id=1' 'emit source_change id=2 changes=6' 'emit motion_det frame=4 regions=0x30' \
		'emit private+1001 data=ff' "emit private+1001 id=7 data=$full")" \
		'vsync * field=3' 'source_change id=2 sequence=1 changes=0x6' \
		'motion_det * flags=0x1 frame=4 regions=0x30' "private+1001 id=7 sequence=3 data=$full"
}

@test "motion raises an event only when the regions change" {
	like "$(hears motion_det 'motion 0' 'motion 3' 'motion 3' 'motion 0')" '* regions=0x3' '* regions=0'
}

@test "a full ring drops its own oldest, and folds the changes" {
	evshim_rig -e 'event frame_sync depth=2'
	hold eos frame_sync source_change
	act 'emit source_change changes=2' 'emit eos' 'emit frame_sync count=5' 'emit source_change changes=4'
	drained 'eos id=0 sequence=1 pending=3' 'frame_sync id=0 sequence=5 pending=2 frame=3' \
		'frame_sync id=0 sequence=6 pending=1 frame=4' 'source_change id=0 sequence=7 pending=0 changes=0x6'
	evshim_assert_counts any raised=8 overflowed=4
}

@test "what is not offered is refused as a driver refuses it" {
	for case in 'seed 1/private+5/EINVAL' 'seed 1/0/EINVAL' 'seed 1/ctrl:0x981999/EINVAL' \
		'event eos off/eos/EINVAL' 'events off/eos/ENOTTY'; do
		IFS=/ read -r line type error <<<"$case"
		run -1 shim -q -e "$line" -- client -n 0 "$type"
		like "$output" "subscribe: $error"
	done
}
