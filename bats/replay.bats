#!/usr/bin/env bats
# `replay`. tests/kernel/replay.bats does the same from a real driver.

load common

BRIDGE=$ROOT/bats/fixtures/bridge.jsonl

# The config for a trace, without comments and blank lines.
statements() {
	v4l2-evshim replay "$1" | grep '^[^#]'
}

# upon TYPE <CONFIG: fires the timed lines in order when the program subscribes, however late that is
upon() {
	sed -E "s/^(at [^ ]+|on subscribe [^ ]+ after=[^ ]+ count=1) /on subscribe $1 count=1 /"
}

# round_trip COUNT <CONFIG: watch sees that many events, and the same again from their replay.
# Times count from its last subscription. Deep rings keep a slow reader from merging any events.
round_trip() {
	sed -E 's/^at ([^ ]+)/on subscribe source_change after=\1 count=1/' >first.conf
	printf 'event %s depth=64\n' ctrl source_change >>first.conf
	shim -c first.conf --trace trace -- v4l2-evshim watch --json -n "$1" >first
	v4l2-evshim replay trace >again.conf
	upon source_change <again.conf | tee conf
	shim -c conf -- v4l2-evshim watch --json -n "$1" >again
	diff <(jq -c 'del(.t, .pending)' first) <(jq -c 'del(.t, .pending)' again)
}

@test "a real device becomes a virtual one, and the copies for two handles one event" {
	diff - <(statements "$BRIDGE") <<-'END'
		device /dev/video2 virtual hdmi
		event eos off
		control "Link Mode" id=0x00981900 type=menu min=0 max=3 step=1 default=0
		source 1920x1080p60
		set link_mode 1
		at 200ms source none
		at 400ms source 1280x720p50
		at 500ms set link_mode 3
	END
}

@test "the replayed device answers with the recorded signal and values" {
	v4l2-evshim replay "$BRIDGE" | upon ctrl >conf
	run -0 shim -c conf -- sh -c 'v4l2-ctl -d 2 -C link_mode &&
		v4l2-evshim watch -t ctrl:link_mode -n 1 && v4l2-ctl -d 2 --query-dv-timings'
	[[ ${lines[0]} == 'link_mode: 1'* && ${lines[1]} == '0 ctrl link_mode value=3' ]]
	[[ $output == *'Active width: 1280'* ]]
}

@test "every type of event comes again with its payload" {
	round_trip 8 <<-'END'
		at 0ms emit vsync field=top
		at 0ms emit frame_sync frame=70 count=2
		at 10ms motion 5
		at 10ms emit motion_det regions=2 frame=9
		at 20ms emit private+1001 data=00c0ffee
		at 20ms emit source_change changes=6
		at 30ms emit eos
	END
}

@test "signal changes come again, and power_present only once" {
	round_trip 7 <<-'END'
		source 1920x1080i50
		at 0ms source none
		at 10ms source unstable
		at 20ms source 1280x720p60
		at 30ms source 1280x720p60
		at 40ms emit eos
	END
	grep -x 'source 1920x1080i50' again.conf
}

@test "each kind of control change comes again" {
	round_trip 13 <<-'END'
		control Label id=0x981900 type=string max=16
		control Big id=0x981901 type=int64
		control Press id=0x981902 type=button
		control Grid id=0x981903 type=u8 dims=2x2
		set contrast 7
		at 0ms set contrast 128
		at 1ms set label "a # b"
		at 2ms set big 9007199254740993
		at 3ms set press
		at 4ms set press
		at 5ms resize grid 3x3
		at 6ms range brightness 0 100 1 50
		at 7ms flags hue +inactive
		at 8ms set gain_automatic 0
		at 9ms set gain 3
		at 10ms emit ctrl id=saturation
		at 11ms emit eos
	END
	grep -F 9007199254740993 again
}

@test "another program's writes become actions" {
	shim --trace trace -- v4l2-ctl -c hue=-5 -c gain_automatic=0
	[[ $(statements trace | grep -o ' set .*' | sort | xargs) == 'set gain_automatic 0 set hue -5' ]]
}

@test "faults come again with their seed" {
	round_trip 12 <<-'END'
		fault drop prob=50%
		event frame_sync depth=200
		at 0ms emit frame_sync count=200
	END
	grep '^seed [0-9]' again.conf
}

@test "an event on the heels of its subscription is timed from that" {
	sed 's/"t":5210/"t":5015/' "$BRIDGE" >trace
	[[ $(statements trace | grep 'source none') == \
		'on subscribe source_change after=3ms count=1 source none' ]]
	round_trip 1 <<<'at 0s source 1280x720p60'
}

@test "the frame clock is left to the virtual device" {
	shim --trace trace -- client --stream -n 3 frame_sync
	run -0 v4l2-evshim replay trace
	[[ $output != *emit* ]]
}

# raises COUNT AWK-EXPRESSION: that many eos events, each at the expression's nanoseconds
raises() {
	awk -v count="$1" 'BEGIN {
		head = "{\"v\":1,\"device\":\"/dev/video0\",\"record\":"
		print head "\"open\",\"t\":0,\"handle\":1}"
		for (i = 1; i <= count; i++)
			printf "%s\"raise\",\"t\":%.0f,\"type\":\"eos\"}\n", head, '"$2"'
	}'
}

@test "more events than a config holds are folded, or else refused" {
	raises 70000 'i * 2e6' >trace
	[[ $(statements trace | tail -n +2) == 'every 2ms count=70000 after=2ms emit eos' ]]
	raises 70000 '1e9' >trace
	[[ $(statements trace | tail -n +2) == 'at 1s emit eos count=70000' ]]
	raises 70001 'i * 5e4' >trace
	like "$(statements trace)" 'device *' 'every 100us count=35000 after=50us emit eos count=2' \
		'at 3.50005s emit eos'
	raises 70000 'i * 1e9 + i % 2 * 5e8' >trace
	run -1 bash -c 'v4l2-evshim replay trace >conf'
	[[ $output == *'does not fit a config'* ]]
	v4l2-evshim check conf
}

@test "a config that would not load is a failure, with the cause" {
	raises 65 'i * 1e6' | awk '{ sub(/eos/, "private+" NR) } 1' >trace
	run -1 v4l2-evshim replay trace
	says 'does not fit a config: stdout:68: more than 64 event types'
}

@test "the stand-in for a glob does not take the path of another device" {
	raises 1 1e9 | sed 's/video0/v4l*/' >trace
	raises 1 2e9 | sed 's/"handle":1/"handle":2/' >>trace
	like "$(statements trace)" 'device /dev/video16 virtual webcam' 'at 1s emit eos' \
		'device /dev/video0 virtual webcam' 'at 2s emit eos'
}

@test "text from the trace cannot become a statement" {
	sed -e 's/video2/v\\ntrace one/; s/Link Mode/x\\ntrace two/' "$BRIDGE" >trace
	tail -n 1 trace | sed 's/"streamoff"/"action","action":"plug\\ntrace three"/' >last
	cat last >>trace
	v4l2-evshim replay trace >conf
	v4l2-evshim check conf
	run ! grep '^trace' conf
}
