# Bash completion for v4l2-evshim. Commands, options, config lines and conditions are read from its
# --help.
# shellcheck shell=bash

_V4L2_EVSHIM_TYPES='vsync eos ctrl frame_sync source_change motion_det private+'
_V4L2_EVSHIM_NAMED_TYPES='client_usage uvc_connect uvc_disconnect uvc_streamon uvc_streamoff uvc_setup uvc_data'
# Any ioctl may be named; these are the ones that a capture program makes.
_V4L2_EVSHIM_CALLS='subscribe unsubscribe dqevent open querycap s_fmt reqbufs querybuf expbuf qbuf dqbuf streamon
	streamoff s_ctrl s_ext_ctrls query_dv_timings s_dv_timings decoder_cmd'
_V4L2_EVSHIM_QUIRKS='early_change last_on_frame no_initial_change no_eos eos_at_change start_ignored'
_V4L2_EVSHIM_FORMATS='YUYV UYVY NV12 NV16 YU12 RGB3 BGR3 GREY NM12 YM12 MJPG'
_V4L2_EVSHIM_STATUSES='ok no_power no_signal no_color no_h_lock no_v_lock no_sync'

# _v4l2_evshim_offer WORDS: adds those that complete $current
_v4l2_evshim_offer() {
	local word
	while read -r word; do
		COMPREPLY+=("$word")
		[[ $word != *[=+] ]] || compopt -o nospace 2>/dev/null || true
	done < <(compgen -W "$1" -- "$current")
}

# _v4l2_evshim_paths KIND: the same for files (-f), directories (-d) or commands (-c)
_v4l2_evshim_paths() {
	compopt -o filenames 2>/dev/null || true
	mapfile -t COMPREPLY < <(compgen "$1" -- "$current")
}

# _v4l2_evshim_usage COMMAND: the help's lines of actions or conditions, without their descriptions
_v4l2_evshim_usage() {
	"$program" "$1" --help 2>/dev/null | sed -n 's/^  \([a-z]\)/\1/; T; s/  .*//p; t; p'
}

# The private types that have names are offered once a letter is typed.
_v4l2_evshim_types() {
	_v4l2_evshim_offer "$_V4L2_EVSHIM_TYPES ${current:+$_V4L2_EVSHIM_NAMED_TYPES}"
}

_v4l2_evshim_faults() {
	_v4l2_evshim_usage 'do' | sed -n 's/^fault \([a-z]*\)\( .*\|\)$/\1/p'
}

# _v4l2_evshim_statement COMMAND [WORD]...: what follows those words of an action or a condition
_v4l2_evshim_statement() {
	local usage
	usage=$(_v4l2_evshim_usage "$1")
	if (($# == 1)); then
		_v4l2_evshim_offer "$(cut -d ' ' -f 1 <<<"$usage" | uniq)"
		return
	fi
	usage=$(awk -v verb="$2" -v kind="${3-}" \
		'$1 == verb && (verb != "fault" || $2 == "KIND" || $2 == kind)' <<<"$usage")
	if [[ $# == 2 && $usage == "$2 TYPE"* ]]; then
		_v4l2_evshim_types
	elif [[ $# == 2 && $2 == fault ]]; then
		_v4l2_evshim_offer "$(_v4l2_evshim_faults)"
	elif [[ $2 == quirk ]]; then
		_v4l2_evshim_offer "$_V4L2_EVSHIM_QUIRKS"
	elif [[ $2 == formats ]]; then
		_v4l2_evshim_offer "$_V4L2_EVSHIM_FORMATS"
	elif [[ $2 == source && $current == status=* ]]; then
		current=${current#*=}
		_v4l2_evshim_offer "$_V4L2_EVSHIM_STATUSES"
	elif [[ $2 == device ]]; then
		usage=${usage##*[} usage=${usage%%]*}
		case $# in
		3) _v4l2_evshim_offer virtual ;;
		4) _v4l2_evshim_offer "${usage//|/ }" ;;
		esac
	elif [[ $# == 2 && $usage =~ ^$2\ ([a-z0-9]+\|[a-z|]+) ]]; then
		_v4l2_evshim_offer "${BASH_REMATCH[1]//|/ }"
	elif [[ $current == *=* ]]; then
		usage=$(grep -oE "[ [|]${current%%=*}=(TYPE|CALL)?[a-z|]*" <<<"$usage" | cut -d = -f 2)
		usage=${usage/CALL/$_V4L2_EVSHIM_CALLS} current=${current#*=}
		[[ $usage != TYPE* ]] || _v4l2_evshim_types
		usage=${usage#TYPE}
		_v4l2_evshim_offer "${usage//|/ }"
	elif [[ ${3-} != clear ]]; then
		_v4l2_evshim_offer "$(grep -oE '[a-z]+=' <<<"$usage" | sort -u)"
		[[ $2 != event ]] || _v4l2_evshim_offer 'initial off'
	fi
}

# _v4l2_evshim_line [WORD]...: what follows those words of a config line
_v4l2_evshim_line() {
	local occasions length=2
	if [[ ! ${1-} =~ ^(at|every|on)$ ]]; then
		_v4l2_evshim_statement run "$@"
		return
	fi
	occasions=$(_v4l2_evshim_usage run | sed -n 's/^on \([a-z]\)/\1/p')
	[[ $1 != on ]] || ! grep -q "^${2-} " <<<"$occasions" || length=3
	if [[ $* == on ]]; then
		_v4l2_evshim_offer "$(cut -d ' ' -f 1 <<<"$occasions")"
	elif (($# < length)); then
		! grep -qx "${2-} TYPE" <<<"$occasions" || _v4l2_evshim_types
	else
		shift "$length"
		while [[ ${1-} == *=* ]]; do
			shift
		done
		_v4l2_evshim_statement 'do' "$@"
	fi
}

# _v4l2_evshim_quoted FUNCTION [ARG]...: completes the last word inside an open quote
_v4l2_evshim_quoted() {
	local text=${current#[\'\"]} before typed
	current=${text##* } before=${text%"$current"}
	read -ra typed <<<"$before"
	[[ $current != *=* ]] || before+=${current%%=*}=
	"$@" "${typed[@]}"
	COMPREPLY=("${COMPREPLY[@]/#/$before}")
}

# _v4l2_evshim_argument OPTION: the name that $help gives to its argument, if it has one
_v4l2_evshim_argument() {
	awk -v option="$1" '/^ +-/ {
		sub(/^ +/, ""); sub(/  .*/, "")
		if (($1 == option "," || $(NF - 1) == option) && $NF !~ /^-/) print $NF
	}' <<<"$help"
}

# _v4l2_evshim_value NAME: completes an option's argument of that name
_v4l2_evshim_value() {
	case $1 in
	FILE) _v4l2_evshim_paths -f ;;
	DIR) _v4l2_evshim_paths -d ;;
	PATH) current=${current:-/dev/v} && _v4l2_evshim_paths -f ;;
	TYPE*) _v4l2_evshim_types ;;
	LINE) _v4l2_evshim_quoted _v4l2_evshim_line ;;
	CONDITION) _v4l2_evshim_quoted _v4l2_evshim_statement wait ;;
	KIND* | NAME,*)
		local before=${current%"${current##*,}"} names
		if [[ $1 == KIND* ]]; then
			names="$(_v4l2_evshim_faults | grep -vx clear) frame call"
		else
			names=$("$program" audit --list 2>/dev/null | sed -n 's/^ *\([a-z][a-z0-9_-]*\)  .*/\1/p')
		fi
		current=${current##*,}
		_v4l2_evshim_offer "$names"
		COMPREPLY=("${COMPREPLY[@]/#/$before}")
		;;
	esac
}

# _v4l2_evshim_program INDEX: completes the command line that starts at that word
_v4l2_evshim_program() {
	if declare -F _command_offset >/dev/null; then
		_command_offset "${starts[$1]}"
	elif (($1 == last)); then
		_v4l2_evshim_paths -c
	else
		_v4l2_evshim_paths -f
	fi
}

# Fills $words with those up to the cursor, joined again where bash split them at = or :, and
# $starts with the place of each in COMP_WORDS.
_v4l2_evshim_split() {
	local i rest=${COMP_LINE:0:COMP_POINT} part
	for ((i = 0; i <= COMP_CWORD; i++)); do
		if ((i == 0)) || [[ $rest == [[:space:]]* ]]; then
			words+=('') starts+=("$i")
		fi
		rest=${rest#"${rest%%[![:space:]]*}"}
		part=${rest:0:${#COMP_WORDS[i]}}
		words[-1]+=$part
		rest=${rest:${#part}}
	done
}

_v4l2_evshim() {
	local program=${1/#\~\//$HOME/} words=() starts=() last current help argument i
	COMPREPLY=()
	_v4l2_evshim_split
	last=$((${#words[@]} - 1))
	current=${words[last]}
	if ((last == 1)) || [[ $last == 2 && ${words[1]} == help ]]; then
		help=$("$program" --help 2>/dev/null)
		_v4l2_evshim_offer "$(sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' <<<"$help")"
		[[ $current != -* ]] || _v4l2_evshim_offer '--help --version'
		return 0
	fi

	help=$("$program" "${words[1]}" --help 2>/dev/null) || return 0
	for ((i = 2; i < last; i++)); do
		[[ ${words[i]} == -* && ${words[i]} != -- ]] || break
		argument=$(_v4l2_evshim_argument "${words[i]}")
		if [[ $argument ]] && ((++i == last)); then
			_v4l2_evshim_value "$argument"
			return 0
		fi
	done
	[[ $i == "$last" || ${words[i]} != -- ]] || ((i++))

	if [[ $i == "$last" && $current == --*=* ]]; then
		argument=$(_v4l2_evshim_argument "${current%%=*}") current=${current#*=}
		_v4l2_evshim_value "$argument"
	elif [[ $i == "$last" && $current == -* ]]; then
		_v4l2_evshim_offer "$(sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p' <<<"$help")"
	else
		case ${help%%$'\n'*} in
		*CMD*) _v4l2_evshim_program "$i" ;;
		*ACTION* | *CONDITION*) _v4l2_evshim_statement "${words[1]}" "${words[@]:i:last-i}" ;;
		*FILE* | *TRACE*) _v4l2_evshim_paths -f ;;
		esac
	fi
	return 0
}

complete -F _v4l2_evshim v4l2-evshim
