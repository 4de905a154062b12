# Giving up, and saying why.
# shellcheck shell=bash

# The interface function that the test called.
_evshim_caller() {
	local name caller=evshim
	for name in "${FUNCNAME[@]}"; do
		[[ $name != evshim_* ]] || caller=$name
	done
	echo "$caller"
}

# For a mistake in the test.
_evshim_error() {
	echo "$(_evshim_caller): $1" >&2
	return 1
}

_evshim_usage() {
	_evshim_error "usage: $(_evshim_caller) $1"
}

# For a program that did not do as expected.
_evshim_fail() {
	_evshim_error "$1" || :
	_evshim_was_opened || cat >&2 <<-'END'
		No program opened a device through the shim. Either the shim never loaded into it (it is
		static, setuid or a Go program, or a wrapper dropped LD_PRELOAD), or it uses another path.
		If the test means that, set EVSHIM_MAY_NOT_OPEN=1.
	END
	_evshim_show_once
	return 1
}

# Only an open counts: the library also loads into a shell script that starts a static program.
_evshim_was_opened() {
	grep -qaF '"record":"open"' "$_EVSHIM_DIR/trace"
}

# Prints a sed script that puts each control's name in place of its id, as v4l2-ctl spells it.
_evshim_control_names() {
	sed -nE 's/.*"device":"([^"]*)".*"type":"ctrl","id":([0-9]+),.*"control":\{"name":"([^"]*)".*/\1\t\2\t\3/p' "$_EVSHIM_DIR/trace" |
		sort -u | while IFS=$'\t' read -r device id name; do
		name=$(tr -cs '[:alnum:]\200-\377' _ <<<"${name,,}") name=${name#_}
		printf '\\|device=%s |s/ type=ctrl id=%s\\b/ type=ctrl id=%s/\n' "${device//[^[:alnum:]\/]/.}" "$id" "${name%_}"
	done
}

# Private types cannot be listed, so `watch` tries dozens, and its refused tries are left out.
_evshim_last_events() {
	local probe='"record":"subscribe".*"type":"private\+.*"error":' probes
	probes=$(grep -acE "$probe" "$_EVSHIM_DIR/trace") || :
	((probes > 4)) && echo "(not shown: $probes refused subscriptions to private types)" || probe='^$'
	grep -aE '"record":"(subscribe|action|raise|fault|overflow|dequeue|streamon|streamoff|frames|failed|blocked|skipped)"' "$_EVSHIM_DIR/trace" |
		grep -avE "$probe" | tail -n 20 | sed -E 's/^.*"record":"([a-z]*)","t":[0-9]*/\1/; s/,"control":\{.*//
			s/,"([a-z_]*)":/ \1=/g; s/["}]//g' | sed -f <(_evshim_control_names)
}

_evshim_show() {
	local file state
	echo '-- last events'
	_evshim_last_events
	echo '-- status'
	_evshim status | sed -E '30,${/^ +[0-9]/d}' # a long table keeps its start and its totals
	cat -- "$_EVSHIM_DIR/holder.out"
	for file in "$_EVSHIM_DIR"/programs/*.out; do
		[[ -e $file ]] || continue
		file=${file%.out} state=running
		[[ ! -s $file.status ]] || state="exit status $(<"$file.status")"
		echo "-- last output of ${file##*/} ($state)"
		tail -c 4000 -- "$file.out" | tail -n 20 | tr -d '\0' | grep -a ''
	done
}

# evshim_stop follows a failed assertion, and need not repeat it.
_evshim_show_once() {
	[[ $(_evshim_caller) != evshim_stop || ! -e $_EVSHIM_DIR/shown ]] || return 0
	_evshim_show >&2 || :
	((BASH_SUBSHELL)) || : >"$_EVSHIM_DIR/shown"
}

# _evshim_eventually CHECK [ARG]...: repeats the check until it holds, or cannot come to hold.
# The check returns 1 for "not yet" and 2 for "never", and says what it saw in the caller's _seen.
# shellcheck disable=SC2154
_evshim_eventually() {
	local _deadline=$((SECONDS + ${EVSHIM_TIMEOUT:-10})) _end='' _result
	while :; do
		"$@" && return 0
		_result=$?
		if [[ $_result != 1 || $_end ]]; then
			_evshim_fail "${_end:+$_end }$_seen"
			return 1
		elif _evshim_is_empty; then
			_end='no program is running; gave up'
		elif ((SECONDS > _deadline)); then
			_end="timed out after ${EVSHIM_TIMEOUT:-10}s"
		else
			sleep 0.01
		fi
	done
}
