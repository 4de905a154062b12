#!/usr/bin/env bats
# Every kind of fault and every selector.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

# numbers FAULT [COUNT]: "sequence:frame" of each frame_sync that gets through
numbers() {
	conf 'event frame_sync depth=256' "fault $1 type=frame_sync" "seed ${SEED-1}"
	hears frame_sync "emit frame_sync count=${2-5}" | sed -E 's/.* sequence=([0-9]+) frame=/\1:/' | paste -sd' '
}

# times_of KINDS: sets `times` to the `t` of each such record in the file `trace`
times_of() {
	mapfile -t times < <(sed -En "s/.*\"record\":\"($1)\",\"t\":([0-9]+).*/\\2/p" trace)
}

@test "drop leaves a gap, lose leaves none, duplicate repeats and reorder swaps" {
	like "$(numbers 'drop nth=3')" '0:0 1:1 3:3 4:4'
	like "$(numbers 'lose nth=3')" '0:0 1:1 2:3 3:4'
	like "$(numbers 'duplicate nth=3')" '0:0 1:1 2:2 3:2 4:3 5:4'
	like "$(numbers 'reorder nth=3 within=1m')" '0:0 1:1 2:3 3:2 4:4'
}

@test "every, count and prob choose the events" {
	like "$(numbers 'drop every=2')" '0:0 2:2 4:4'
	like "$(numbers 'drop count=2')" '2:2 3:3 4:4'
	like "$(numbers 'drop every=2 count=1')" '0:0 2:2 3:3 4:4'
	like "$(numbers 'drop prob=100% count=4')" '4:4'
	like "$(numbers 'drop')"
}

@test "type and id choose the subscription, on virtual events too" {
	conf 'fault lose type=ctrl id=hue' 'fault lose type=vsync id=1'
	like "$(hears 'ctrl:hue ctrl:contrast vsync:1 vsync:2 frame_sync:1' 'set hue 1' 'set contrast 1' \
		'emit vsync id=1' 'emit vsync id=2' 'emit frame_sync id=1')" 'ctrl id=0x980901 *' 'vsync id=2 *' 'frame_sync id=1 *'
	run -0 shim -e 'fault drop nth=2' -e 'event frame_sync depth=4096' -- client --stream -n 2 frame_sync
	like "$output" ready '* sequence=0 * frame=0' '* sequence=2 * frame=2'
}

@test "a fault hits a relayed event" {
	evshim_rig -e 'device /dev/v4l-subdev0 virtual subdev' -e 'device /dev/video0 virtual' \
		-e 'relay /dev/v4l-subdev0' -e 'fault drop nth=1'
	listen eos
	evshim_do -d /dev/v4l-subdev0 emit eos count=2
	evshim_assert_sequence eos 1
}

@test "each handle counts for itself, from when the fault was set" {
	listen frame_sync
	act 'emit frame_sync' 'fault drop nth=2' 'emit frame_sync'
	listen --name late frame_sync
	act 'emit frame_sync count=2'
	evshim_assert_counts frame_sync dequeued=4 removed=2
	evshim_wait_output 'frame=3'
	evshim_wait_output --name late 'frame=2'
}

@test "a removed event wakes nobody, and spurious wakes once for nothing" {
	for how in poll select epoll; do
		conf 'fault drop type=vsync' 'fault lose type=frame_sync' 'on subscribe eos emit vsync count=9' \
			'on subscribe eos emit frame_sync' 'on subscribe eos after=30ms emit eos'
		run -0 shim -c conf -- client -w "$how" -n 1 vsync frame_sync eos
		like "$output" ready 'eos id=0 sequence=9 *'
	done
	evshim_rig -e 'fault spurious nth=1'
	for how in poll select epoll; do
		listen --name "$how" -w "$how" -n 2 eos
	done
	act 'emit eos'
	for how in poll select epoll; do
		evshim_wait_output --name "$how" 'empty wake-up'
	done
	act 'emit eos'
	for how in poll select epoll; do
		drained --name "$how" 'eos *' 'empty wake-up' 'eos *'
	done
}

@test "a delayed event is numbered and stamped when it arrives" {
	run -0 shim --seed 1 --trace trace -e 'fault delay nth=1 by=100ms jitter=20ms' \
		-e 'on subscribe frame_sync emit frame_sync count=2' -- client --times -n 2 frame_sync
	like "$output" ready '* sequence=0 * frame=1 *' '* sequence=1 * frame=0 *'
	((${lines[2]##*=} - ${lines[1]##*=} >= 100000000))
}

@test "reorder lets a lone event in after its time, and stall holds back the wake-up" {
	for fault in 'reorder within=100ms' 'stall for=100ms'; do
		shim --trace trace -e "fault $fault" -e 'on subscribe eos emit eos' -- client -n 1 eos
		times_of 'raise|dequeue'
		((times[1] - times[0] >= 100000000))
	done
}

@test "fault clear lets held events in, and ends a stall" {
	listen vsync frame_sync
	act 'fault delay type=vsync by=1h' 'fault stall type=frame_sync for=1h' 'emit vsync' 'emit frame_sync count=34'
	evshim_assert_counts any raised=35 held=1 pending=32 overflowed=2 dequeued=0
	act 'fault clear'
	evshim_assert_counts any held=0 pending=0 dequeued=33
}

@test "fail makes just that call fail, and changes nothing" {
	evshim_rig -e 'fault fail call=subscribe errno=ENOMEM type=vsync' -e 'fault fail call=unsubscribe errno=EIO' \
		-e 'fault fail call=dqevent errno=EBUSY nth=2' -e 'on subscribe frame_sync emit frame_sync count=2'
	run -1 evshim_exec client eos vsync
	like "$output" 'subscribe: ENOMEM'
	run -1 evshim_exec client --unsubscribe eos
	like "$output" 'unsubscribe: EIO'
	run -1 evshim_exec client frame_sync
	like "$output" ready 'frame_sync *' 'dqevent: EBUSY'
	evshim_assert_counts frame_sync dequeued=1 discarded=1
}

@test "one seed loses the same events in 20 runs at once, and another seed others" {
	conf 'event frame_sync depth=256' 'fault drop type=frame_sync prob=30%' 'seed 7'
	runs=()
	for run in {1..20}; do
		hears 'frame_sync vsync' 'emit frame_sync count=100' 'emit frame_sync count=100' >"run$run" 3>&- &
		runs+=($!)
	done
	wait "${runs[@]}"
	for run in {2..20}; do
		[[ $(<run1) == "$(<"run$run")" ]]
	done
	kept=$(grep -c ^frame_sync run1)
	((kept > 115 && kept < 165))
	[[ $(SEED=7 numbers 'drop prob=30%' 50) != "$(SEED=8 numbers 'drop prob=30%' 50)" ]]
}

@test "the seed that was chosen is printed, and repeats the run" {
	conf 'event frame_sync depth=256' 'fault lose type=frame_sync prob=0.5'
	first=$(hears frame_sync 'emit frame_sync count=100' 2>stderr)
	like "$(<stderr)" '*--seed [0-9]*'
	[[ $(<stderr) =~ seed\ [0-9]+ ]]
	echo "${BASH_REMATCH[0]}" >>conf
	[[ $(hears frame_sync 'emit frame_sync count=100' 2>&1) == "$first" ]]
}
