#!/usr/bin/env bats
# All that runs a 32-bit program. Where the kernel cannot, tests/hosts.mk boots one that can.

load helpers

@test "the two builds differ in time_t" {
	symbols --undefined-only "$HOSTS/i386/tests/probe" | grep -x ioctl
	symbols --undefined-only "$HOSTS/i386-time64/tests/probe" | grep -x __ioctl_time64
}

@test "32-bit time_t in library and program" {
	pair i386 i386
}

@test "64-bit time_t in the program" {
	pair i386 i386-time64
}

@test "64-bit time_t in the library" {
	pair i386-time64 i386
}

@test "64-bit time_t in both" {
	pair i386-time64 i386-time64
}

@test "the arrays that ioctls point to, with each size of time_t in library and program" {
	local library program
	for library in i386 i386-time64; do
		for program in i386 i386-time64; do
			shim_of "$HOSTS/$library" -e 'planes multi' -e 'formats NM12' -- "$HOSTS/$program/tests/arrays"
		done
	done
}

@test "musl, whose calls with a 64-bit time_t have names of their own" {
	symbols --undefined-only "$HOSTS/musl-i386/tests/waiting" | grep -x __select_time64
	pair musl-i386 musl-i386
	share_a_rig "$BUILD" "$HOSTS/musl-i386"
}

@test "each kind of device has shared state of the same size in 32 and 64 bits" {
	local kind product sizes
	# shellcheck disable=SC2016 # for the inner shell
	local size='stat -c %s "$V4L2_EVSHIM_RIG/rig"'
	for kind in hdmi webcam subdev uvc output decoder; do
		# So many that a difference is not lost when the size is rounded up.
		printf "device /dev/video%d virtual $kind\n" {1..8} >conf
		sizes=()
		for product in "$BUILD" "$HOSTS/i386" "$HOSTS/i386-time64"; do
			sizes+=("$(shim_of "$product" -c conf -- env -u LD_PRELOAD sh -c "$size" 2>/dev/null)")
		done
		echo "$kind: ${sizes[*]}"
		((sizes[0] > 0 && sizes[0] == sizes[1] && sizes[0] == sizes[2]))
	done
}

@test "a 32-bit program in a 64-bit rig" {
	share_a_rig "$BUILD" "$HOSTS/i386"
	share_a_rig "$BUILD" "$HOSTS/i386-time64"
}

@test "a 64-bit program in a 32-bit rig" {
	share_a_rig "$HOSTS/i386" "$BUILD"
}

@test "fortify, with each size of offset and time" {
	for port in i386 i386-time64; do
		spelled "$HOSTS/$port" i386 __open_2 stat __xstat __xstat64
		spelled "$HOSTS/$port" i386-large __open64_2 stat64 fcntl64
		spelled "$HOSTS/$port" i386-time64 __stat64_time64 __fstat64_time64 __fcntl_time64 \
			__ioctl_time64
	done
}

@test "run warns of a command of another word size" {
	run -0 v4l2-evshim run -- "$HOSTS/i386/tests/client" --fd 0 -n 0 </dev/null
	[[ $output == *'warning: '*'another machine or word size'* ]]
}
