#!/usr/bin/env bats
# `report`, and the trace reader that it shares with `replay`.

load common

# An HDMI bridge whose cable is pulled and replugged, seen through two handles.
BRIDGE=$ROOT/bats/fixtures/bridge.jsonl

# record [RUN OPTION]... -- COMMAND...
record() {
	shim --quiet --trace trace "$@" >/dev/null
}

# line RECORD MILLISECONDS [MEMBERS]: one record of handle 1
line() {
	printf '{"v":1,"record":"%s","t":%d,"pid":5,"device":"/dev/video0","handle":1%s}\n' \
		"$1" $(($2 * 1000000)) "${3:+,$3}"
}

query() {
	v4l2-evshim report --json trace | jq -c "$1"
}

findings() {
	query '[.findings[].kind]'
}

@test "the table has counts and latencies for each subscription" {
	run -0 v4l2-evshim report "$BRIDGE"
	[[ $output =~ 1\ +900\ +source_change\ +2\ +2\ +0\ +0\ +0\ +125us\ +2.50ms\ +2.50ms ]]
	[[ $output =~ 1\ +900\ +ctrl\ link_mode\ +2\ +2\  ]]
	[[ $output == *'Refused 1 subscription: eos (EINVAL).'* ]]
	[[ $output == *'Streamed 1 time, for 500ms in all.'* ]]
}

@test "the counts add up when events are removed, overflow or stay unread" {
	record -e 'event frame_sync depth=4' -e 'fault drop nth=2' \
		-e 'on subscribe frame_sync emit frame_sync count=10' -- client -n 3 frame_sync
	[[ $(query '.subscriptions[] | [.raised, .dequeued, .overflowed, .removed, .unread]') == \
		'[10,3,5,1,1]' ]]
	[[ $(findings) == '["overflow"]' ]]
}

@test "a program that does it right has no findings" {
	record -e 'on subscribe eos emit eos' -- v4l2-evshim watch --count 1
	run -0 v4l2-evshim report trace
	[[ ${lines[-1]} == 'No findings.' ]]
}

@test "findings change the exit status only with --strict" {
	run -0 v4l2-evshim report "$BRIDGE"
	run -1 v4l2-evshim report --strict "$BRIDGE"
	says 'never restarted'
	grep -v '"stream' "$BRIDGE" | v4l2-evshim report --strict -
}

@test "finding: never opened" {
	record -- true
	[[ $(findings) == '["never_opened"]' ]]
}

@test "finding: never subscribed, at all or to what was raised" {
	record -- v4l2-ctl --info
	[[ $(findings) == '["never_subscribed"]' ]]
	record -e 'on subscribe eos source none' -e 'on subscribe eos emit eos' -- client -n 1 eos
	[[ $(query '[.findings[] | [.kind, .type]]') == '[["never_subscribed","source_change"]]' ]]
}

@test "finding: an id that nothing raises" {
	record -e 'on subscribe eos emit private+1 id=4' -e 'on subscribe eos emit eos' -- \
		client -n 1 source_change:3 private+1:2 ctrl:0x980001 eos
	[[ $(query '[.findings[] | select(.kind == "wrong_id") | .type]') == \
		'["source_change","private+1","ctrl"]' ]]
	v4l2-evshim report trace | grep -F 'private+1 with id 2, which nothing raises; these events have id 4'
}

@test "finding: subscribed but never dequeued" {
	record -- client -n 0 ctrl:hue,initial
	[[ $(findings) == '["never_dequeued"]' ]]
}

@test "finding: streaming never restarted" {
	record -e 'on streamon source 1280x720p60' -- client --stream -n 1 source_change
	[[ $(findings) == '["no_restart"]' ]]
}

@test "no restart is owed after one was made, with no signal, or by a mere observer" {
	cp "$BRIDGE" trace
	[[ $(findings) == '["no_restart"]' ]]
	line streamon 6000 | sed 's/video0/video2/' >>trace
	[[ $(findings) == '[]' ]]
	sed 's/1280x720p50/unstable/' "$BRIDGE" >trace
	[[ $(findings) == '[]' ]]
	grep -v '"stream' "$BRIDGE" >trace
	[[ $(findings) == '[]' ]]
}

@test "finding: spinning, but not asking once a frame" {
	{ line subscribe 0 '"type":"eos","id":0' && line empty 9 '"count":4096,"since":0'; } >trace
	[[ $(findings) == '["spinning"]' ]]
	{ line subscribe 0 '"type":"eos","id":0' && line empty 68000 '"count":4096,"since":0'; } >trace
	[[ $(findings) == '[]' ]]
	line empty 68009 '"count":2048,"since":68000000000' >>trace
	[[ $(query '.findings[].message') == *'nothing 2048 times in a row, in 9.00ms'* ]]
}

@test "a trace cut anywhere in its last line is read up to there" {
	local size length
	head -n -1 "$BRIDGE" | v4l2-evshim report - >expected
	size=$(wc -c <"$BRIDGE") length=$(tail -n 1 "$BRIDGE" | wc -c)
	for ((cut = size - length + 1; cut < size - 1; cut += 5)); do
		head -c "$cut" "$BRIDGE" | v4l2-evshim report - 2>warning | cmp - expected
		grep -q "warning: stdin:$(wc -l <"$BRIDGE"): the trace is cut off" warning
	done
}

@test "zeros left by a power cut are a cut too" {
	{ cat "$BRIDGE" && head -c 100000 /dev/zero; } >trace
	run -0 v4l2-evshim report trace
	[[ $output == *'cut off'* && $output == *'never restarted'* ]]
}

@test "a trace reads the same however it was saved" {
	v4l2-evshim report "$BRIDGE" >expected
	{ printf '\xef\xbb\xbf' && cat "$BRIDGE"; } >saved-bom
	sed 's/$/\r/' "$BRIDGE" >saved-crlf
	sed 's/$/\n  /' "$BRIDGE" >saved-blanks
	head -c -1 "$BRIDGE" >saved-unended
	iconv -t UTF-16 saved-crlf >saved-utf16
	iconv -t UTF-16BE "$BRIDGE" >saved-utf16be
	jq -cS '.later = {a: [1.5e3, null]}' "$BRIDGE" >saved-sorted
	for file in saved-*; do
		v4l2-evshim report "$file" 2>&1 | cmp - expected
	done
}

@test "a record of a later release is skipped, with a warning" {
	sed '3i {"v":1,"record":"later","type":[]}' "$BRIDGE" >trace
	v4l2-evshim report trace 2>warning | cmp - <(v4l2-evshim report "$BRIDGE")
	grep 'skipped 1 record' warning
}

@test "an action of a later release gets a warning" {
	line action 1 '"source":"script","action":"freeze"' >trace
	v4l2-evshim report trace 2>warning
	[[ ! -s warning ]]
	line action 2 '"source":"script","action":"freezer on"' >>trace
	v4l2-evshim report trace 2>warning
	grep 'the trace has 1 action that this release does not know' warning
}

@test "integers beyond 53 bits are exact" {
	line subscribe 0 '"type":"eos"' | sed 's/"handle":1/"handle":18446744073709551615/' >trace
	v4l2-evshim report trace | grep -w 18446744073709551615
}

refused() {
	run -1 sh -c "v4l2-evshim report '$1' >out 2>error"
	[[ ! -s out && $(<error) == *"$2"* ]]
}

@test "a wrong file gets an error that names the cause" {
	refused missing 'cannot open missing: No such file'
	refused . 'Is a directory'
	refused /dev/null 'holds no records'
	refused /dev/zero 'not a usable trace'
	refused "$BUILD/v4l2-evshim" ':1: not a usable trace'
	echo '{"a":1}' >trace && refused trace 'expected an object with "v" and "record"'
	sed 's/"v":1/"v":2/' "$BRIDGE" >trace && refused trace 'version 2'
	sed '5s/,.*//' "$BRIDGE" >trace && refused trace 'trace:5: bad JSON'
	sed '3s/"handle":1/"handle":-1/' "$BRIDGE" >trace && refused trace 'trace:3: "handle" has'
	sed '3s/,"handle":1//' "$BRIDGE" >trace && refused trace 'lacks "handle"'
	jq . "$BRIDGE" >trace && refused trace 'one whole record on each line'
	sed 's/"v":1/"v":"1"/' "$BRIDGE" >trace && refused trace '"v" has a value of the wrong form'
	cat "$BRIDGE" "$BRIDGE" >trace && refused trace 'a second trace starts here'
}

@test "the page draws each lane, and needs nothing else" {
	v4l2-evshim report --html page "$BRIDGE"
	[[ $(grep -o '<b>[a-z_]*</b>' page | xargs) == '<b>device</b> <b>ctrl</b> <b>source_change</b>' ]]
	grep -F 'streaming from 0.010000s to 0.510000s' page
	grep -F '<title>0.400000s raised' page
	grep -F '<title>0.402500s dequeued' page
	run ! grep -iE '<script|src=|href=|url\(' page
}

@test "text from the trace stays text" {
	line action 0 '"action":"</title><script>x</script>"' |
		sed 's|/dev/video0|<img src=\\"x\\">\\u001b[2J|' >trace
	run -0 v4l2-evshim report --html page trace
	[[ $output != *$'\e'* ]]
	run ! grep -E '<script|<img' page
	grep -F '&#60;script&#62;' page
	[[ $(query '.findings[0].device') == '"<img src=\"x\">\u001b[2J"' ]]
}

@test "a long trace makes a small page" {
	record -e 'on subscribe frame_sync emit frame_sync count=100000' -- client -n 1 frame_sync
	v4l2-evshim report --html page trace
	[[ $(query '.subscriptions[0].raised') == 100000 ]]
	(($(wc -c <page) < 1000000))
}

@test "a page or output that cannot be written is a failure, and the trace is safe" {
	cp "$BRIDGE" trace
	run -1 v4l2-evshim report --html ./trace trace
	run -1 sh -c 'v4l2-evshim report --html trace - <trace'
	ln trace hard && ln -s trace soft
	run -1 v4l2-evshim report --html hard soft
	says 'would overwrite the trace'
	run -1 sh -c 'v4l2-evshim report trace >>hard'
	run -1 sh -c 'v4l2-evshim replay soft >>trace'
	says 'would overwrite the trace'
	cmp trace "$BRIDGE"
	run -1 v4l2-evshim report --html /dev/full trace
	run -1 bash -c 'v4l2-evshim report trace >/dev/full'
	[[ $output == *'No space left'* ]]
}
