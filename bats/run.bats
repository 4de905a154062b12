#!/usr/bin/env bats
# `run` stands in for its program.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "the exit status, the arguments and the standard streams are the program's" {
	run -7 --separate-stderr shim -q -- sh -c 'cat; printf "<%s>" "$@"; echo err >&2; exit 7' sh 'a b' '' -e <<<input
	like "$output" input '<a b><><-e>'
	like "$stderr" err
}

@test "its own failures are 125, 126 and 127" {
	: >plain
	run -125 shim --no-such-option -- true
	run -125 shim -e 'seed x' -- true
	run -125 shim
	says 'name the program'
	run -126 shim -- ./plain
	like "$output" '*cannot run ./plain: Permission denied'
	run -127 shim -- no-such-program
	like "$output" '*cannot run no-such-program: No such file*'
}

@test "signals are passed on, and a fatal one ends run in the same way" {
	set -m # or & would have SIGINT ignored
	# Not bash, which can misread a trap that comes while it parses a substitution.
	v4l2-evshim run -q -- perl -e '$| = 1; $SIG{$_} = sub { print "$_[0]\n" } for qw(HUP INT USR1);
		print "ready\n"; alarm 120; select(undef, undef, undef, 0.05) while 1' >out 3>&- &
	pid=$!
	await grep -q ready out
	for signal in HUP INT USR1; do
		kill -s $signal $pid
		await grep -q $signal out
	done
	kill $pid
	wait $pid || status=$?
	((status == 143))
	like "$(<out)" ready HUP INT USR1
}

@test "LD_PRELOAD is kept, and the library is added once" {
	theirs=${LD_PRELOAD:+$LD_PRELOAD:}libm.so.6
	LD_PRELOAD=$theirs run -0 shim -q -- v4l2-evshim run -q -- printenv LD_PRELOAD
	like "$output" "$theirs:/+([!:])/libv4l2-evshim.so"
}

@test "-c is read first, then -d, then each -e" {
	conf 'device /dev/video5 virtual' 'set hue 1' 'set contrast 1'
	run -0 shim -e 'set hue 2' -e 'set hue 3' -c conf -- client -d /dev/video5 --drain ctrl:{hue,contrast},initial
	like "$output" ready '* value=3 *' '* value=1 *'
	run -0 shim -q -e 'fault drop' -d /dev/video6 -c conf -- v4l2-evshim status
	like "$output" 'rig *' '' '/dev/video5: hdmi*' '' '/dev/video6: real*' '  fault drop'
}

@test "a real device that is missing is not replaced by a virtual one" {
	run -1 shim -q -d "$PWD/video" -- client -d "$PWD/video" eos
	like "$output" 'open: ENOENT'
}

@test "a rig that cannot start leaves an earlier trace whole" {
	echo earlier >trace
	run -125 shim --trace trace -e 'flags brightness +grabbed' -e 'set brightness 1' -- true
	says '-e:2: ' grabbed
	like "$(<trace)" earlier
}

@test "joining a rig with another seed is refused, not ignored" {
	run -125 shim -q --rig rig --seed 1 -- v4l2-evshim run --rig rig --seed 2 -- true
	says 'running with another config'
}
