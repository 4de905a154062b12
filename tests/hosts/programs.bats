#!/usr/bin/env bats
# The ordinary library, in programs that were built in other ways or have other preloads.

load helpers

# in_either_order NEIGHBOUR COMMAND...: runs it with $PRELOAD set each way
in_either_order() {
	local neighbour
	neighbour=$(system_library "$1")
	for PRELOAD in "$neighbour:$LIBRARY" "$LIBRARY:$neighbour"; do
		echo "LD_PRELOAD=$PRELOAD"
		"${@:2}"
	done
}

preloaded() {
	shim "${OPTIONS[@]}" -- env LD_PRELOAD="$PRELOAD" "$@"
}

@test "fortify: the probes" {
	all_match "$HOSTS/fortify" shim --
}

@test "fortify: each checked call, and the stat calls of glibc before 2.33" {
	spelled "$BUILD" native __open_2 __openat_2 __poll_chk __ppoll_chk __read_chk __realpath_chk \
		fcntl stat fstat __xstat __lxstat __fxstat __fxstatat __xstat64 __fxstat64
}

@test "fortify with large files" {
	spelled "$BUILD" native-large __open64_2 __openat64_2 fcntl64 stat64 fstat64
}

@test "gcc's AddressSanitizer" {
	# Its runtime reports its own use of the stack of a cancelled thread, unless it has this.
	# In a forked child, its search for leaks remarks on the parent's threads.
	ASAN_OPTIONS=use_sigaltstack=0:detect_leaks=0 all_match "$HOSTS/gcc-asan" shim --
}

@test "clang's AddressSanitizer" {
	# In a forked child, its search for leaks remarks on the parent's threads.
	ASAN_OPTIONS=detect_leaks=0 all_match "$HOSTS/clang-asan" shim --
}

@test "gcc's ThreadSanitizer" {
	all_match "$HOSTS/gcc-tsan" shim --
}

@test "clang's ThreadSanitizer" {
	# Its runtime puts a handler off, and may then run it inside the library, past the guard.
	EXCEPT=handlers_interrupt_device_calls all_match "$HOSTS/clang-tsan" shim --
}

@test "jemalloc, in either order" {
	in_either_order libjemalloc.so.2 all_match "$BUILD" preloaded
}

@test "libfaketime, in either order" {
	# libfaketime itself holds two descriptors, and hides select's time left.
	local -x EXCEPT='exec_closes_what_it_should\|select_reports_the_time_left'
	export FAKETIME=+3650d FAKETIME_DONT_FAKE_MONOTONIC=1
	in_either_order faketime/libfaketime.so.1 all_match "$BUILD" preloaded
}

keeps_time() {
	(($(preloaded date +%Y) > $(date +%Y)))
	preloaded client --stream --count 3 frame_sync
	preloaded client --count 1 eos
}

@test "a monotonic clock that libfaketime has moved or stopped does not stop the hardware" {
	OPTIONS=(-e 'on subscribe eos after=50ms emit eos')
	for time in +3650d '2037-01-01 00:00:00'; do
		FAKETIME=$time FAKETIME_DONT_FAKE_MONOTONIC=0 \
			in_either_order faketime/libfaketime.so.1 keeps_time
	done
}

converts_and_hears() {
	local OPTIONS=()
	matches probe preloaded probe
	# The camera has no read(); libv4l makes one out of streaming, if it is in front of the camera.
	[[ $PRELOAD == "$LIBRARY":* ]] || preloaded /usr/bin/python3 -c 'import os
print(len(os.read(os.open("/dev/video0", os.O_RDWR), 1 << 20)))' | grep -x $((640 * 480 * 2))
	OPTIONS=(-e 'on subscribe source_change after=50ms emit source_change')
	preloaded v4l2-ctl --wait-for-event=source_change | grep 'event 0, pending 0: source_change'
}

@test "v4l2convert, in either order" {
	in_either_order libv4l/v4l2convert.so converts_and_hears
}

@test "Python's asyncio" {
	run -0 shim -e 'on subscribe frame_sync after=50ms emit frame_sync count=3' -- \
		/usr/bin/python3 "$BATS_TEST_DIRNAME/event_loop.py"
	diff - <(echo "$output") <<-EOF
		EpollSelector: frames [0, 1, 2], hue [1, 2, 3]
		PollSelector: frames [0, 1, 2], hue [4, 5, 6]
		SelectSelector: frames [0, 1, 2], hue [7, 8, 9]
	EOF
}
