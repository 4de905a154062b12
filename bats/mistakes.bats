#!/usr/bin/env bats
# What a new user gets wrong, and the message that says what to do next.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "a typo in a line, a missing unit and a missing file" {
	run -125 shim -e 'seed 1' -e 'at 1s emit source_chnage' -- touch ran
	like "$output" '-e:2: *did you mean "source_change"*'
	run -125 shim -e 'at 200 emit eos' -- touch ran
	says unit ms
	run -125 shim -c missing.conf -- touch ran
	like "$output" '*missing.conf*No such file*'
	[[ ! -e ran ]]
}

@test "a wrong device path" {
	run -1 shim -d "$PWD/vidoe0" -- client -d "$PWD/vidoe0" eos
	says "there is no video device at $PWD/vidoe0" --list-devices virtual
	run -1 shim -- client -d "$PWD/video1" eos
	says 'client never opened /dev/video0' '-d PATH'
}

@test "a program that never opens the device, or never subscribes" {
	run -0 shim -- true
	like "$output" '*true never opened /dev/video0; point it there*'
	run -0 shim -e 'at 1s emit eos' -- client -n 0
	like "$output" ready '*client never subscribed*v4l2-evshim watch*'
	run -0 shim -q -- true
	like "$output"
	run -0 shim -e 'on subscribe eos emit eos' -- client -n 0 eos
	like "$output" ready
}

@test "a timed or counted line that never fired, and a fault that never hit" {
	conf 'at 1h source none' 'on streamon count=1 unplug' 'on streamon unplug' 'fault drop type=vsync' \
		'fault drop nth=1' 'on subscribe eos count=1 emit eos count=2'
	run -0 shim -c conf -- client -n 1 eos
	like "$output" ready 'eos *' '*conf:4: unused: "fault drop type=vsync" never hit anything before client ended' \
		'*conf:1: unused: "at 1h source none" never fired*' '*conf:2: unused: *'
	run -0 shim -q -c conf -- client -n 1 eos
	like "$output" ready 'eos *'
	run -0 shim -c <(seq -f 'at %gh plug' 5) -- client -n 0 eos
	like "$output" ready '*unused: *'{,,} '*and 2 more unused'
}

@test "a program that runs without the shim is not told to use another path" {
	for wrapper in 'env -i' '/usr/bin/env -u LD_PRELOAD'; do
		run -1 shim -e "device $PWD/video virtual" -- sh -c "$wrapper \"\$0\" -d video eos" "$BUILD/tests/client"
		says 'takes away the environment' V4L2_EVSHIM_RIG
		[[ $output != *'point it there'* ]]
	done
	run -0 shim -- env A=1 true -i
	says 'point it there'
}

@test "nor is one whose open the config refused" {
	run -1 shim -e 'fault fail call=open errno=EBUSY' -- client eos
	like "$output" 'open: EBUSY' '*client could not open /dev/video0, because of "fault fail call=open errno=EBUSY"'
	run -1 shim -e unplug -e 'at 1s plug' -- client eos
	like "$output" 'open: ENOENT' '*/dev/video0 stayed unplugged*v4l2-evshim do plug*'
}

@test "nor is one that changes user" {
	[[ $EUID == 0 || ${CI-} ]] || skip 'only root can change user'
	run -1 shim -e "device $PWD/video virtual" -- \
		perl -MPOSIX -e 'setuid(65534); exit !open(my $file, "<", $ARGV[0])' "$PWD/video"
	says 'changed to another user'
	[[ $output != *'point it there'* ]]
}

@test "nor is one that found the disk full" {
	unshare -rm true || [[ ${CI-} ]] || skip 'there is no private mount namespace for a small disk'
	mkdir disk
	run -1 unshare -rm sh -c 'mount -t tmpfs -o size=8m,mode=700 none disk &&
		v4l2-evshim run --rig disk -- sh -c "cat /dev/zero >disk/filler; client -n 0 eos"'
	says 'the disk that holds' 'is full'
	[[ $output != *'point it there'* ]]
}

@test "a Go program is told the real limit, however it is linked" {
	# What marks a program as Go's is this section.
	echo '__attribute__((section(".go.buildinfo"))) char go = 1; int main(void) { return 0; }' >go.c
	cc -static go.c -o static
	cc go.c -o dynamic
	for program in ./static ./dynamic; do
		run -0 shim -- "$program"
		like "$output" '*is a Go program*without libc*cgo'
	done
}

@test "no running rig" {
	for command in status 'do emit eos' 'wait --timeout 1ms open' 'status --rig nowhere'; do
		# shellcheck disable=SC2086
		run -1 v4l2-evshim $command
		says 'no rig is running' 'v4l2-evshim run -- CMD'
	done
}

@test "a bad config under the library alone is told once, and the program runs untouched" {
	conf "device $PWD/video virtual" 'falt drop'
	run -0 alone sh -c 'env true; test -e video || echo untouched'
	like "$output" 'conf:2: *did you mean "fault"*' untouched
}

@test "V4L2_EVSHIM_DEBUG explains what was matched, offered and raised" {
	conf 'on subscribe eos emit eos'
	run -0 alone V4L2_EVSHIM_DEBUG=1 client -n 1 eos
	says 'serving /dev/video0' 'offered eos' 'raised eos'
	run -0 alone V4L2_EVSHIM_DEBUG=1 V4L2_EVSHIM_CONF= true
	says 'doing nothing'
}
