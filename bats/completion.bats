#!/usr/bin/env bats
# Bash completion, of which all but the event types is read from --help.

load common

# offers LINE: what Tab offers at its end, on one line
offers() {
	local COMP_LINE="v4l2-evshim $1" COMP_WORDS COMP_CWORD COMP_POINT COMPREPLY
	# shellcheck source=../packaging/completion.bash
	source "$ROOT/packaging/completion.bash"
	read -ra COMP_WORDS <<<"${COMP_LINE//=/ = }"
	if [[ $COMP_LINE == *\'* ]]; then
		read -ra COMP_WORDS <<<"${COMP_LINE%%\'*}"
		COMP_WORDS+=("'${COMP_LINE#*\'}")
	elif [[ $COMP_LINE == *' ' ]]; then
		COMP_WORDS+=('')
	fi
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMP_POINT=${#COMP_LINE}
	_v4l2_evshim v4l2-evshim
	echo "${COMPREPLY[*]}"
}

# completes LINE WORDS
completes() {
	like "$(offers "$1")" ${2:+"$2"}
}

@test "commands and options" {
	completes '' 'run check do wait status watch report replay sweep audit'
	completes 're' 'report replay'
	completes 'help sw' sweep
	completes '--v' --version
	completes 'status -' '--json --rig --help'
	completes 'run -q -c file --s' --seed
	completes 'nonsense ' ''
}

@test "the arguments of options, files and programs" {
	mkdir cable.d
	touch 'cable one.conf'
	completes 'run -c cable.' cable.d
	completes 'run --rig ca' cable.d
	completes 'run --rig=ca' cable.d
	completes 'run --seed ' ''
	completes 'check ca' '*cable one.conf*'
	completes 'report --json ca' '*cable one.conf*'
	completes 'run -q -- v4l2-evsh' 'v4l2-evshim*'
	completes 'watch -t f' frame_sync
	completes 'sweep --fault drop,d' 'drop,drop drop,delay drop,duplicate'
	completes 'audit --only replug,same' replug,same-size
	completes 'sweep --until fr' frames
}

@test "actions, faults and conditions" {
	completes 'do ' 'emit set range flags resize source motion underrun unplug plug freeze picture fault'
	completes 'do --rig dir emit so' source_change
	completes 'do emit eos co' count=
	completes 'do source ' '1280x720p60 none unstable real'
	completes 'do fault ' 'drop lose delay duplicate reorder stall spurious fail slow corrupt clear'
	completes 'do fault delay ' 'by= count= every= id= jitter= nth= prob= type='
	completes 'do fault drop type=e' eos
	completes 'do fault fail call=' 'subscribe unsubscribe dqevent open *'
	completes 'do fault slow call=stream' 'streamon streamoff'
	completes 'do fault drop type=fr' 'frame_sync frame'
	completes 'do emit uvc_se' uvc_setup
	completes 'do picture ' 'moving still'
	completes 'do source none ' status=
	completes 'do source none status=no_s' 'no_signal no_sync'
	completes 'do unplug wake=' off
	completes 'do fault clear ' ''
	completes 'wait ' 'open closed streaming frames subscribed dequeued'
	completes 'wait --timeout 1s dequeued m' motion_det
}

@test "a config line, inside its quotes" {
	completes "run -e 'fre" freeze
	completes "run -e 'on streamo" 'on streamon on streamoff'
	completes "run -e 'on dequeue e" 'on dequeue eos'
	completes "run -e 'on close count=1 unp" 'on close count=1 unplug'
	completes "run -e 'at 1s fault fail call=dqb" 'at 1s fault fail call=dqbuf'
	completes "check -e 'device /dev/video0 virtual u" 'device /dev/video0 virtual uvc'
	completes "check -e 'planes m" 'planes multi'
	completes "check -e 'formats YUYV M" 'formats YUYV MJPG'
}

@test "each call, quirk, format, status and named type that is offered is valid" {
	# shellcheck source=../packaging/completion.bash
	source "$ROOT/packaging/completion.bash"
	# shellcheck disable=SC2086
	{
		echo 'device /dev/video0 virtual decoder'
		printf 'fault fail call=%s errno=EIO\n' $_V4L2_EVSHIM_CALLS
		printf 'event %s\n' $_V4L2_EVSHIM_NAMED_TYPES
		echo quirk $_V4L2_EVSHIM_QUIRKS
		printf '%s\n' 'device /dev/video1 virtual' 'planes multi' "formats $_V4L2_EVSHIM_FORMATS"
		printf 'source none status=%s\n' $_V4L2_EVSHIM_STATUSES
	} | v4l2-evshim check -
}

@test "the event types are those that the command knows" {
	run -2 v4l2-evshim watch --type qqqqqqqq
	types=$(offers 'watch --type ')
	types=${types% *}
	says " ${types// /, }" private+N
	[[ $output != *"${types##* }, "[a-oq-z]* ]]
}
