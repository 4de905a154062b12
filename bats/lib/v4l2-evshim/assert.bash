# What the programs dequeued and lost: counts come from `status --json`, events from the trace.
# Both are compact JSON in which a quote inside a string is escaped, so text tools can split them.
# shellcheck shell=bash

_EVSHIM_COUNTERS='raised|queued|dequeued|pending|held|overflowed|removed|discarded|lost'

# _evshim_select [-d PATH] TYPE [id=ID] [ARG]...
# Sets the caller's _device (as in JSON), _type (likewise; empty for any), _id, _label and _rest.
_evshim_select() {
	local where=() event
	_evshim_need_rig || return 1
	_device='' _id='' _label=''
	if [[ ${1-} == -d && $# -ge 2 ]]; then
		_device=${2//\\/\\\\} _label=" on $2" where=(-d "$2")
		_device=\"${_device//\"/\\\"}\"
		[[ $(_evshim status --json) == *"{\"path\":$_device,"* ]] ||
			_evshim_error "the rig has no device $2; spell it as evshim_status does" || return 1
		shift 2
	fi
	_type=${1-} event=${1-}
	shift || :
	if [[ ${1-} == id=* ]]; then
		# With `any`, the id may still be a control's name.
		[[ ${event,,} != any ]] || event=ctrl
		event+=:${1#id=} _label=" $1$_label"
		shift
	fi
	# A misspelt type or control would have no events, and so pass every assertion of none.
	[[ ${event,,} == any ]] || event=$(_evshim check "${where[@]}" --event="$event" 2>&1) ||
		_evshim_error "$(sed -n '1s/^[^:]*: //p' <<<"$event")" || return 1
	[[ $event != *:* ]] || _id=${event#*:}
	_label=$_type$_label _rest=("$@")
	[[ ${_type,,} == any ]] && _type='' || _type=\"${event%:*}\"
}

# Keeps the lines of the selected type and id.
_evshim_filter() {
	grep -F "\"type\":$_type" | grep -F "${_id:+\"id\":$_id,}" || :
}

# Sets the caller's associative array _counts.
_evshim_read_counts() {
	local json pair part='s/.*"totals"://'
	json=$(_evshim status --json) || return 1
	[[ ! $_id ]] || part='s/"totals":.*//'
	for pair in ${_EVSHIM_COUNTERS//|/ }; do
		_counts[$pair]=0
	done
	for pair in $(grep -F "\"path\":$_device" <<<"${json//'"path":'/$'\n"path":'}" | sed "$part" |
		grep -o '{"type":[^}]*' | _evshim_filter | grep -oE "\"($_EVSHIM_COUNTERS)\":[0-9]+" | tr -d '"'); do
		_counts[${pair%:*}]=$((_counts[${pair%:*}] + ${pair#*:}))
	done
	_counts[lost]=$((_counts[overflowed] + _counts[removed] + _counts[discarded]))
}

_evshim_dequeued() {
	grep -aF '"record":"dequeue"' "$_EVSHIM_DIR/trace" | grep -F "\"device\":$_device" | _evshim_filter |
		sed -E '/}$/!d; s/.*"type":"([^"]*)"/\1/; s/,"latency_ns":[^,}]*//; s/["}]//g; s/:/=/g; s/,/ /g' || :
}

evshim_events() {
	local _device _type _id _label _rest
	_evshim_select "${@-any}" || return 1
	((${#_rest[@]} == 0)) || _evshim_usage '[-d PATH] TYPE [id=ID]' || return 1
	_evshim_dequeued
}

evshim_count() {
	local _device _type _id _label _rest
	local -A _counts
	_evshim_select "$@" || return 1
	[[ ${_rest[*]} =~ ^($_EVSHIM_COUNTERS)$ ]] || _evshim_usage "[-d PATH] TYPE [id=ID] $_EVSHIM_COUNTERS" || return 1
	_evshim_read_counts && echo "${_counts[${_rest[0]}]}"
}

# _evshim_assert CHECK [ARG]...: nothing holds of a rig that no program has reached.
_evshim_assert() {
	local _seen
	_evshim_eventually _evshim_holds "$@"
}

_evshim_holds() {
	_seen="expecting events of $_label"
	_evshim_was_opened && "$@"
}

_evshim_has_counts() {
	local -A _counts
	local pair actual=()
	_evshim_read_counts || return 2
	for pair; do
		actual+=("${pair%=*}=${_counts[${pair%=*}]}")
	done
	_seen="expecting $_label to have $*, but it has ${actual[*]}"
	[[ ${actual[*]} == "$*" ]]
}

evshim_assert_counts() {
	local _device _type _id _label _rest
	_evshim_select "$@" || return 1
	[[ "${_rest[*]} " =~ ^(($_EVSHIM_COUNTERS)=(0|[1-9][0-9]*)\ )+$ ]] ||
		_evshim_usage "[-d PATH] TYPE [id=ID] COUNT=N..., where COUNT is $_EVSHIM_COUNTERS" || return 1
	_evshim_assert _evshim_has_counts "${_rest[@]}"
}

# _evshim_assert_count COUNTER ARG...
_evshim_assert_count() {
	local _device _type _id _label _rest
	_evshim_select "${@:2}" || return 1
	[[ ${_rest[*]} =~ ^(0|[1-9][0-9]*)$ ]] || _evshim_usage '[-d PATH] TYPE [id=ID] N' || return 1
	_evshim_assert _evshim_has_counts "$1=${_rest[0]}"
}

evshim_assert_dequeued() {
	_evshim_assert_count dequeued "$@"
}

evshim_assert_lost() {
	_evshim_assert_count lost "$@"
}

# _evshim_has_values FIELD VALUE...: an event without the field counts as "-".
_evshim_has_values() {
	local actual
	actual=$(_evshim_dequeued | sed -E "s/^/ type=/; s/.* $1=([^ ]*).*/\\1/; s/^ type=.*/-/" | paste -sd' ')
	_seen="expecting $_label to have $1 ${*:2}, but it has ${actual:-no events}"
	[[ $actual == "${*:2}" ]]
}

evshim_assert_field() {
	local _device _type _id _label _rest
	_evshim_select "$@" || return 1
	[[ ${#_rest[@]} -ge 2 && ${_rest[0]} =~ ^[a-z_]+$ ]] || _evshim_usage '[-d PATH] TYPE [id=ID] FIELD VALUE...' || return 1
	_evshim_assert _evshim_has_values "${_rest[@]}"
}

evshim_assert_sequence() {
	local _device _type _id _label _rest
	_evshim_select "$@" || return 1
	[[ "${_rest[*]} " =~ ^([0-9]+\ )+$ ]] || _evshim_usage '[-d PATH] TYPE [id=ID] NUMBER...' || return 1
	_evshim_assert _evshim_has_values sequence "${_rest[@]}"
}

evshim_assert_frames() {
	local _seen where=() word keys=()
	_evshim_need_rig || return 1
	if [[ ${1-} == -d && $# -ge 2 ]]; then
		where=(-d "$2")
		shift 2
	fi
	for word; do
		case $word in
		count=* | size=*) keys+=("$word") ;;
		[1-9]*[!0-9]*) keys+=("size=$word") ;;
		[1-9]*) keys+=("count=$word") ;;
		*) _evshim_usage '[-d PATH] [count=N] [size=WxH]' || return 1 ;;
		esac
	done
	_evshim_eventually _evshim_reached "${where[@]}" frames "${keys[@]}"
}
