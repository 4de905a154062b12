#!/usr/bin/env bats
# `replay`. tests/kernel/replay.bats does the same from a real driver.

load common
load decoder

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

# timed LINE...: a trace of these records, each MILLISECONDS RECORD [MEMBERS], on an opened device
timed() {
	local line time record members
	for line in '0 open' "$@"; do
		read -r time record members <<<"$line"
		printf '{"v":1,"device":"/dev/video0","handle":1,"t":%d,"record":"%s"%s}\n' \
			$(((1000 + time) * 1000000)) "$record" "${members:+,$members}"
	done >trace
}

@test "events of different types come again in the trace's order, every time" {
	local order
	shim --trace trace -e 'on subscribe source_change set hue 5' \
		-e 'on subscribe source_change emit eos' -- v4l2-evshim watch -n 2 >first
	[[ $(cut -d' ' -f2 first | xargs) == 'ctrl eos' ]]
	v4l2-evshim replay trace >named.conf
	# A driver's events have no trigger to go by.
	jq -c 'del(.trigger, .line)' trace | v4l2-evshim replay - >unnamed.conf
	for order in {named,unnamed}.conf{,,,,}; do
		shim -c "$order" -- v4l2-evshim watch -n 2 | cmp - first
	done
}

@test "a later line stays on the clock of an earlier one, which it could overtake" {
	timed '1 subscribe "type":"eos"' '2 subscribe "type":"vsync"' '3 raise "type":"eos"' \
		'500 raise "type":"eos"' '600 subscribe "type":"motion_det"' \
		'601 raise "type":"motion_det"'
	like "$(statements trace)" 'device *' 'on subscribe vsync after=1ms count=1 emit eos' \
		'on subscribe vsync after=498ms count=1 emit eos' \
		'on subscribe vsync after=619ms count=1 emit motion_det*'
}

@test "an event that a program awaits before it subscribes again does not wait for that" {
	timed '1 subscribe "type":"eos"' '3 raise "type":"eos"' \
		'5 subscribe "type":"motion_det"' '6 raise "type":"motion_det"'
	like "$(statements trace)" 'device *' 'on subscribe eos count=1 emit eos' \
		'on subscribe motion_det after=1ms count=1 emit motion_det*'
}

@test "more lines than on can time all count from the open" {
	{ timed '1 subscribe "type":"eos"' && cat trace && raises 300 '1e9 + i * 2e6' | tail -n +2; } >long
	run -0 statements long
	[[ ${#lines[@]} == 301 && ${lines[1]} == 'at 22ms emit eos' && ${lines[300]} == 'at 620ms emit eos' ]]
}

@test "a real decoder, output or USB camera gets a stand-in of its kind" {
	timed '1 streamon "role":"decoder","size":"640x360"' '1 open "multiplanar":true' \
		'2 raise "source":"native","type":"source_change","data":"01"' \
		'3 raise "source":"native","type":"eos"'
	like "$(statements trace)" 'device /dev/video0 virtual decoder'
	timed '1 streamon "role":"output","size":"640x360"'
	like "$(statements trace)" 'device /dev/video0 virtual output'
	timed '1 open "role":"capture","driver":"uvcvideo"'
	like "$(statements trace)" 'device /dev/video0 virtual uvc'
}

@test "a setting from the trace cannot be another statement" {
	timed '0 device "kind":"uvc","settings":["trace one","name x\ntrace two","name \"Front door\""]' \
		'1 action "action":"freeze","line":"a:1","trigger":"on streamon unplug\ntrace three #"'
	like "$(statements trace)" 'device /dev/video0 virtual uvc' 'name "Front door"' 'at 1ms freeze'
}

# returns CMD...: the file `conf`, run with CMD, is replayed line for line
returns() {
	shim -c conf --trace trace -- "$@" >first
	diff conf <(statements trace)
}

@test "what the program set off keeps its trigger" {
	conf 'device /dev/video0 virtual hdmi' 'source 640x480p60' 'on open count=1 fault corrupt nth=2' \
		'on frame 3 count=1 source 1280x720p60 status=0' \
		'on dequeue source_change count=1 fault slow call=reqbufs by=1ms' \
		'on streamoff count=1 picture still' 'on streamon nth=2 fault drop type=frame nth=1' \
		'on frame 19 count=1 freeze' 'on frame 19 after=50ms count=1 source 640x480p60'
	returns careless none 25
	conf 'device /dev/video0 virtual webcam' 'on set hue=0 count=1 emit eos' \
		'on close count=1 unplug wake=off'
	returns v4l2-ctl -c hue=0
}

@test "each firing of a trigger gets a line" {
	shim --trace trace -e 'on open emit eos count=2' -- sh -c 'v4l2-ctl -C hue; v4l2-ctl -C hue'
	like "$(statements trace)" 'device *' 'on open count=1 emit eos'{,} 'on open nth=2 emit eos'{,}
}

@test "a virtual device keeps its kind and its settings" {
	conf 'device /dev/video0 virtual uvc' 'name "Front door"' 'formats YUYV MJPG' \
		'alias /dev/v4l/by-id/door' 'device /dev/video1 virtual output' 'event private+7 initial' \
		'device /dev/video2 virtual hdmi' 'planes multi' 'input /dev/v4l-subdev0' \
		'device /dev/v4l-subdev0 virtual subdev'
	returns v4l2-ctl --info
}

@test "a decoder stays a decoder, and raises its own events again" {
	needs ffmpeg
	two_sizes two.h264
	decoder_conf 'quirk eos_at_change' 'fault delay by=1ms type=eos'
	returns ffmpeg -nostdin -v error -c:v h264_v4l2m2m -i two.h264 -vf copy -f null -
	grep -q '"record":"raise".*"source_change"' trace
}
