#!/usr/bin/env bats
# The bats library itself, failures included.
# shellcheck disable=SC2016,SC2030,SC2031

load common

# inner [BATS-OPTION]...: runs stdin as a user's test file, in a bats of its own
inner() {
	{
		echo 'setup() { bats_load_library v4l2-evshim; }; teardown() { evshim_stop; }'
		sed 's/^test /@test /'
	} >inner.bats
	env -i PATH="${PATH//"$BATS_LIBEXEC:"/}" HOME="$PWD" BATS_LIB_PATH="$BATS_LIB_PATH" \
		EVSHIM_COMMAND="$EVSHIM_COMMAND" EVSHIM_TIMEOUT=60 LD_PRELOAD="${LD_PRELOAD-}" \
		ASAN_OPTIONS="${ASAN_OPTIONS-}" TSAN_OPTIONS="${TSAN_OPTIONS-}" \
		"$BATS_ROOT/bin/bats" --tap "$@" inner.bats
}

five_with_a_gap() {
	evshim_start -e 'fault drop nth=3' -- client -n 4 frame_sync
	evshim_wait subscribed frame_sync
	evshim_do emit frame_sync count=5
	evshim_wait_exit
}

is_gone() {
	[[ ! -e /proc/$1 ]] || grep -qs '^State:.Z' "/proc/$1/status"
}

@test "assertions, waits and actions work after the program has exited" {
	five_with_a_gap
	evshim_wait dequeued frame_sync count=4
	evshim_assert_dequeued frame_sync 4
	evshim_assert_dequeued eos 0
	evshim_assert_lost V4L2_EVENT_FRAME_SYNC 1
	evshim_assert_counts any raised=5 removed=1 pending=0 lost=1
	evshim_assert_sequence frame-sync 0 1 3 4
	evshim_assert_field frame_sync frame 0 1 3 4
	evshim_assert_field any type frame_sync{,,,}
	[[ $(evshim_count frame_sync queued) == 4 ]]
	like "$(evshim_events | sed -n 3p)" 'frame_sync id=0 frame=3 data=03 sequence=3 pending=[01]'
	has "$(evshim_trace)" '"record":"fault"'
	evshim_do set hue 3
}

@test "a failed assertion shows what it saw, the last events and the output" {
	five_with_a_gap
	run -1 evshim_assert_dequeued frame_sync 5
	says 'evshim_assert_dequeued: ' 'dequeued=5, but it has dequeued=4' '-- last events' \
		'kind=drop type=frame_sync' 'dequeue pid=' 'seed ' 'main (exit status 0)' 'frame_sync id=0 sequence=4'
	run -1 evshim_assert_dequeued frame_sync 3
	run -1 evshim_assert_lost frame_sync 0
	run -1 evshim_assert_counts frame_sync raised=5 held=1
	run -1 evshim_assert_sequence frame_sync 0 1 3
	run -1 evshim_assert_sequence frame_sync 0 1 2 3
	says 'sequence 0 1 2 3, but it has 0 1 3 4'
	run -1 evshim_assert_field frame_sync value 0 1 3 4
	says 'but it has - - - -'
	run -1 evshim_wait_exit 3
	says 'exited with status 0, not 3'
	run -1 evshim_wait_output '^frame_sync' 5
	says 'no program is running' '4 did'
	run -1 evshim_wait dequeued eos
	says 'no program is running' 'waiting for "dequeued eos"' '5 raised'
}

@test "waits time out on a program that still runs" {
	listen eos
	EVSHIM_TIMEOUT=1 run -1 evshim_wait_exit
	says 'timed out after 1s waiting for main to exit' 'main (running)'
	EVSHIM_TIMEOUT=1 run -124 evshim_exec client eos
}

@test "an assertion waits for what is still to come" {
	evshim_start -e 'on subscribe eos after=200ms emit eos count=2' -- client eos
	evshim_assert_sequence eos 0 1
}

@test "events are selected by device and by id" {
	evshim_rig -e 'device /dev/video0 virtual' -e 'device "/dev/a \"b" virtual'
	listen ctrl:hue ctrl:contrast
	listen --name second -d '/dev/a "b' ctrl:hue
	act '-d /dev/video0 set hue 1' '-d /dev/video0 set contrast 2'
	evshim_assert_dequeued any 2
	evshim_do -d '/dev/a "b' set hue -3
	evshim_assert_field ctrl value 1 2 -3
	evshim_assert_field ctrl id=0x980903 value 1 -3
	evshim_assert_field -d '/dev/a "b' ctrl value -3
	evshim_assert_dequeued ctrl id=0x980903 2
	evshim_assert_dequeued -d /dev/video0 ctrl 2
	evshim_assert_dequeued -d /dev/video0 ctrl id=9963779 1
}

@test "types and controls are spelt as in a config" {
	evshim_start -e 'control "My Mode" id=0x981900 type=int' -e 'event client_usage' -- v4l2-evshim watch
	evshim_wait subscribed source_change
	act 'set my_mode=3' 'set brightness=4' 'emit client_usage'
	evshim_assert_field ctrl id='My Mode' value 3
	evshim_assert_field any id=V4L2_CID_BRIGHTNESS value 4
	evshim_assert_dequeued -d /dev/video0 ctrl id=hue 0
	evshim_assert_dequeued client_usage 1
	evshim_assert_dequeued 0x10e00001 1
	run -1 evshim_assert_dequeued ctrl id=my_mood 0
	says 'did you mean "my_mode"'
}

@test "a failure names controls, and leaves out the private types that watch tried" {
	evshim_start -- v4l2-evshim watch --count 1
	evshim_wait subscribed source_change
	evshim_do set gain_automatic 0
	evshim_wait_exit
	run -1 evshim_assert_dequeued eos 1
	says 'refused subscriptions to private types' 'type=ctrl id=brightness '
	grep -E '^dequeue .* type=ctrl id=gain_automatic ' <<<"$output"
	[[ $output != *type=private* ]]
}

@test "frames show that a program has recovered, or that it has not" {
	needs v4l2-ctl
	evshim_start -e 'source 640x360p60' -- v4l2-ctl --stream-mmap
	evshim_wait frames count=3 size=640x360
	evshim_assert_frames
	evshim_assert_frames -d /dev/video0 5 640x360
	EVSHIM_TIMEOUT=1 run -1 evshim_assert_frames size=720p
	says 'evshim_assert_frames: timed out' 'at 640x360'
	evshim_do freeze
	EVSHIM_TIMEOUT=1 run -1 evshim_assert_frames
	says starved
	run -1 evshim_assert_frames 0
	says usage
}

@test "mistakes in a test are refused, not passed" {
	run -1 evshim_assert_lost eos 0
	says 'there is no rig'
	run -1 evshim_start -e 'falt drop' -- client
	says 'did you mean' fault
	run -1 evshim_start -e 'fault drop' client
	says 'after --'
	run -1 evshim_rig --trace mine
	EVSHIM_TIMEOUT=5s run -1 evshim_rig
	EVSHIM_COMMAND=/nowhere run -1 evshim_rig
	says '/nowhere is not a program'
	listen eos
	local mistake
	for mistake in 'assert_lost eoss 0' 'assert_lost eos' 'assert_lost -d /dev/video9 eos 0' \
		'assert_counts eos lots=0' 'assert_counts eos' 'assert_sequence eos' 'assert_field eos id' \
		'assert_lost ctrl id=hew 0' 'count eos' 'output --name other' 'wait_output (' 'wait_exit soon' \
		'wait opne' 'wait --timeout 1s open' 'wait -d /dev/video9 open' 'start client' 'rig' \
		'start --name ../up client'; do
		# shellcheck disable=SC2086
		run -1 evshim_$mistake
		says "evshim_${mistake%% *}: "
	done
}

@test "signals reach the program, SIGINT too" {
	listen eos
	evshim_signal STOP
	evshim_do emit eos
	evshim_assert_dequeued eos 0
	evshim_signal CONT
	evshim_assert_dequeued eos 1
	evshim_signal INT
	evshim_wait_exit 130
	evshim_wait_exit any
	run -1 evshim_signal TERM
	says 'not running'
}

@test "evshim_stop ends stopped programs, stubborn ones and daemons, and a new rig can follow" {
	listen eos
	evshim_signal STOP
	evshim_start --name stubborn sh -c 'trap "" TERM; exec client vsync'
	evshim_exec setsid -f client frame_sync >/dev/null 2>&1
	evshim_wait open count=3
	pids=$(evshim_status --json | grep -oE '"pid":[0-9]+' | cut -d: -f2)
	evshim_stop
	for pid in $pids; do
		await is_gone "$pid"
	done
	[[ ! -e $BATS_TEST_TMPDIR/evshim/rig ]]
	five_with_a_gap
	evshim_assert_counts any raised=5
}

@test "a program that the shim never loaded into fails the test, behind a wrapper too" {
	echo 'int main(void) { return 0; }' | cc -static -x c - -o static
	run -1 inner <<-'END'
		test "bare" { evshim_start ./static; evshim_wait_exit; }
		test "wrapped" { evshim_start sh -c './static; true'; evshim_assert_lost any 0; }
		test "meant" { EVSHIM_MAY_NOT_OPEN=1; evshim_start ./static; evshim_wait_exit; }
	END
	says 'not ok 1 bare' 'statically linked' 'not ok 2 wrapped' $'\nok 3 meant' \
		'evshim_stop: nothing was tested' 'evshim_assert_lost: ' 'the shim never loaded'
}

@test "a test that fails for another reason shows the last events too" {
	run -1 inner <<-'END'
		test "fails" { evshim_start -e 'on subscribe eos emit eos' -- client -n 1 eos; evshim_wait_exit; false; }
	END
	says 'not ok 1' '-- last events' 'type=eos'
}

@test "tests do not meet under bats --jobs" {
	run -0 inner --jobs 3 --no-parallelize-across-files < <(
		for n in 1 2 3; do
			echo "test \"$n\" { evshim_start client eos; evshim_wait subscribed eos; evshim_do emit eos count=$n
				: >at$n; _evshim_within 60 test -e at1 -a -e at2 -a -e at3; evshim_assert_counts eos raised=$n; }"
		done
	)
	says 'ok 3'
}

@test "the command is found in a moved install tree, or on PATH" {
	mkdir -p 'a tree'/{bin,lib/bats} alone/1/2/3
	cp "$BUILD/v4l2-evshim" 'a tree/bin'
	cp "$LIBRARY" 'a tree/bin'
	cp -r "$BATS_LIB_PATH/v4l2-evshim" 'a tree/lib/bats'
	cp -r "$BATS_LIB_PATH/v4l2-evshim" alone/1/2/3
	unset EVSHIM_COMMAND
	for case in "a tree/lib/bats=$PWD/a tree/bin" "alone/1/2/3=$BUILD"; do
		BATS_LIB_PATH=$PWD/${case%%=*} bats_load_library v4l2-evshim
		evshim_rig
		evshim_exec client -n 0 eos
		[[ $BATS_TEST_TMPDIR/evshim/command -ef ${case#*=}/v4l2-evshim ]]
		evshim_stop
	done
}

@test "the manual names every function" {
	for function in $(compgen -A function evshim_); do
		grep -q "^| \`${function}[ \`]" "$ROOT/docs/bats.md"
	done
}
