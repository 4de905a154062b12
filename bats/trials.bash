# What the tests of `sweep` and `audit` share.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are for the tests, and `output` is bats'

SCENARIOS=(resolution-change same-size cable-pull no-signal-at-start flapping change-during-restart
	lost-event no-events spurious-wake interrupted replug slow-start frozen-stream damaged-frames
	control-storm)

# query [OPTION]... FILTER: jq on the last output
query() {
	jq -c "$@" <<<"$output"
}

# outcomes [CONDITION]: NAME=OUTCOME for the scenarios of the last `audit --json`
outcomes() {
	query -r "[.scenarios[] | select(${1-true}) | .name + \"=\" + .outcome] | join(\" \")"
}

# plant PROGRAM [BUG]: builds the docs' example client, with the bug of tests/audit/BUG.sed
plant() {
	local source=$ROOT/docs/audit/capture.c
	if [[ ${2-} ]]; then
		sed -f "$ROOT/tests/audit/$2.sed" "$source" >"$1.c"
		! cmp -s "$source" "$1.c" || { echo "$2.sed no longer fits $source" >&2 && return 1; }
		source=$1.c
	fi
	cc "$source" -o "$1"
}

# Whether the processes that the file `pids` lists have ended.
are_gone() {
	local pid
	while read -r pid; do
		[[ ! -e /proc/$pid ]] || return
	done <pids
}

# Gives the commands of this test a folder of their own for scratch files.
own_tmp() {
	export TMPDIR=$PWD/tmp
	mkdir -p "$TMPDIR"
}

is_tidy() {
	[[ -z $(ls -A tmp) ]]
}

# ends_with PID STATUS: waits for a command in the background
ends_with() {
	local status=0
	wait "$1" || status=$?
	((status == $2))
}
