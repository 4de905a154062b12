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
