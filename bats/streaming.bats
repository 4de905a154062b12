#!/usr/bin/env bats
# The frame clock, the signal and the picture of a virtual camera.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

setup_file() {
	needs v4l2-ctl
}

@test "an interlaced source alternates fields, with one frame for two" {
	run -0 shim -e 'source 720x576i50' -e 'event vsync depth=4096' -- client --stream -n 6 vsync frame_sync
	like "$output" ready 'vsync * field=2' 'frame_sync * frame=0' 'vsync * field=3' \
		'vsync * field=2' 'frame_sync * frame=1' 'vsync * field=3'
}

@test "during an underrun there is vsync but no frame_sync, and no frame number is skipped" {
	conf 'event vsync depth=4096' 'event frame_sync depth=4096' 'on frame 1 underrun 500ms' 'on frame 12 emit eos'
	shim -c conf -- client --stream --until-eos vsync frame_sync eos >events
	number=0 longest=0 ticks=0
	while read -r type _ _ _ payload; do
		[[ $type != vsync ]] || longest=$((++ticks > longest ? ticks : longest))
		[[ $type == frame_sync ]] || continue
		[[ $payload == "frame=$((number++))" ]]
		ticks=0
	done <events
	((longest >= 29 && number > 12))
}

@test "so it is when the program queues no buffer" {
	listen vsync frame_sync
	listen --name streamer --stream
	evshim_signal --name streamer STOP
	evshim_wait dequeued vsync count=$(($(evshim_count vsync raised) + 6))
	frames=$(evshim_count frame_sync raised)
	evshim_wait dequeued vsync count=$(($(evshim_count vsync raised) + 6))
	(($(evshim_count frame_sync raised) == frames))
	evshim_signal --name streamer CONT
	evshim_wait_output "^frame_sync .* frame=$frames\$"
}

@test "source changes what the queries answer" {
	evshim_rig
	while IFS='|' read -r signal timings input; do
		act "source $signal"
		run evshim_exec sh -c 'v4l2-ctl --get-input --verbose --query-dv-timings; v4l2-ctl -C power_present'
		says "$timings" "$input"
	done <<-'END'
		1280x720p60|Pixelclock: 74250000 Hz (60.00 frames|: ok)
		1920x1080i50|50.00 fields per second|power_present: 1
		1000x600p25|Active width: 1000|: ok)
		unstable|No locks available|no hsync lock
		none|Link has been severed|no signal
		none|Link has been severed|power_present: 0
	END
}

@test "after a source change no frame comes until a restart at the new timings" {
	evshim_rig -e 'on frame 1 count=1 source 1280x720p60' -e 'on frame 1 after=150ms count=1 emit eos'
	evshim_exec client --stream --until-eos frame_sync source_change eos
	like "$(evshim_events | tail -n 3)" 'frame_sync *' 'source_change *' 'eos *'
	run -0 evshim_exec v4l2-ctl --set-dv-bt-timings query --stream-mmap --stream-count=1 --stream-to=frame
	(($(stat -c %s frame) == 1280 * 720 * 2))
}

@test "a stream at another size than the source's gets no frames" {
	run -0 shim -e 'on open source 1280x720p60' -e 'on streamon after=100ms emit eos' -- client --stream -n 1 frame_sync eos
	like "$output" ready 'eos *'
}

@test "a webcam lists its sizes and rates, and a sub-device does not stream" {
	run -0 shim -q -e 'device /dev/video0 virtual webcam' -- v4l2-ctl --list-formats-ext
	says YUYV UYVY NV12 RGB3 'Discrete 1280x720' '30.000 fps'
	run -1 shim -q -e 'device /dev/video0 virtual subdev' -- client --stream
	like "$output" '*: ENOTTY'
}
