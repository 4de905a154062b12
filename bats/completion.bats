#!/usr/bin/env bats
# Bash completion, of which all but the event types is read from --help.

load common

# offers LINE: what Tab offers at its end, on one line
offers() {
	local COMP_LINE="v4l2-evshim $1" COMP_WORDS COMP_CWORD COMP_POINT COMPREPLY
	# shellcheck source=../packaging/completion.bash
	source "$ROOT/packaging/completion.bash"
	read -ra COMP_WORDS <<<"${COMP_LINE//=/ = }"
	[[ $COMP_LINE != *' ' ]] || COMP_WORDS+=('')
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMP_POINT=${#COMP_LINE}
	_v4l2_evshim v4l2-evshim
	echo "${COMPREPLY[*]}"
}

# completes LINE WORDS
completes() {
	like "$(offers "$1")" ${2:+"$2"}
}

@test "commands and options" {
	completes '' 'run check do wait status watch report replay sweep'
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
}

@test "actions, faults and conditions" {
	completes 'do ' 'emit set range flags resize source motion underrun unplug plug fault'
	completes 'do --rig dir emit so' source_change
	completes 'do emit eos co' count=
	completes 'do source ' '1280x720p60 none unstable real'
	completes 'do fault ' 'drop lose delay duplicate reorder stall spurious fail clear'
	completes 'do fault delay ' 'by= count= every= id= jitter= nth= prob= type='
	completes 'do fault drop type=e' eos
	completes 'do fault fail call=' 'subscribe unsubscribe dqevent'
	completes 'do fault clear ' ''
	completes 'wait ' 'open closed streaming subscribed dequeued'
	completes 'wait --timeout 1s dequeued m' motion_det
}

@test "the event types are those that the command knows" {
	run -2 v4l2-evshim watch --type qqqqqqqq
	types=$(offers 'watch --type ')
	types=${types% *}
	says " ${types// /, }" private+N
	[[ $output != *"${types##* }, "[a-oq-z]* ]]
}
