#!/usr/bin/env bats
# Where each of report's rules on frames begins and ends, on traces written to the millisecond.
# verdicts.bats runs real programs.

load common

# story [KIND] <LINES: writes the file `trace`, of a device of that kind (hdmi) that is opened and
# subscribed to at 0. A line is MILLISECONDS RECORD [NAME=VALUE]..., with _ for a blank in a value.
story() {
	{
		printf '%s\n' "0 device kind=${1:-hdmi}" '0 open' '0 subscribe type=source_change'
		cat
	} | records >trace
}

records() {
	awk '{
		printf "{\"v\":1,\"pid\":5,\"device\":\"/dev/video0\",\"handle\":1,"
		printf "\"t\":%.0f,\"record\":\"%s\"", (1000 + $1) * 1e6, $2
		for (i = 3; i <= NF; i++) {
			name = substr($i, 1, index($i, "=") - 1)
			value = substr($i, length(name) + 2)
			if (name ~ /action|fault|rule/)
				gsub(/_/, " ", value)
			if (name == "since")
				value = sprintf("%.0f", (1000 + value) * 1e6)
			printf value ~ /^(0|[1-9][0-9]*|true|false)$/ ? ",\"%s\":%s" : ",\"%s\":\"%s\"", name, value
		}
		print "}"
	}'
}

# The parts of a story. Each takes its time first.
start() {
	echo "$1 streamon role=${ROLE:-capture} size=${2:-640x480} ${3:+signal=$3}"
}
# frames FROM TO COUNT [SIZE]
frames() {
	echo "$2 frames since=$1 count=$3 size=${4:-640x480}"
}
flowing() {
	start 1 && frames 20 190 11
}
# change TIME SIGNAL [FATE]: the event is queued, lost, or (by default) dequeued
change() {
	if [[ ${SOURCE-} ]]; then
		echo "$1 raise source=$SOURCE type=source_change ${2:+signal=$2}"
	else
		echo "$1 action source=script action=source_$2"
		echo "$1 raise source=script type=source_change signal=$2"
	fi
	if [[ ${3-} == lost ]]; then
		echo "$1 fault kind=lose type=source_change"
		return
	fi
	echo "$1 queue type=source_change"
	[[ ${3-} == queued ]] || echo "$(($1 + 1)) dequeue type=source_change data=01 latency_ns=1000000"
}
# restart TIME SIZE [SIGNAL]
restart() {
	echo "$1 streamoff" && start "$@"
}
ends() {
	echo "$1 end ${2:-exit=0}"
}

# finds [KIND]...
finds() {
	run -0 v4l2-evshim report --json trace
	like "$(jq -r '.findings[].kind' <<<"$output")" "$@"
}

@test "a program that ends or is killed soon after a change has no finding" {
	local fate ending
	for fate in queued dequeued lost; do
		for ending in exit=0 exit=124 signal=9; do
			{ flowing && change 200 1280x720p60 $fate && ends 1150 $ending; } | story
			finds
		done
	done
	{ flowing && change 200 1280x720p60 lost && ends 1250; } | story
	finds starved
	says 'starved of frames for 1.05s since the change at 200ms: the event never arrived'
}

@test "the time after a program has gone does not count" {
	{ flowing && change 200 1280x720p60 && echo '300 close' && ends 9000; } | story
	finds
}

@test "a program that gives up is starved, and one that recovers late is not" {
	{ flowing && change 200 1280x720p60 lost && echo '2200 streamoff' && ends 2201; } | story
	finds starved
	{
		flowing && change 200 1280x720p60 lost
		restart 8000 1280x720 && frames 8020 8100 5 1280x720 && ends 8101
	} | story
	finds
}

@test "buffers that were left in the queue are no recovery" {
	{ flowing && change 200 640x480p60 lost && frames 201 202 3 && ends 3000; } | story
	finds starved
	[[ $(jq -c '.devices[0] | [.frames, .frames_since_interruption]' <<<"$output") == '[14,0]' ]]
}

# runs_dry COUNT: it restarts properly, and takes that many frames
runs_dry() {
	flowing && change 200 1280x720p60 && restart 210 1280x720 1280x720p60
	frames 230 300 "$1" 1280x720
}

@test "a few frames after a restart are no recovery, if it then hangs until it is killed" {
	{ runs_dry 4 && ends 2400 signal=15; } | story
	finds starved
	says 'took only 4 frames after the interruption'
	{ runs_dry 4 && ends 2200 signal=15; } | story
	finds
	# It may have had all that it wanted.
	{ runs_dry 4 && ends 9000; } | story
	finds
	{ runs_dry 11 && ends 9000 signal=15; } | story
	finds
	{ runs_dry 4 && echo 310 streamoff && ends 9000 signal=15; } | story
	finds
	{ runs_dry 4 && echo '300 action action=underrun_8s' && ends 9000 signal=15; } | story
	finds
}

@test "a crash is a finding, behind a shell too, and being killed is not" {
	local ending
	for ending in signal=11 exit=139; do
		{ flowing && ends 200 $ending; } | story
		finds crashed
	done
	for ending in signal=9 exit=143 exit=11; do
		{ flowing && ends 200 $ending; } | story
		finds
	done
}

@test "time with no signal does not count, and time across many changes adds up" {
	{ flowing && change 200 none && ends 9000; } | story
	finds
	{ flowing && change 200 none lost && change 5000 640x480p60 lost && ends 5900; } | story
	finds
	{ flowing && for t in 200 600 1000; do change $t 1280x720p60 lost; done && ends 1400; } | story
	finds starved
}

@test "a wrong size is found also when the source then changes back" {
	{
		flowing && change 200 1280x720p60 && restart 202 640x480
		change 2200 640x480p60 && restart 2202 640x480 && frames 2220 2400 11 && ends 2401
	} | story
	finds starved
	says 'restarted at 640x480, but the source is 1280x720'
}

@test "a camera that scales may stream at any size" {
	{ start 1 320x240 640x480p30 && ends 5000; } | story webcam
	finds
	{ start 1 320x240 640x480p30 && frames 40 4990 150 320x240 && ends 5000; } | story real
	finds
	{ start 1 320x240 640x480p30 && ends 5000; } | story real
	finds starved
	says 'started at 320x240, but the source is 640x480'
}

@test "a slow source or a slow reader earns more patience" {
	{ flowing && change 200 1280x720p0.2 && restart 202 1280x720 && ends 9000; } | story
	finds
	{ start 1 && frames 20 20 1 && frames 2020 2020 1 && change 2100 640x480p60 queued; } >lines
	{ cat lines && ends 5000; } | story
	finds
	{ cat lines && ends 9000; } | story
	finds starved never_dequeued
}

@test "a real driver that goes on through a change does not starve the program" {
	SOURCE=native
	{ flowing && change 200 640x480p60 lost && frames 201 1200 60 && ends 1210; } | story real
	finds
	{ flowing && change 200 1280x720p60 && frames 201 210 2 && ends 3000; } | story real
	finds starved no_restart
	{ flowing && change 200 none && ends 3000; } | story real
	finds
}

@test "a freeze starves an output too, which needs no subscription" {
	{ echo '0 device kind=output' && echo '0 open' && ROLE=output flowing; } >lines
	{ cat lines && ends 5000; } | records >trace
	finds
	{ cat lines && echo '200 action action=freeze' && ends 5000; } | records >trace
	finds starved
	says 'never restarted the stream after it froze'
}

@test "an unplugged device starves only a program that clings to it once it is back" {
	{ flowing && echo '200 action action=unplug'; } >lines
	{ cat lines && ends 5000; } | story
	finds
	{ cat lines && echo '201 close' && echo '300 action action=plug' && ends 1500; } | story
	finds
	{ cat lines && echo '300 action action=plug' && ends 1500; } | story
	finds starved
	says 'never reopened the device'
}

@test "frames that a fault or an underrun still holds up are not due" {
	{ flowing && echo '200 fault kind=delay type=frame fault=delay_by=5s_type=frame'; } >lines
	{ cat lines && ends 7000; } | story
	finds
	{ cat lines && ends 7300; } | story
	finds starved
	{
		flowing && change 200 640x480p60 && restart 202 640x480
		echo '203 action action=underrun_5s' && ends 6000
	} | story
	finds
}

@test "blocking for an event is a finding only after a false wake-up, or in place of frames" {
	{ echo '10 blocked call=VIDIOC_DQEVENT woken=false' && ends 9000; } | story
	finds
	{ flowing && echo '191 blocked call=VIDIOC_DQEVENT woken=false' && ends 9000; } | story
	finds
	{ echo '10 blocked call=VIDIOC_DQEVENT woken=true' && ends 100; } | story
	finds
	{ echo '10 blocked call=VIDIOC_DQEVENT woken=true' && ends 1000; } | story
	finds blocked
	{ flowing && echo '191 dequeue type=eos' && echo '191 blocked call=VIDIOC_DQEVENT'; } >lines
	{ cat lines && ends 3000; } | story
	finds blocked
	# A thread of its own waits for events, while another takes frames or restarts, or the cable is out.
	{ cat lines && frames 200 2990 160 && ends 3000; } | story
	finds
	{
		flowing && change 200 1280x720p60 && echo '201 blocked call=VIDIOC_DQEVENT'
		restart 203 640x480 && ends 3000
	} | story
	finds starved
	says 'restarted at 640x480'
	{ flowing && change 200 none && echo '201 blocked call=VIDIOC_DQEVENT' && ends 3000; } | story
	finds
}

@test "a few retries, and retries with a pause, are not spinning" {
	local run
	for run in 'VIDIOC_DQBUF EIO 128 1' 'VIDIOC_DQBUF ENODEV 512 5120' \
		'VIDIOC_DQBUF EAGAIN 4096 4400' 'VIDIOC_DQBUF EAGAIN 4096 16' 'poll POLLPRI 8192 20'; do
		read -r call error count took <<<"$run"
		echo "$took failed call=$call error=$error count=$count since=0" | story
		finds
	done
	for run in 'VIDIOC_DQBUF EIO 256 1' 'VIDIOC_DQBUF EAGAIN 65536 300' 'poll POLLERR 65536 200' \
		'open ENOENT 1024 30'; do
		read -r call error count took <<<"$run"
		echo "$took failed call=$call error=$error count=$count since=0" | story
		finds spinning
		says "$error"
	done
}

@test "a decoder's client may resume with no streamon, but must get the event" {
	ROLE=decoder SOURCE=native
	{ flowing && change 200 '' && frames 210 220 5 && ends 5000; } | story real
	finds
	{ change 10 '' && ends 5000; } | story decoder
	finds
	{ change 10 '' lost && ends 5000; } | story decoder
	finds starved
	{ flowing && change 200 '' lost && frames 201 202 2 && ends 5000; } | story real
	finds starved
	{ flowing && echo '200 undelivered count=3' && ends 201; } | story decoder
	finds undelivered
	says 'threw away 3 decoded frames that it had never dequeued'
}

@test "a decoder's client that ends before a lost change has lost frames, unless it was killed" {
	ROLE=decoder SOURCE=virtual
	{ flowing && change 200 '' lost && restart 201 640x360 && ends 210; } | story decoder
	finds starved
	says 'ended with no frame since the change at 200ms: the event never arrived'
	{ flowing && change 200 '' lost && ends 210 signal=2; } | story decoder
	finds
	{ flowing && change 200 '' lost && restart 201 640x360 && frames 202 205 3 640x360 && ends 210; } |
		story decoder
	finds
}

@test "a call that failed is the cause only if the stream did not start after it" {
	local failed='failed call=VIDIOC_REQBUFS error=EINVAL count=1 since=202'
	{ flowing && change 200 640x480p60 && echo '201 streamoff' && echo "202 $failed"; } >lines
	{ cat lines && ends 5000; } | story
	run -0 v4l2-evshim report trace
	says 'No frame came after VIDIOC_REQBUFS failed with EINVAL.'
	{ cat lines && start 203 && ends 5000; } | story
	finds starved
	says 'restarted the stream, but took no frame'
}

@test "a line that a daemon sets off after the end is not unused" {
	{ echo '10 unused line=a:1 rule=at_1s_plug' && ends 10; } >lines
	story <lines
	finds unused
	{ cat lines && echo '1000 action line=a:1 action=plug'; } | story
	finds
}

@test "a trace that does not reach the end of its run says so" {
	flowing | story
	run -0 v4l2-evshim report trace
	says 'The trace has no end'
}

@test "a trace from before frames were counted is never called starved" {
	{
		echo '0 action action=fault_lose' && echo '1 streamon' && change 200 1280x720p60 lost
		echo '9000 close'
	} | story
	finds
}
