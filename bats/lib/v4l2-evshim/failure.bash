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

# That the library loaded into some process proves nothing: that may be a static program's wrapper.
_evshim_was_opened() {
	grep -qaF '"record":"open"' "$_EVSHIM_DIR/trace"
}

_evshim_show() {
	local file state
	echo '-- last events'
	grep -aE '"record":"(subscribe|action|raise|fault|overflow|dequeue|streamon|streamoff)"' "$_EVSHIM_DIR/trace" |
		tail -n 20 | sed -E 's/^.*"record":"([a-z]*)","t":[0-9]*/\1/; s/,"control":\{.*//
			s/,"([a-z_]*)":/ \1=/g; s/["}]//g'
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
