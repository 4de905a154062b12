#!/usr/bin/env bats
# The product, built for other hosts by tests/hosts.mk with -Werror, behaves as it does on this one.

load helpers

# emulate PORT EMULATOR TRIPLET PROGRAM [ARG...]
# The emulator cannot start another program of its machine, so the library works without `run`.
# It also refuses an ioctl that it does not know before it sees that the descriptor is closed.
emulate() (
	set -o pipefail
	timeout 200 "$2" -L "/usr/$3" -E V4L2_EVSHIM_CONF=conf \
		-E LD_PRELOAD="$HOSTS/$1/libv4l2-evshim.so" "$HOSTS/$1/tests/$4" "${@:5}" |
		sed -E '/^calls_through_syscall/s/(ENOSYS|ENOTTY)$/EBADF/'
)

# Not every probe: QEMU 7.2 aborts when the child of a process with threads starts a thread.
works_emulated() {
	matches probe emulate "$@" probe
	matches controls emulate "$@" controls
	run -0 emulate "$@" client --stream --count 6 frame_sync
	[[ ${lines[6]} == 'frame_sync id=0 sequence=5 '*' frame=5' ]]
}

@test "gcc" {
	all_match "$BUILD" shim --
}

@test "clang" {
	pair clang clang
}

@test "a program of clang's in a rig of gcc's" {
	share_a_rig "$BUILD" "$HOSTS/clang"
}

@test "musl" {
	pair musl musl
}

@test "a musl program in a glibc rig" {
	share_a_rig "$BUILD" "$HOSTS/musl"
}

@test "arm64, emulated" {
	works_emulated arm64 qemu-aarch64 aarch64-linux-gnu
}

@test "armhf, emulated" {
	works_emulated armhf qemu-arm arm-linux-gnueabihf
}

@test "ARMv6, as 32-bit Raspberry Pi OS builds it, emulated" {
	works_emulated armv6 qemu-arm arm-linux-gnueabihf
}
