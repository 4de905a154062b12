#!/usr/bin/env bats
# `sweep`, and the tutorial's client.
# shellcheck disable=SC2016 # the scripts in single quotes are for another shell

load common

TUTORIAL=$ROOT/docs/tutorial
# These tests are not about the default time-out, so theirs is one that no slow machine meets.
SWEEP=(v4l2-evshim sweep --timeout "${EVSHIM_TIMEOUT}s")

# reading TYPE COUNT: a script that prints what is left of that many events, and never waits for one
reading() {
	echo "{ v4l2-evshim wait --timeout ${EVSHIM_TIMEOUT}s subscribed $1 && v4l2-evshim do emit $1 count=$2; } |
		client --after-line --drain $1"
}

query() {
	jq -c "$1" <<<"$output"
}

are_gone() {
	local pid
	while read -r pid; do
		[[ ! -e /proc/$pid ]] || return
	done <pids
}

# Gives the sweeps of this test a folder of their own for scratch files.
own_tmp() {
	export TMPDIR=$PWD/tmp
	mkdir -p "$TMPDIR"
}

is_tidy() {
	[[ -z $(ls -A tmp) ]]
}

# patiently COMMAND: a hang shows only by a time-out, which a busy machine can make a sound run
# meet too. So while the command fails, it is given a longer one as options, up to the suite's own.
patiently() {
	"$1" || "$1" --timeout 10s || "$1" --timeout "${EVSHIM_TIMEOUT}s"
}

finds_planted_bugs() {
	run -1 v4l2-evshim sweep "$@" --jobs 4 --repeat 1 -c "$TUTORIAL/cable.conf" -- ./settle &&
		[[ $output =~ source_change\ +lose\ +0\ +0\ +1 ]] &&
		[[ $output =~ source_change\ +delay\ +1\ +0\ +0 ]] &&
		like "$(grep -o "^    v4l2-evshim run .*" <<<"$output" | tee commands)" \
			"* 'fault drop type=source_change nth=1' *" \
			"* 'fault lose type=source_change nth=1' *" \
			"* 'fault spurious type=source_change nth=1' *" \
			"* 'fault fail call=subscribe errno=EINVAL type=source_change' *"
}

@test "the tutorial's bugs are found, and each printed line reproduces its hang" {
	local line pid pids=() status
	cc "$TUTORIAL/settle.c" -o settle
	patiently finds_planted_bugs
	while read -r line; do
		timeout 3 sh -c "exec $line" &
		pids+=($!)
	done <commands
	for pid in "${pids[@]}"; do
		status=0
		wait "$pid" || status=$?
		((status == 124))
	done
}

@test "the mended client comes out clean" {
	cc -DMENDED "$TUTORIAL/settle.c" -o settle
	own_tmp
	run -0 "${SWEEP[@]}" --jobs 4 --json -c "$TUTORIAL/cable.conf" -- ./settle
	[[ $(query '[.survived, (.trials | length), .findings, .error]') == '[9,9,[],null]' ]]
	is_tidy
}

@test "failures that are alike are one finding, at the earliest event" {
	run -1 "${SWEEP[@]}" --json --fault lose -- \
		sh -c "test \$( $(reading frame_sync 3) | grep -c 'frame=[12]') = 2 || exit 7"
	[[ $(query '.findings[] | [.fault, .exit, .trials, .runs]') == \
		'["lose type=frame_sync nth=2",7,2,3]' ]]
}

@test "a long run is sampled, and the earliest failing event is still found" {
	run -1 "${SWEEP[@]}" --fault lose -e 'event frame_sync depth=100' -- \
		sh -c "test \$( $(reading frame_sync 100) | grep -cE 'frame=[6-9].') = 40"
	[[ $output == *'Sampled 8 of the 100 frame_sync events'* ]]
	[[ $output == *"-e 'fault lose type=frame_sync nth=61' --"* ]]
}

@test "a delay is reduced to the shortest that fails" {
	# The test asks the rig for its fault, so that no clock decides.
	run -1 "${SWEEP[@]}" --json --fault delay -e 'on subscribe eos emit eos' -- \
		sh -c 'client -n 1 eos && ! v4l2-evshim status | grep -E "by=[1-5]0+ms"'
	[[ $(query '.findings[].fault') == '"delay by=10ms type=eos nth=1"' ]]
}

@test "the printed line keeps awkward words, the device and the seed" {
	local word=$'it\'s "$HOME" `x`\n\\ *'
	run -1 "${SWEEP[@]}" --json --fault fail -e 'device /dev/video0 virtual' \
		-e 'on subscribe eos emit eos' -e 'fault drop type=vsync prob=1%' \
		-e 'device /dev/video1 virtual webcam' -- \
		sh -c 'printf %s "$1" >word; client -n 1 eos || exit 9' '' "$word"
	query '.findings[-1].command' | grep -E -- '--seed [0-9]+ --'
	rm word
	run -9 sh -c "$(jq -r '.findings[-1].command' <<<"$output")"
	[[ $(<word) == "$word" && $output == *'subscribe: EINVAL'* ]]
}

@test "a failure that does not repeat is flaky, not confirmed" {
	run -1 "${SWEEP[@]}" --json --fault duplicate -e 'on subscribe eos emit eos' -- \
		sh -c 'client -n 1 eos; echo >>runs; test $(wc -l <runs) != 2'
	[[ $(query '[.failed, .findings[].outcome]') == '[0,"flaky"]' ]]
}

@test "a hit of the config's own fault is not taken for the trial's" {
	run -0 "${SWEEP[@]}" --json --fault lose -e 'fault lose type=vsync' \
		-e 'on subscribe vsync emit vsync' -e 'on subscribe eos emit eos' -- \
		sh -c 'client -n 0 vsync && if mkdir once; then client -n 1 eos; fi'
	[[ $(query '.trials[] | [.fault, .outcome]') == '["lose type=eos nth=1","unreached"]' ]]
}

@test "a test that stops passing by itself is not blamed on the faults" {
	run -1 "${SWEEP[@]}" --fault duplicate -e 'on subscribe eos emit eos' -- \
		sh -c 'client -n 1 eos && mkdir once'
	[[ $output == *'do not trust these findings'* ]]
}

@test "--junit has a case for each trial, and holds any output" {
	run -1 "${SWEEP[@]}" --junit junit.xml --fault lose -- \
		sh -c "printf '<&\\033\\377\\0]]>'; $(reading frame_sync 3) | grep frame=1"
	xmllint --noout junit.xml
	[[ $(xmllint --xpath 'concat(count(//testcase), " ", count(//failure), " ", //@failures)' \
		junit.xml) == '4 1 1' ]]
}

@test "a test that fails or hangs when clean is not swept" {
	run -1 "${SWEEP[@]}" --junit junit.xml -- sh -c 'echo broken; exit 3'
	[[ $output == *'fails with no fault added'*'exited with 3'*broken* ]]
	grep '<error ' junit.xml
	run -1 v4l2-evshim sweep --timeout 100ms -- client eos
	[[ $output == *'still running'* ]]
	run -1 "${SWEEP[@]}" -e 'sourc none' -- true
	[[ $output == *'cannot start true'*'did you mean "source"'* ]]
}

@test "a test that consumes no events is not a success" {
	run -1 "${SWEEP[@]}" -- true
	[[ $output == *'consumes no events'*'never opened'* ]]
	run -1 --separate-stderr "${SWEEP[@]}" --json -- client -n 0 eos
	[[ $(query .error) == *'nothing was raised'* ]]
}

# Starts a sweep whose one trial hangs, after starting a daemon that ignores SIGTERM.
start_hanging() {
	own_tmp
	rm -f hanging out
	"${SWEEP[@]}" "$@" --fault lose -- sh -c "$(reading eos 1)"' | grep eos && exit
		trap "" TERM
		(setsid tail -f /dev/null & echo $! >>pids)
		echo $$ >>pids && touch hanging && exec tail -f /dev/null' >out 2>&1 3>&- &
	SWEEPER=$!
	await has_hung_or_ended
}

has_hung_or_ended() {
	[[ -e hanging || -s out ]]
}

# ends_with STATUS: waits for that sweep
ends_with() {
	local status=0
	wait "$SWEEPER" || status=$?
	((status == $1))
}

times_out() {
	start_hanging --timeout 2s "$@" --repeat 1
	ends_with 1 && grep 'hung under' out && [[ -e hanging ]]
}

@test "a time-out ends every process of the run" {
	patiently times_out
	are_gone
	is_tidy
}

@test "an interrupt leaves no process and no file" {
	local signal
	for signal in INT TERM; do
		start_hanging
		kill -s "$signal" "$SWEEPER"
		ends_with $((128 + $(kill -l "$signal")))
		are_gone
		is_tidy
	done
}

@test "nor does SIGKILL" {
	start_hanging
	kill -KILL "$SWEEPER"
	await are_gone
	await is_tidy
}

@test "progress shows on a terminal only" {
	local sweep="${SWEEP[*]} --fault duplicate -e 'on subscribe eos emit eos count=2'"
	run -0 script -qec "$sweep -- client -n 1 eos" /dev/null
	[[ $output == *'running with no fault'*'trying faults'* ]]
	run -0 sh -c "$sweep -- client -n 1 eos"
	[[ $output != *$'\r'* ]]
}

@test "wrong usage is refused before anything runs" {
	run -2 v4l2-evshim sweep
	run -2 v4l2-evshim sweep --timeout 5 -- touch ran
	run -2 v4l2-evshim sweep -c <(echo) -- touch ran
	run -2 v4l2-evshim sweep --fault dorp -- touch ran
	[[ $output == *'did you mean "drop"'* ]]
	run -1 v4l2-evshim sweep --junit no/such/file -- touch ran
	conf 'source none'
	run -1 v4l2-evshim sweep -c conf --junit ./conf -- touch ran
	[[ ! -e ran && $(<conf) == 'source none' ]]
}
